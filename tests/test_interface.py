"""What has been released is kept: names, signatures, flags and keys."""

import inspect
import pkgutil
import re
from pathlib import Path
from typing import get_type_hints

import pandas as pd
import pytest

import soilrisk
from tests.support.bioconcentration import DESIGNS
from tests.support.crops import synthetic_samples
from tests.support.interface import COMMANDS, interface, items
from tests.support.trapping import synthetic_catch
from tests.support.waters import write_samples

RELEASED = Path(__file__).with_name("interface.txt").read_text("utf-8").splitlines()
MANUAL = (Path(__file__).parents[1] / "docs" / "python.md").read_text("utf-8")
ANALYSES = ("water", "mussels", "ssd", "kinetics", "lettuce", "field", "drivers")


def test_nothing_released_is_removed_or_renamed():
    assert items(RELEASED) - items(interface()) == set()


def test_all_that_is_public_is_recorded():
    assert items(interface()) - items(RELEASED) == set(), "see tests/support/interface.py"


def test_no_submodule_shadows_a_public_name():
    modules = {module.name for module in pkgutil.iter_modules(soilrisk.__path__)}
    assert modules.isdisjoint(soilrisk.__all__)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_help_shows_a_commands_first_line_whole(cli, name):
    assert COMMANDS[name].help.splitlines()[0] in cli("--help").out


def test_the_manual_has_every_public_name():
    assert [name for name in soilrisk.__all__ if not re.search(rf"[`.]{name}\b", MANUAL)] == []


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    """The variables that the manual's examples leave, run on synthetic tables."""
    folder, design = tmp_path_factory.mktemp("manual"), DESIGNS["11 samples"]
    tables = {
        "tests": pd.DataFrame({"substance": "cadmium", "NOEC": [2, 5, 9, 20, 70]}),
        "series": pd.DataFrame({"date": ["2020-01-01", "2020-04-10"], "cd": 0.5}),
        "trout": pd.DataFrame({"time": design.time, "conc": design.truth}),
        "gardens": synthetic_samples(),
        "animals": synthetic_catch(),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    write_samples(folder / "sites.csv", {"date": "2024-01-15"}, {"date": "2024-02-15"})
    variables = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for example in re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL):
            exec(example, variables)
        yield variables


def test_the_manuals_examples_write_their_files(examples):
    written = {path.name for path in Path().iterdir()}
    assert {"cadmium.pdf", "ssd.png", "cadmium.toml", "water.csv"} <= written


def test_results_have_the_attributes_that_the_manual_names(examples):
    rows = re.findall(r"^\| `(\w+)` \| (.*)", MANUAL.partition("## What results hold")[2], re.M)
    assert len(rows) > len(ANALYSES)
    for function, attributes in rows:
        kind = get_type_hints(getattr(soilrisk, function))["return"]
        result = next(value for value in examples.values() if isinstance(value, kind))
        for name, arguments in re.findall(r"`(\w+)(\(.*?\))?`", attributes):
            assert hasattr(result, name), f"{function}: {name}"
            if arguments:
                taken = inspect.signature(getattr(result, name)).parameters
                assert re.findall(r"\w+", arguments) == list(taken)


@pytest.mark.parametrize("name", ANALYSES)
def test_every_analysis_has_a_plot_and_a_list_of_warnings(examples, name):
    assert soilrisk.plot(examples[name]).axes
    assert isinstance(examples[name].warnings, list)


def test_plotting_a_run_leads_to_figure(examples):
    with pytest.raises(TypeError, match=r"soilrisk\.figure"):
        soilrisk.plot(examples["result"])
