"""What the manual shows of a command's output is what the command prints."""

import re

import pytest

from scripts.manual_output import ROOT, pages_with_output, refreshed

NUMBER = re.compile(r"-?\d[\d,]*\.?\d*")


def numbers(text):
    """Each to one in its last digit, since processors round differently."""
    for word in NUMBER.findall(text):
        value, decimals = float(word.replace(",", "")), len(word.partition(".")[2])
        yield pytest.approx(value, abs=1.01 * 10**-decimals if decimals else 0, rel=1e-3)


@pytest.mark.parametrize("page", pages_with_output(), ids=lambda page: page.name)
def test_a_page_shows_what_its_commands_print(page, command, tmp_path):
    def run(arguments):
        ran = command(arguments)
        assert ran.status in (0, 1), ran.err
        return ran.out

    shown = page.read_text("utf-8")
    printed = refreshed(shown, tmp_path, run)
    assert NUMBER.sub("", printed).split() == NUMBER.sub("", shown).split()
    assert [x.expected for x in numbers(printed)] == list(numbers(shown))


def test_the_readme_s_first_command_ends_with_its_factors_and_no_warning(command):
    command("example factors")
    ran, readme = command("calibrate factors.toml"), (ROOT / "README.md").read_text("utf-8")
    shown = readme.split("```text\n")[1].split("```")[0]
    printed = "".join(ran.out.splitlines(keepends=True)[-2:])
    assert (NUMBER.sub("", printed), ran.err) == (NUMBER.sub("", shown), "")
    assert [x.expected for x in numbers(printed)] == list(numbers(shown))
