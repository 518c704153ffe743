import pickle

import numpy as np
import pytest
import rasterio
from pyproj import CRS
from pytest import approx

import soilrisk
from soilrisk.analyses.water.report import assess_water
from soilrisk.errors import InputError
from soilrisk.geo.grid import Grid
from soilrisk.layers.fingerprint import Fingerprints
from soilrisk.layers.formula import TILE, Evaluation
from soilrisk.layers.formulas.water import Section, assessed_communities, bind, formulas
from soilrisk.layers.inputs.binding import Inputs, Opener
from soilrisk.models.parameters import load_parameters
from soilrisk.schema import validate
from tests.support.waters import SAMPLE, write_samples

GRID = Grid.covering((160_000, 370_000, 160_500, 370_400), 100, CRS(28992))
CONSTANTS = {header.split()[0]: value for header, value in SAMPLE.items() if header != "site"}
RD = {"crs": "EPSG:28992", "interpolation": "nearest", "max_distance": 1000}


@pytest.fixture
def plan(tmp_path):
    def make(without=(), **given):
        keys = {key: value for key, value in (CONSTANTS | given).items() if key not in without}
        section = validate(Section, keys, "water.toml", {"folder": tmp_path})
        bindings = tuple(bind(section, Opener(GRID, "water.toml")))
        communities, _ = assessed_communities(section, load_parameters())
        inputs = Inputs(grid=GRID, origin="water.toml", bindings=bindings, communities=communities)
        found, _ = formulas(section, inputs, load_parameters())
        return [*inputs.formulas, *found]

    return make


@pytest.fixture
def raster(tmp_path):
    def write(name, values):
        size = {"width": GRID.width, "height": GRID.height, "count": 1, "dtype": "float32"}
        place = {"crs": "EPSG:28992", "transform": GRID.transform, "nodata": np.nan}
        with rasterio.open(tmp_path / f"{name}.tif", "w", **size, **place) as dataset:
            dataset.write(np.reshape(values, GRID.whole.shape), 1)
        return f"{name}.tif"

    return write


def evaluate(found, tile=GRID.whole):
    return Evaluation(found, {TILE: tile}, tile.shape)


def names(found):
    return [layer.name for formula in found for layer in formula.layers]


def test_layers_equal_the_commands_columns(plan, tmp_path):
    layers = evaluate(
        plan(
            ["ca", "mg", "dic", "k"],
            hardness=180,
            alkalinity=2.7,
            temperature={"value": 288.15, "unit": "K"},
        )
    )
    estimated = {"hardness (mg CaCO3/L)": 180, "alkalinity (meq/L)": 2.7}
    sites = write_samples(tmp_path / "sites.csv", estimated, without=["ca", "mg", "dic", "k"])
    for column, value in assess_water(sites).table.select_dtypes("float").iloc[0].items():
        assert layers[f"water_{column}"] == approx(value, rel=1e-4), column
    assert layers["input_water_temperature"] == approx(15, abs=1e-4)


def test_an_assessment_may_have_only_water(plan, raster, tmp_path):
    given = CONSTANTS | {"zn": raster("zn", np.linspace(1, 60, 20))}
    lines = [f"{key} = {value!r}" for key, value in given.items()]
    (tmp_path / "water.toml").write_text("\n".join(["[water]", *lines]), "utf-8")
    result = soilrisk.run(tmp_path / "water.toml", tmp_path / "out", workers=1)
    expected = evaluate(plan(**given))
    for name in ("water_mspaf", "water_hc5_cu", "water_flags_zn", "input_water_zn"):
        np.testing.assert_array_equal(result.read(name), expected[name])


def test_layers_are_the_same_in_every_tiling_and_after_travelling(plan, raster):
    rng = np.random.default_rng(0)
    ph, doc = raster("ph", rng.uniform(5, 9, 20)), raster("doc", rng.choice([2, 9], 20))
    found = plan(["dic", "cu"], ph=ph, doc=doc, alkalinity=2)
    travelled = pickle.loads(pickle.dumps(found[-10:]))
    whole = evaluate(found)
    for tile in [*GRID.tiles(3), next(GRID.tiles(1))]:
        part = evaluate([*found, *travelled], tile)
        for name in names(found):
            np.testing.assert_array_equal(part[name], whole[name][tile.within(GRID.whole)], name)


def test_a_layer_is_unknown_only_where_its_own_inputs_are(plan, raster):
    def with_gap(key, cell):
        return raster(key, np.where(np.arange(20) == cell, np.nan, CONSTANTS[key]))

    gaps = {key: with_gap(key, cell) for cell, key in enumerate(["cu", "doc", "dic"])}
    layers = evaluate(plan(**gaps, alkalinity=2.7))
    expected = {"hc5_cu": [1], "flags_cu": [1], "paf_cu": [0, 1], "mspaf": [0, 1], "paf_cd": []}
    for name, cells in (expected | {"uncorrected_paf_cu": [0], "bound_zn": [1]}).items():
        assert np.flatnonzero(np.isnan(layers[f"water_{name}"])).tolist() == cells, name


