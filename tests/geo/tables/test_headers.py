"""Which quantities a sheet holds, by its headers."""

import numpy as np
import pytest

from soilrisk.errors import InputError
from tests.support.tables import placed, sample_table, samples_of, sheet_of


def sheet(folder, headers):
    return sample_table(folder, placed(headers + "\n" + ";".join("5" for _ in headers.split(";"))))


def held(table):
    return table.held


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize(
    ("header", "name", "factor"),
    [
        ("Co_ppb_511", "co", 0.001),
        ("ppb Cd", "cd", 0.001),
        ("µg/kg Cd", "cd", 0.001),
        ("Cdppb", "cd", 0.001),
        ("Pb_ugkg_total", "pb", 0.001),
        ("Pb µg/kg total", "pb", 0.001),
        ("Pb (total, µg/kg)", "pb", 0.001),
        ("Pb (µg/kg, aqua regia)", "pb", 0.001),
        ("Pb (µg/kg, dry weight)", "pb", 0.001),
        ("Lead (ug/kg-dry)", "pb", 0.001),
        ("Pb_ppm_ICP_MS", "pb", 1),
        ("Zn_pct", "zn", 10_000),
        ("Zn wt%", "zn", 10_000),
        ("Blei [µg/kg TM]", "pb", 0.001),
        ("Zink, Königswasser (mg/kg TS)", "zn", 1),
        ("Plomb (Pb) (µg/kg M.S.)", "pb", 0.001),
        ("Arsénico total (mg/kg peso seco)", "as", 1),
        ("Piombo (mg/kg s.s.)", "pb", 1),
        ("hg_tot_79", "hg", 1),
        ("cd_tot_hf", "cd", 1),
        ("Cadmium, Total Recoverable", "cd", 1),
        ("SOM (g/kg)", "organic_matter", 0.1),
        ("organische stof (gloeiverlies)", "organic_matter", 1),
        ("Lead (aqua regia extractable)", "pb", 1),
        ("% clay", "clay", 1),
        ("Ton (Masse-%)", "clay", 1),
        ("Matière organique (g/kg MS)", "organic_matter", 0.1),
        ("PAK (10 van VROM) (mg/kg ds)", "pah10", 1),
        ("Pak-totaal (10 van VROM) (0.7 factor)", "pah10", 1),
        ("PAK VROM (10) (factor 0,7)", "pah10", 1),
        ("Som PAK (10)", "pah10", 1),
        ("Sum of 10 PAH", "pah10", 1),
        ("PCB (som 7) (µg/kg ds)", "pcb7", 0.001),
        ("som PCB (7) (0.7 factor) µg/kgds", "pcb7", 0.001),
        ("Minerale olie totaal (C10-C40)", "mineral_oil", 1),
        ("Totaal olie C10 - C40", "mineral_oil", 1),
        ("Minerale olie (GC) C10-C40 (mg/kg ds)", "mineral_oil", 1),
        ("som PFOS (0.7 factor) (µg/kg ds)", "pfos", 0.001),
        ("PFOA (perfluoroctaanzuur) (µg/kg ds)", "pfoa", 0.001),
        ("DDT (som) (µg/kg ds)", "ddt", 0.001),
        ("Sum DDT", "ddt", 1),
    ],
)
def test_headers_as_labs_and_surveys_write_them(tmp_path, case, header, name, factor):
    table = sheet(tmp_path, case(header))
    assert held(table) == {name}
    assert table.values(name) == pytest.approx([5 * factor])


@pytest.mark.parametrize(
    "header",
    [
        *("Pb 210", "Cr 3", "As(V)", "Cd_ppm_leach", "cd_log10", "Pb error", "Cd (mg/kg, wet)"),
        *("PCB 28", "Minerale olie C10-C12", "PAK (16 EPA)", "PFOS vertakt", "2,4'-DDT"),
        *("CO2", "var", "bodemv", "MO (%)", "CO (g/kg)", "V%", "Yr;Mo;Day"),
    ],
)
def test_what_only_looks_like_a_content(tmp_path, header):
    assert held(sheet(tmp_path, header)) == set()


