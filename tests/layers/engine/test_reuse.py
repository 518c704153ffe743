"""A run reuses what has not changed, and nothing else."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import rasterio.shutil

import soilrisk
from soilrisk.errors import InputError
from soilrisk.layers.engine.tiles import Job
from soilrisk.layers.fingerprint import Fingerprints
from soilrisk.layers.formula import REGION, Formula
from soilrisk.layers.plan import bind
from soilrisk.models.layer import Layer
from soilrisk.text import verbatim
from tests.support import faults, sites
from tests.support.polygons import write_layer
from tests.support.rasters import rd_grid, write_raster
from tests.support.sites import SIMPLE, cadmium, change, contents, outcome, strip, write_site


@pytest.fixture
def computed(monkeypatch):
    """The number of layers computed for each tile, by the tile's first column."""
    counts, compute = {}, Job.compute

    def counting(job, tile):
        counts[tile.col] = len(job.lacks(tile))
        compute(job, tile)

    monkeypatch.setattr(Job, "compute", counting)
    return counts


def fresh(file):
    return outcome(soilrisk.run(file, file.parent / "fresh").folder)


def stop_at(file, target, number):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        faults.before_call(patch, target, number, faults.interrupt)
        soilrisk.run(file, workers=1)


@contextmanager
def disguised(path):
    """An edit that keeps the file's size and time."""
    before = path.stat()
    yield path
    assert path.stat().st_size == before.st_size
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_an_interrupted_run_resumes_from_its_sound_tiles(tmp_path, computed):
    file = write_site(tmp_path)
    stop_at(file, faults.TILE, 4)
    zeroed = next(tmp_path.glob("out/.soilrisk/tiles/*/0-512-*"))
    zeroed.write_bytes(bytes(zeroed.stat().st_size))  # as after a power cut
    computed.clear()
    result = soilrisk.run(file)
    assert computed == {512: 1, 1536: 2}
    assert outcome(result.folder) == fresh(file)


def test_a_rerun_computes_only_what_changed(tmp_path, computed):
    file = write_site(tmp_path)
    first = outcome(soilrisk.run(file).folder)
    computed.clear()
    change(file, "receptors", 'title = "Another"\nreceptors')
    assert soilrisk.run(file).record["reused"] == ["input_cd", "paf_cd"]
    assert not computed
    assert outcome(tmp_path / "out") == first
    change(file, "clay = 3", "clay = 30")
    assert soilrisk.run(file).record["reused"] == ["input_cd"]
    assert computed == dict.fromkeys(sites.TILE_COLUMNS, 1)


def write_survey(folder):
    x, y, noise = np.random.default_rng(0).uniform(0, 300, (3, 40))
    table = {"x": 150_000 + x, "y": 400_000 + y, "cd": np.exp(np.sin(x / 50) + noise / 600)}
    pd.DataFrame(table).to_csv(folder / "lab.csv", index=False)
    (file := folder / "a.toml").write_text(
        'receptors = ["soil_life"]\nsoil = { ph = 5, organic_matter = 4, clay = 3 }\n'
        'contaminants.cd = { path = "lab.csv", crs = "EPSG:28992" }\n'
        "grid = { crs = 28992, cell_size = 20 }",
        "utf-8",
    )
    return file


def test_an_unchanged_rerun_fits_summarises_and_draws_nothing(tmp_path, monkeypatch):
    file = write_survey(tmp_path)
    first = soilrisk.run(file)
    before = contents(first.folder)
    monkeypatch.setattr("soilrisk.geo.kriging.variogram.fit_variogram", None)
    monkeypatch.setattr("soilrisk.layers.engine.run._Run", None)
    again = soilrisk.run(file)
    assert again.record == first.record | {"reused": sorted(first.layers)}
    assert contents(again.folder) | {"run.json": ""} == before | {"run.json": ""}


def test_fits_are_reused_only_for_the_same_samples(tmp_path):
    soilrisk.run(file := write_survey(tmp_path))
    table = pd.read_csv(tmp_path / "lab.csv")
    table.assign(cd=table["cd"] ** 2).to_csv(tmp_path / "lab.csv", index=False)
    assert outcome(soilrisk.run(file).folder) == fresh(file)


@pytest.mark.parametrize("name", ["map.html", "summary.csv", "paf_cd.qml"])
@pytest.mark.parametrize("harm", [Path.unlink, partial(Path.write_bytes, data=b"edited")])
def test_a_rerun_restores_any_file_that_was_changed(tmp_path, name, harm):
    file = write_site(tmp_path)
    first = outcome(soilrisk.run(file).folder)
    harm(tmp_path / "out" / name)
    assert outcome(soilrisk.run(file).folder) == first
    assert (tmp_path / "out" / name).stat().st_size > len(b"edited")


