"""Whatever is fed to the parsers gives a result or an InputError, never another exception."""

import contextlib

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from soilrisk.errors import InputError
from soilrisk.geo.tables import read_table
from soilrisk.geo.tables.column import as_number
from soilrisk.geo.tables.headers import axis_of, names_quantity, parse_header
from soilrisk.geo.tables.workbook.number_formats import shown
from soilrisk.layers.inputs.quantities import QUANTITIES
from tests.support.tables import SEEDS, read_in_every_way

quick = settings(
    max_examples=120,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
PIECES = [*';,\t"\n\r.<>-%()[]/: \0', "e999", "ND", "U", "µ", "٣", "²", "9" * 400, "\ufeff", "#"]


def texts(*words):
    return st.lists(st.sampled_from([*PIECES, *words]) | st.text(max_size=2), max_size=9).map(
        "".join
    )


@st.composite
def mangled(draw, seeds):
    """A seed in which a few stretches are replaced."""
    raw = draw(st.sampled_from(seeds))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(raw)))
        piece = draw(st.sampled_from(PIECES).map(str.encode) | st.binary(max_size=3))
        raw = raw[:start] + piece + raw[start + draw(st.integers(0, 8)) :]
    return raw


@quick
@given(mangled(SEEDS))
def test_delimited_text(tmp_path, raw):
    (tmp_path / "lab.csv").write_bytes(raw)
    read_in_every_way(tmp_path / "lab.csv")


@quick
@given(texts("1", "234", "0", "e", "+", "J"), texts("0", "[<1]", "General"))
def test_numbers(text, number_format):
    number = as_number(text)
    assert number is None or all(abs(value) < float("inf") for value in number.by_mark.values())
    assert isinstance(shown(0.5, number_format), str | float)


@quick
@given(texts("2024", "31", "12", "0", "jan", "T", "pm", "Z", "+", "99:99", "45382"))
def test_dates(text):
    import pandas as pd

    table = read_table("dates", data=pd.DataFrame({"date": ["2024-01-31", text]}))
    with contextlib.suppress(InputError):
        assert str(table.dates("date")[0]) == "2024-01-31T00:00:00"


@quick
@given(texts("Cd", "mg", "kg", "ppm", "_", "tot", "x", "ds"))
def test_headers(header):
    label = parse_header(header)
    assert label.unit != ""
    assert not (names_quantity(label.name, QUANTITIES["cd"]) and axis_of(label))