@pytest.mark.parametrize(
    ("headers", "is_organic_matter"),
    [
        ("Ni;Os;Pb", False),
        ("Cd;Pb;Os", False),
        ("Os (ppb)", False),
        ("Cd;Pb;OS;Zn", True),
        ("cd;pb;zn;os;lutum", True),
        ("Ni;Os (%);Pb", True),
        ("pH;Os", True),
    ],
)
def test_osmium_is_told_from_organic_matter(tmp_path, headers, is_organic_matter):
    assert ("organic_matter" in held(sheet(tmp_path, headers))) == is_organic_matter


@pytest.mark.parametrize("headers", ["NI;OS;PB", "ni;os;pb"])
def test_where_the_spelling_does_not_tell_osmium_its_size_does(tmp_path, headers):
    assert sheet_of(tmp_path, f"{headers}\n20;0.002;30").held == {"ni", "pb"}
    assert sheet_of(tmp_path, f"{headers}\n20;5;30").values("organic_matter").tolist() == [5]


def test_a_prefix_is_the_surveys_only_if_the_sample_bears_it_too(tmp_path):
    contents = "A_Cd;A_Pb;A_Zn;A_C_Org;A_Tot_Clay"
    assert held(sheet(tmp_path, f"A_Depth;{contents}")) == {"cd", "pb", "zn", "organic_carbon"}
    assert held(sheet(tmp_path, f"Depth;{contents}")) == set()


def test_what_is_not_assessed_is_listed_and_what_may_be_meant_is_offered(tmp_path):
    table = sheet(
        tmp_path, "id;Cd;Cd EDTA (mg/kg);Rb;Benzene (µg/kg);Fe (%);sand (%);LOI;MO (%);Cd RL"
    )
    assert table.source.not_assessed == ["Rb", "Benzene", "Fe"]
    assert table.source.resembling("organic_matter") == ["LOI", "MO (%)"]


@pytest.mark.parametrize(
    ("headers", "used"),
    [
        ("Easting;Northing;V;Y;Zn", ("Easting", "Northing")),
        ("XCOO;YCOO;V;Y;Zn", ("XCOO", "YCOO")),
        ("X;Y;V;Y;Zn", ("X", "Y #2")),
        ("X;Northing;V;Y;Zn", ("X", "Northing")),
        ("x;y;V;Y (ppm);Zn", ("x", "y")),
        ("Easting (X);Northing (Y);V;Y;Zn", ("Easting (X)", "Northing (Y)")),
        ("GeometriePuntX_RD;GeometriePuntY_RD;V;Y;Zn", ("GeometriePuntX_RD", "GeometriePuntY_RD")),
        ("UTM E;UTM N;V;N;Zn", ("UTM E", "UTM N")),
        ("Rechtswert;Hochwert;V;Y;Zn", ("Rechtswert", "Hochwert")),
        ("Coordenada Este;Coordenada Norte;V;Y;Zn", ("Coordenada Este", "Coordenada Norte")),
        ("x_theo;y_theo;x_utm;y_utm;Zn", ("x_theo", "y_theo")),
    ],
)
def test_coordinates_come_in_pairs_and_yttrium_is_none(tmp_path, headers, used):
    samples = sample_table(tmp_path, f"{headers}\n155000;463000;30;12;80").samples("zn")
    assert (samples.x[0], samples.y[0]) == (155_000, 463_000)
    assert (samples.about.details["x"], samples.about.details["y"]) == used


def test_with_x_named_yttrium_is_still_no_y(tmp_path):
    table = sample_table(tmp_path, "a;b;V;Y;Zn\n155000;463000;30;12;80", x="a")
    with pytest.raises(InputError, match="no column is plainly the y coordinate"):
        table.locations()


def test_contents_far_below_any_soils_get_a_note(tmp_path):
    low = samples_of(tmp_path, "Zn (ppm)\n0.1\n0.2\n0.3", "zn").about.notes
    assert "the median is 0.2 mg/kg, 290 times below" in low[0]
    assert not samples_of(tmp_path, "Zn (ppm)\n2\n3\n0.3", "zn").about.notes  # a poor dune sand


def test_markers_for_no_data_stop_and_zeros_get_a_note_as_in_a_raster(tmp_path):
    text = "Zn (ppm)\n40\n9999\n0"
    with pytest.raises(InputError, match=r"9999 stands apart.*add nodata = 9999"):
        samples_of(tmp_path, text, "zn")
    samples = samples_of(tmp_path, text, "zn", missing=[9999])
    np.testing.assert_equal(samples.values, [40, 0])
    assert any("50 % of its values are 0" in note for note in samples.about.notes)