def test_other_zones_give_another_summary_of_the_same_layers(tmp_path):
    file = write_site(tmp_path)
    change(file, "soil =", 'grid.zones = { path = "zones.gpkg", name = "name" }\nsoil =')
    for end in (100, 700):
        write_layer(tmp_path / "zones.gpkg", [strip(0, end)], name=["west"])
        result = soilrisk.run(file)
    assert result.record["reused"] == sorted(result.layers)
    assert outcome(result.folder) == fresh(file)


def raster_with_the_same_size_and_time(file):
    yield
    with disguised(file.with_name("cd.tif")) as path:
        write_raster(path, cadmium()[::-1])  # the same range too: only the content can tell


def mask_in_a_sidecar(file):
    def mask(column):
        path = file.with_name("cd.tif")
        with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), rasterio.open(path, "r+") as dataset:
            dataset.write_mask(np.indices(sites.SHAPE)[1] != column)

    mask(1000)
    yield
    raster = file.with_name("cd.tif").read_bytes()
    mask(1200)
    assert file.with_name("cd.tif").read_bytes() == raster


def new_sidecar(file):
    yield
    band = '<PAMDataset><PAMRasterBand band="1"><Scale>2</Scale></PAMRasterBand></PAMDataset>'
    file.with_name("cd.tif.aux.xml").write_text(band, "utf-8")


def member_of_a_mosaic(file):
    rasterio.shutil.copy(file.with_name("cd.tif"), file.with_name("cd.vrt"), "VRT")
    change(file, "cd.tif", "cd.vrt")
    yield from raster_with_the_same_size_and_time(file)


def look_up_table(file):
    write_raster(file.with_name("classes.tif"), 1 + (cadmium() > 3), dtype="uint8")
    file.with_name("clay.csv").write_text("class,clay\n1,10\n2,20\n", "utf-8")
    change(file, "clay = 3", 'clay = { path = "classes.tif", lookup = "clay.csv" }')
    yield
    with disguised(file.with_name("clay.csv")) as path:
        change(path, "20", "40")


def region_with_the_same_bounds(file):
    write_layer(file.with_name("area.gpkg"), [strip(0, 100), strip(900, 1600)])
    change(file, "soil =", 'grid.region = "area.gpkg"\nsoil =')
    yield
    write_layer(file.with_name("area.gpkg"), [strip(0, 700), strip(900, 1600)])


def parameter(file):
    curve = 'value = { mu = 1.5, sigma = 0.4 }\nunit = "log10 mg/kg"\nsource = "synthetic"'
    file.with_name("own.toml").write_text(f"[soil_life.substances.cd.curve]\n{curve}", "utf-8")
    change(file, "soil =", 'parameters = ["own.toml"]\nsoil =')
    yield
    change(file.with_name("own.toml"), "1.5", "0.5")


def setting(file):
    yield
    change(file, "soil =", "soil_life.subtract_background = false\nsoil =")


def shifted_grid(file):
    change(file, "soil =", "grid.bounds = [150000, 399960, 160000, 400000]\nsoil =")
    yield
    change(file, "150000, 399960, 160000", "151000, 399960, 161000")


@pytest.mark.parametrize(
    "story",
    [
        raster_with_the_same_size_and_time,
        mask_in_a_sidecar,
        new_sidecar,
        member_of_a_mosaic,
        look_up_table,
        region_with_the_same_bounds,
        parameter,
        setting,
        shifted_grid,
    ],
)
def test_a_change_never_reuses_a_stale_layer(tmp_path, story):
    """Each story sets the scene, yields for the first run, and then makes its change."""
    file = write_site(tmp_path)
    steps = story(file)
    next(steps)
    before = soilrisk.run(file).read("paf_cd")
    next(steps, None)
    after = soilrisk.run(file)
    assert "paf_cd" not in after.record["reused"]
    assert not np.array_equal(after.read("paf_cd"), before, equal_nan=True)


def test_tiles_from_before_a_change_are_not_resumed(tmp_path):
    file = write_site(tmp_path)
    stop_at(file, faults.TILE, 3)
    write_raster(tmp_path / "cd.tif", cadmium(seed=1))
    assert outcome(soilrisk.run(file).folder) == fresh(file)


