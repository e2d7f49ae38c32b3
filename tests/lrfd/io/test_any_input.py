"""Whatever a file holds, a reader gives a result or an InputError."""

import json
import re
import shutil
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lrfd
from tests.lrfd.io.files import FORMAT_1, load, save, save_workbook

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
FILES = ["study.toml", "sections.csv", "axles.csv", "factors.json"]

words = st.sampled_from(
    [
        *("", " ", "9 in", "1,275", "5%", "1e999", "-", ".", "bonded", "\0", "3 n/n", "2 mm/in3"),
        *("1 nan", "1 dimensionless", "name", "mean", "median", "std", "cov", "lower", "upper"),
        *("mode", "distribution", "beta", "constant", "exponential", "gamma", "base", "k1", "z"),
    ]
)
scalars = words | st.text(max_size=8) | st.floats() | st.integers() | st.booleans()
values = st.recursive(
    scalars, lambda x: st.lists(x, max_size=3) | st.dictionaries(words, x, max_size=4), max_leaves=6
)


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{toml(k)} = {toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("any")


def read_with(folder, name, content):
    shutil.copytree(FORMAT_1, folder, dirs_exist_ok=True)
    save(folder / name, content)
    with suppress(lrfd.InputError):
        lrfd.load_study(folder / "study.toml")


@pytest.mark.sweep
@settings(seeded, max_examples=250)
@given(st.data(), values)
def test_any_value_of_any_key(folder, data, value):
    name = data.draw(st.sampled_from(["study.toml"] * 4 + ["factors.json"]))
    text = (FORMAT_1 / name).read_text()
    spots = re.finditer(r'(?<=[=:] )(?=("[^"]*"|[-\w.]+|\{[^{}]*\}|\[[^][]*\]))', text)
    start, end = data.draw(st.sampled_from([spot.span(1) for spot in spots]))
    new = toml(value) if name == "study.toml" else json.dumps(value)
    read_with(folder, name, text[:start] + new + text[end:])


@pytest.mark.parametrize("name", FILES)
@seeded
@given(st.data(), st.binary(max_size=8) | st.text(',;"\n\t.(%e-1', max_size=5).map(str.encode))
def test_any_damage(folder, name, data, junk):
    content = (FORMAT_1 / name).read_bytes()
    start = data.draw(st.integers(0, len(content)))
    end = start + data.draw(st.sampled_from([0, 1, 5, 40, 5000]))
    read_with(folder, name, content[:start] + junk + content[end:])


@seeded
@given(st.sampled_from(",;\t"), st.lists(st.lists(scalars.map(str), max_size=4), max_size=4))
def test_any_cells(folder, delimiter, rows):
    rows = [["section", "asphalt.modulus (ksi)", "weight"], *rows]
    with suppress(lrfd.InputError):
        load(folder, table="\n".join(map(delimiter.join, rows)))


@seeded
@given(st.floats(0, 1), st.binary(min_size=1, max_size=4))
def test_any_damage_to_a_workbook(folder, where, junk):
    content = save_workbook(folder / "table.xlsx", [["asphalt.modulus"], [3000]]).read_bytes()
    at = int(where * len(content))
    with suppress(lrfd.InputError):
        load(folder, table=content[:at] + junk + content[at + len(junk) :])


@seeded
@given(
    st.lists(st.integers(1, 10**12), min_size=1, max_size=5),
    st.integers(0, 4),
    st.sampled_from([",.", ".,", " ,", " .", "'."]),
    st.booleans(),
)
def test_a_number_is_read_right_or_not_at_all(folder, digits, places, marks, grouped):
    numbers = [n / 10**places for n in digits]
    texts = [
        f"{x:{',' * grouped}.{places}f}".translate(str.maketrans(",.", marks)) for x in numbers
    ]
    sections = load(folder, table="\n".join(["traffic.esals", *texts])).sections
    for row, number in enumerate(numbers):
        assert row in sections.invalid or sections.values["traffic.esals"][row] == number
