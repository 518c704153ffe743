"""What all commands that read a table do alike."""

from pathlib import Path

import pandas as pd
import pytest

from tests.support.bioconcentration import DESIGNS
from tests.support.crops import synthetic_samples
from tests.support.tables import text_file, workbook
from tests.support.trapping import synthetic_catch
from tests.support.waters import write_samples

DESIGN = DESIGNS["11 samples"]
OPTIONS = {
    "water": ("--out", "out.csv"),
    "mussel": ("--out", "out.csv"),
    "ssd": ("--column", "noec", "--method", "etx"),
    "bcf": ("--water", 1, "--uptake-time", 14),
    "fit-crop": ("--substance", "cd", "--crop", "lettuce"),
    "calibrate": (),
}
SERIES = "date;cd\n2020-01-01;{}\n2020-04-10;850\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def table(command, folder):
    days = {"date": "2024-01-15"}, {"date": "2024-02-15"}
    return {
        "water": pd.read_csv(write_samples(folder / "sites.csv", *days)),
        "mussel": pd.DataFrame({"date": ["2020-01-01", "2020-04-10"], "cd": 0.5}),
        "ssd": pd.DataFrame({"noec": [2.5, 5, 9, 20, 70]}),
        "bcf": pd.DataFrame({"time": DESIGN.time, "conc": DESIGN.truth}),
        "fit-crop": synthetic_samples(),
        "calibrate": synthetic_catch(),
    }[command]


@pytest.mark.parametrize("command", OPTIONS)
def test_the_table_options_reach_the_reader(cli, command, table, folder):
    rows = [list(table), *table.to_numpy().tolist()]
    book = workbook(folder, ours=rows, theirs=rows)
    assert "add --layer ours" in cli(command, book, *OPTIONS[command]).err
    assert cli(command, book, *OPTIONS[command], "--layer", "ours").status == 0

    table.assign(area="Maasvallée").to_csv("a.csv", index=False, encoding="cp850")
    arguments = (command, "a.csv", *OPTIONS[command], "--where", "area=Maasvallée")
    assert "no row has" in cli(*arguments).err
    assert "does not fit decimal" in cli(*arguments, "--encoding", "cp850", "--decimal", ",").err


@pytest.mark.parametrize("command", OPTIONS)
def test_no_plot_overwrites_the_table(cli, command, table):
    table.to_csv("table.svg", index=False)
    before = Path("table.svg").read_bytes()
    assert (
        "is also an input"
        in cli(command, "table.svg", *OPTIONS[command], "--plot", "table.svg").err
    )
    assert Path("table.svg").read_bytes() == before


def test_a_wrong_name_for_an_output_writes_nothing(cli, folder):
    series = text_file(folder, SERIES.format(800))
    assert "End it in .png" in cli("mussel", series, "--out", "a.csv", "--plot", "a.gif").err
    assert "End it in .csv" in cli("mussel", series, "--out", "a.xlsx").err
    assert list(folder.iterdir()) == [series]


def test_a_flag_is_offered_only_for_the_table_that_it_applies_to(cli, folder):
    doubtful = text_file(folder, SERIES.format("1.234"))
    assert 'add --decimal "."' in cli("mussel", doubtful, "--out", "a.csv").err
    assert cli("mussel", doubtful, "--out", "a.csv", "--decimal", ",").status == 0
    series = text_file(folder, SERIES.format(800), name="series.csv")
    message = cli("mussel", series, "--out", "a.csv", "--measured", doubtful).err
    assert message.endswith("as numbers leaves no doubt.\n")


@pytest.mark.parametrize(
    ("text", "ending"),
    [
        (SERIES.format(-999), "Check the value and its unit."),
        ("All in ng/L\n" + SERIES.format(800), "as in (ng/l) or (µg/L)."),
    ],
)
def test_no_key_of_an_assessment_is_offered_to_a_command(cli, folder, text, ending):
    assert cli("mussel", text_file(folder, text), "--out", "a.csv").err.endswith(f"{ending}\n")


def test_water_says_what_it_needs_for_a_plot_or_a_map(cli, folder):
    arguments = ("water", write_samples(folder / "sites.csv"), "--out", "a.csv")
    assert "no site has samples on two dates" in cli(*arguments, "--plot", "a.png").err
    assert "Name them x and y" in cli(*arguments, "--crs", "EPSG:28992").err
