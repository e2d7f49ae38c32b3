"""Verdicts, units, notebooks and pipes: how a result reaches its reader."""

import errno
import os
import subprocess
import sys
import warnings
from dataclasses import replace

import pytest
from scipy import stats

import lrfd
from lrfd.io.report import render_report
from tests.lrfd.io.files import STUDY, save
from tests.lrfd.studies import fixed_road

DOUBTED = STUDY.replace('"60 MPa"', "6")  # which gets a warning


def test_assess_opens_with_its_verdict(command, tmp_path):
    for thickness, verdict in (("200", "FAIL: The section misses"), ("500", "PASS: The section")):
        save(tmp_path / "road.toml", STUDY.replace("200 mm", f"{thickness} mm"))
        assert command("assess road.toml").out.splitlines()[1].startswith(verdict)
        assert str(lrfd.assess(lrfd.load_study("road.toml"))).splitlines()[1].startswith(verdict)


def test_a_study_sets_its_units(command):
    command("example highway")
    own, asked = (command(f"design highway.toml {x}").out for x in ("", "--units si"))
    inches = command("design highway.toml --json").json["rows"][0]["thickness"] / 25.4
    assert ("(in)" in own, f" {inches:.2f} " in own, "(mm)" in asked) == (True, True, True)
    result = lrfd.design(lrfd.load_example("highway"))
    assert str(result).startswith(own.rstrip())
    assert "thickness (in)" in result._repr_html_()


def test_a_result_is_a_table_in_a_notebook_and_a_page_on_request():
    result = lrfd.assess(fixed_road(title="<b>A road</b>", warnings=["mind <this>"]))
    shown = result._repr_html_()
    assert f"{result.to_frame().beta[0]:.2f}</td>" in shown
    assert ("&lt;b&gt;A road" in shown, "mind &lt;this&gt;" in shown) == (True, True)
    assert result.to_html("us") == render_report(result, "us")


def test_only_our_warnings_reach_a_result(command, tmp_path, monkeypatch):
    def noisy(study, assess=lrfd.assess, **options):
        for category in (FutureWarning, DeprecationWarning, UserWarning):
            warnings.warn("from a library", category, stacklevel=1)
        return assess(study, **options)

    monkeypatch.setattr(lrfd, "assess", noisy)
    save(tmp_path / "road.toml", STUDY)
    assert command("assess road.toml --json").json["warnings"] == []


def test_a_pipe_that_windows_has_closed_loses_no_warning(command, tmp_path, monkeypatch):
    class Closed:
        encoding = "utf-8"

        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

        def flush(self):
            pass

        def fileno(self):
            raise ValueError

    save(tmp_path / "road.toml", DOUBTED)
    monkeypatch.setattr(sys, "stdout", Closed())
    ran = command("assess road.toml")
    assert (ran.status, "warning: subgrade.modulus" in ran.err) == (0, True)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
def test_head_loses_no_warning(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    line = [sys.executable, "-m", "lrfd", "assess", save(tmp_path / "road.toml", DOUBTED)]
    ran = subprocess.run(line, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (ran.returncode, ran.stderr.startswith("warning: subgrade.modulus")) == (0, True)


def test_a_dumb_terminal_gets_whole_tables(command, tmp_path, monkeypatch):
    save(tmp_path / "road.toml", STUDY)
    whole = command("design road.toml").out
    monkeypatch.setenv("TERM", "dumb")
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert max(map(len, whole.splitlines())) > 80
    assert command("design road.toml").out == whole


def test_an_error_with_no_std_is_random_and_gets_its_factor():
    error = stats.fisk(1.9)
    study = fixed_road(traffic=lrfd.Traffic(esals=1e6), target=lrfd.Target(reliability=0.95))
    study = replace(study, fatigue=replace(study.fatigue, error=error))
    for check in ("life", "partial"):
        settings = lrfd.CalibrationSettings(check=check, rounded=False)
        (factors,) = lrfd.calibrate(replace(study, calibration=settings)).factors
        assert factors.phi / factors.gamma == pytest.approx(error.ppf(0.05), rel=0.01)


def test_a_layer_takes_scipys_newer_distributions():
    asphalt, *rest = fixed_road().layers
    betas = [
        lrfd.assess(fixed_road(layers=[replace(asphalt, modulus=x), *rest])).to_frame().beta[0]
        for x in (stats.Normal(mu=3000, sigma=600), stats.norm(3000, 600))
    ]
    assert betas[0] == pytest.approx(betas[1])
