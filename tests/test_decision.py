"""Depth, land use and options together: by region, on a resumed run and in the QGIS project."""

from xml.etree import ElementTree

import pandas as pd
import pytest

import soilrisk
from tests.support import faults
from tests.support.estate import write_estate
from tests.support.sites import change, outcome


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return soilrisk.run(write_estate(tmp_path_factory.mktemp("estate")), workers=1)


def test_cleaning_to_the_limit_treats_all_that_fails_and_leaves_none(whole):
    (option,) = pd.read_csv(whole.folder / "options.csv").itertuples()
    rows = whole.summary[whole.summary["zone"].isna() & whole.summary["class"].isna()]
    verdicts = ["verdict", "depths/50-100/verdict", "depths/100-150/verdict"]
    volumes = rows.set_index("layer").loc[verdicts, "volume_m3"]
    assert volumes.iloc[0] > volumes.iloc[1] > volumes.iloc[2]
    assert option.volume_m3 == pytest.approx(volumes.sum()) and option.failing_ha == 0
    assert option.cost == pytest.approx(85 * option.volume_m3 + 2000 * option.treated_ha)


def test_land_that_is_not_assessed_is_not_treated(tmp_path):
    file = write_estate(tmp_path)
    change(file, 'industry = ["works"]', 'none = ["works"]')
    change(file, 'where = "above_limit"\nclean_to = "limit"', 'clean_to = "background"')
    change(file, "receptors", 'layers = ["verdict"]\ngrid.region.path = "plots.gpkg"\nreceptors')
    change(file, "[grid]\ncell_size = 20\nzones", "grid.cell_size = 20\ngrid.zones")
    (option,) = pd.read_csv(soilrisk.run(file, workers=1).folder / "options.csv").itertuples()
    assert option.treated_ha == pytest.approx(1, abs=0.01)


def test_each_region_has_its_own_depths_use_and_option(tmp_path):
    wood, works = soilrisk.run_regions(write_estate(tmp_path, "regions"), workers=1)
    for result in (wood, works):
        (option,) = pd.read_csv(result.folder / "options.csv").itertuples()
        assert 0 < option.treated_ha <= 1.001 and option.failing_ha == 0
        assert "This covers 0–1.5 m deep." in result.answer["headline"]
    masc = "depths/50-100/masc_cd"
    assert pd.Series(works.read(masc).ravel()).min() > pd.Series(wood.read(masc).ravel()).max()


def test_a_resumed_run_gives_the_same(whole, tmp_path, monkeypatch):
    file = write_estate(tmp_path)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        faults.before_call(patch, "soilrisk.layers.engine.run:write_layer", 70, faults.interrupt)
        soilrisk.run(file, workers=1)
    resumed = soilrisk.run(file, workers=1)
    assert resumed.record["reused"] and resumed.answer == whole.answer
    assert outcome(resumed.folder) == outcome(whole.folder)


def test_the_qgis_project_has_it_all_and_every_file_exists(whole):
    sources = ElementTree.parse(whole.folder / "results.qgs").iter("datasource")
    files = {each.text.partition("|")[0].removeprefix("./") for each in sources}
    assert {"land_use.tif", "depths/50-100/verdict.tif", "depths/50-100/remediate.gpkg"} <= files
    assert "depths/50-100/scenarios/dig/verdict.tif" in files
    assert all((whole.folder / name).is_file() for name in files if "://" not in name)