def test_an_input_that_changes_during_a_run_leaves_no_tile(tmp_path):
    file = write_site(tmp_path)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(InputError, match="tif: changed"):
        faults.before_call(
            patch, faults.TILE, 2, lambda: write_raster(tmp_path / "cd.tif", cadmium(1)[:, :-1])
        )
        soilrisk.run(file, workers=1)
    write_raster(tmp_path / "cd.tif", cadmium())
    assert outcome(soilrisk.run(file).folder) == fresh(file)


def test_an_input_that_changes_just_after_its_check_is_not_taken_for_the_new_one(tmp_path):
    file, check = write_site(tmp_path), bind.check_coverage

    def change_and_check(*arguments):
        write_raster(tmp_path / "cd.tif", cadmium(seed=1))
        return check(*arguments)

    with pytest.MonkeyPatch.context() as patch, pytest.raises(InputError, match="tif: changed"):
        patch.setattr(bind, "check_coverage", change_and_check)
        soilrisk.run(file)
    assert outcome(soilrisk.run(file).folder) == fresh(file)


@pytest.mark.parametrize("after_an_interruption", [False, True])
def test_a_layer_changed_on_disk_is_not_reused(tmp_path, after_an_interruption):
    file = write_site(tmp_path)
    first = outcome(soilrisk.run(file).folder)
    layer = tmp_path / "out" / "input_cd.tif"
    if after_an_interruption:  # the work folder then holds a hard link to the layer
        change(file, "receptors", 'title = "Another"\nreceptors')
        stop_at(file, "soilrisk.layers.outputs.reports:write_summaries", 1)
    with disguised(layer):
        layer.write_bytes(layer.read_bytes()[:-100] + bytes(100))
    assert soilrisk.run(file).record["reused"] == ["paf_cd"]
    assert outcome(tmp_path / "out") == first


def test_reused_and_fresh_results_are_identical_with_home_ranges_and_scenarios(tmp_path):
    file = write_site(tmp_path, sites.RANGING)
    soilrisk.run(file)
    change(file, "barn_owl = 30", "barn_owl = 50")
    change(file, "cap.cd = 2", "cap.cd = 1")
    result = soilrisk.run(file)
    assert {"input_cd", "critical_cd"} <= set(result.record["reused"])
    assert "scenarios/capped/protection_cd_barn_owl" in result.layers
    assert not any("protection" in name for name in result.record["reused"])
    assert outcome(result.folder) == fresh(file)


def test_reuse_works_on_a_disk_without_hard_links(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError("not supported")

    monkeypatch.setattr(os, "link", refuse)
    file = write_site(tmp_path, SIMPLE)
    first = outcome(soilrisk.run(file).folder)
    assert len(soilrisk.run(file).record["reused"]) == 2
    assert outcome(tmp_path / "out") == first


def test_a_layer_that_needs_nothing_still_depends_on_grid_and_region():
    def key(width, region):
        formulas = [
            Formula((Layer(name, verbatim(name), "", "input"),), (), compute)
            for name, compute in {REGION: region, "constant": float}.items()
        ]
        return Fingerprints().layer_keys(formulas, rd_grid(width, 1))["constant"]

    assert len({key(1, int), key(2, int), key(1, bool)}) == 3


def test_what_cannot_be_fingerprinted_is_refused():
    for value in (lambda: 1, object()):
        with pytest.raises(TypeError, match="cannot tell whether"):
            Fingerprints().of(value)


KEYS = """
import json, pathlib, pickle, sys
from soilrisk.layers.plan.assessment import read_assessment
from soilrisk.layers.fingerprint import Fingerprints
from soilrisk.layers.plan.planning import make_plan

file = pathlib.Path(sys.argv[1])
plan = make_plan(read_assessment(file), file)
formulas = pickle.loads(pickle.dumps(plan.formulas)) if sys.argv[2] == "2" else plan.formulas
print(json.dumps(Fingerprints().layer_keys(formulas, plan.grid)))
"""


def test_every_source_and_formula_has_the_same_key_in_another_process(tmp_path):
    file = write_site(tmp_path, sites.EVERYTHING)
    first, second = (
        json.loads(
            subprocess.check_output(
                [sys.executable, "-c", KEYS, file, seed], env=os.environ | {"PYTHONHASHSEED": seed}
            )
        )
        for seed in "12"
    )
    assert first == second
    assert len(set(first.values())) == len(first)
    kinds = "water_", "mussel_", "bcf_", "exceedance_", "protection_", "scenarios/moved/"
    assert all(any(name.startswith(kind) for name in first) for kind in kinds)