def test_flags_add_up_and_no_convergence_leaves_no_number(plan, monkeypatch):
    assert evaluate(plan(ph=8.3, ca=20))["water_flags_zn"] == approx(1 + 8)
    monkeypatch.setattr("soilrisk.models.speciation.solver.MOST_STEPS", 1)
    layers = evaluate(plan())
    assert layers["water_flags_zn"] == approx(32)
    assert np.isnan(layers["water_mspaf"]).all()


def test_sources_come_with_their_quantities_and_the_metals_first():
    given = {"hardness": 50, "temperature": {"value": 288, "unit": "K"}, "cd": 1}
    located = validate(Section, given, "water.toml").located()
    assert [(spec.value, quantity.unit) for spec, quantity in located] == [
        (1, "µg/L"),
        (288, "K"),
        (50, "mg CaCO3/L"),
    ]


def test_cadmium_alone_needs_only_the_hardness(plan):
    found = plan(CONSTANTS.keys() - {"cd"}, cd=1.6063, hardness=50)
    assert evaluate(found)["water_mspaf"] == approx(0.5, rel=1e-4)
    assert "water_bound_cd" not in names(found)


def test_other_tests_change_only_their_own_metals_layers(plan, tmp_path):
    rows = [{"metal": "zn", "model": "fish", "noec (µg/L)": noec} for noec in (10, 100, 1000)]
    tested = plan(tests=write_samples(tmp_path / "tests.csv", *rows).name)
    assert evaluate(tested)["water_hc50_zn"] == approx(100, rel=1e-5)
    one, other = (Fingerprints().layer_keys(found, GRID) for found in (plan(), tested))
    assert one["water_paf_zn"] != other["water_paf_zn"]
    assert one["water_paf_cu"] == other["water_paf_cu"]


def test_samples_must_state_their_unit(plan, tmp_path):
    (tmp_path / "bare.csv").write_text("x,y,zn\n160250,370250,0.03\n", "utf-8")
    with pytest.raises(InputError, match="gives no unit"):
        plan(zn={"path": "bare.csv", **RD})
    found = evaluate(plan(zn={"path": "bare.csv", **RD, "unit": "mg/L"}))
    assert found["input_water_zn"] == approx(30)


@pytest.mark.parametrize(
    ("key", "options", "value"),
    [
        ("zn", {}, 30),
        ("zn", {"where": {"Hoedanigheid.code": "nf"}}, 30),
        ("zn", {"where": {"Hoedanigheid.code": "NVT"}}, 90),
        ("doc", {}, 4),
        ("doc", {"column": "Corg", "where": {"Hoedanigheid.code": "Cnf"}}, 4),
        ("temperature", {}, 12),
        ("ph", {}, 7.2),
        ("so4", {}, 16 * 96.06 / 32.06),
    ],
)
def test_an_export_is_read_as_the_command_reads_it(plan, tmp_path, key, options, value):
    header = (
        "x,y,Compartiment.code,Grootheid.code,Parameter.code,Hoedanigheid.code,Numeriekewaarde,"
        "Eenheid.code,Kwaliteitsoordeel.code"
    )
    rows = (
        "OW,CONCTTE,Zn,nf,30,ug/l,00",
        "OW,CONCTTE,Zn,NVT,90,ug/l,00",
        "OW,CONCTTE,Zn,nf,900,ug/l,50",
        "GW,CONCTTE,Zn,nf,400,ug/l,00",
        "OW,NORMFTE,Zn,nf,0.7,DIMSLS,00",
        "OW,CONCTTE,Corg,Cnf,4,mg/l,00",
        "OW,CONCTTE,Corg,C,11,mg/l,00",
        "OW,T,,NVT,12,oC,00",
        "LT,T,,NVT,31,oC,00",
        "OW,pH,,NVT,7.2,DIMSLS,00",
        "OW,CONCTTE,SO4,Snf,16,mg/l,00",
    )
    text = "\n".join([header, *(f"160250,370250,{row}" for row in rows)])
    (tmp_path / "aquo.csv").write_text(text, "utf-8")
    found = evaluate(plan(**{key: {"path": "aquo.csv", **RD, **options}}))
    assert found[f"input_water_{key}"] == approx(value)


@pytest.mark.parametrize(
    ("without", "message"),
    [(["cu", "zn", "cd"], "no metal"), (["ca", "doc"], "cu also depends on doc; ca or hardness")],
)
def test_an_incomplete_section_is_refused(plan, without, message):
    with pytest.raises(InputError, match=message):
        plan(without)
