"""Long tables and monitoring exports, as `water` and `mussel` read them."""

import pytest
from pytest import approx

from soilrisk.analyses.mussel.simulation import simulate_mussels
from soilrisk.analyses.water.report import assess_water
from soilrisk.errors import InputError
from tests.support.tables import text_file

AQUO = "Grootheid.code;Parameter.code;Hoedanigheid.code;Eenheid.code;Numeriekewaarde"
HARDNESS = "HH;;CaCO3;mg/l;50"
CADMIUM = "CONCTTE;Cd;nf;ug/l;{}"
HC50 = 1.6063  # µg/L of cadmium, at that hardness


@pytest.fixture
def assess(tmp_path):
    return lambda *lines, **options: assess_water(text_file(tmp_path, "\n".join(lines)), **options)


def noted(result, words):
    return any(words in note for note in result.warnings)


@pytest.mark.parametrize(
    ("header", "hardness", "cadmium"),
    [
        ("site;datum;Parameter;Waarde;Eenheid", "hardheid;0,49957;mmol/l", "Cadmium;{};µg/L"),
        ("Station;When;What;Result", "Total hardness (mg CaCO3/L);50", "Cd dissolved (ug/l);{}"),
        (
            "MonitoringLocationIdentifier;ActivityStartDate;CharacteristicName;"
            "ResultSampleFractionText;ResultMeasureValue;Unit",
            "Hardness;Total;50;mg/L CaCO3",
            "Cadmium;Dissolved;{};ug/L",
        ),
        (
            "MeetobjectCode;Monsterophaaldatum;GrootheidCode;ParameterCode;HoedanigheidCode;"
            "EenheidCode;Numeriekewaarde",
            HARDNESS,
            CADMIUM,
        ),
        (
            "MEETPUNT_IDENTIFICATIE;WAARNEMINGDATUM;GROOTHEID_OMSCHRIJVING;PARAMETER_OMSCHRIJVING;"
            "HOEDANIGHEID_OMSCHRIJVING;EENHEID_CODE;NUMERIEKEWAARDE",
            "Hardheid;;uitgedrukt in calciumcarbonaat / opgeloste fractie;mg/l;50",
            "(massa)Concentratie;cadmium;opgeloste fractie (bijv. na filtratie);ug/l;{}",
        ),
    ],
    ids=["plain", "by its cells", "American", "Waterkwaliteitsportaal", "Waterinfo in words"],
)
def test_a_long_table_has_a_sample_for_each_site_and_day(assess, header, hardness, cadmium):
    samples = [("a;2024-01-14", "0,1"), ("a;2024-05-14", "30"), ("b;2024-05-14", "2")]
    rows = [f"{one};{row}" for one, value in samples for row in (hardness, cadmium.format(value))]
    risk = assess(header, *rows)
    assert risk.table.site.tolist() == ["a", "a", "b"]
    assert risk.table.date.dt.month.tolist() == [1, 5, 5]
    assert risk.dissolved["cd"].tolist() == [0.1, 30, 2]
    assert risk.table.hc50_cd.tolist() == approx([HC50] * 3, rel=1e-4)


def test_waterinfo_has_the_day_first_and_its_coordinate_system_in_a_column(assess):
    header = f"MEETPUNT_IDENTIFICATIE;WAARNEMINGDATUM;EPSG;X;Y;{AQUO}"
    rows = [f"a;03-04-2024;25831;689945,3;5628802,2;{row}" for row in (HARDNESS, CADMIUM.format(1))]
    risk = assess(header, *rows)
    assert (risk.table.date[0].month, risk.places.crs.to_epsg()) == (4, 25831)
    assert risk.places.x.tolist() == [689945.3]


def test_each_row_takes_the_first_date_that_it_has(assess):
    days = ("2024-01-14;2024-01-20", ";2024-05-14", ";2024-09-14")
    rows = [f"a;{day};{row}" for day in days for row in (HARDNESS, CADMIUM.format(1))]
    dates = assess(f"site;Begindatum;Monsterophaaldatum;{AQUO}", *rows).table.date
    assert dates.dt.strftime("%m-%d").tolist() == ["01-14", "05-14", "09-14"]


@pytest.mark.parametrize("header", ["site;Meetjaar", "site;Monster", "x;y"])
def test_without_dates_or_sites_other_columns_keep_samples_apart(assess, header):
    rows = [f"7;{year};{row}" for year in (2022, 2023) for row in (HARDNESS, CADMIUM.format(year))]
    assert assess(f"{header};{AQUO}", *rows).dissolved["cd"].tolist() == [2022, 2023]


@pytest.mark.parametrize(
    ("header", "surface", "other"),
    [
        ("AnalyseCompartiment.code;MonsterCompartiment.code", ";OW", ";LT"),
        ("AnalyseCompartiment.code;MonsterCompartiment.code", "OW;OW", "ZS;OW"),
        ("AnalyseCompartiment.code;MonsterCompartiment.code", ";OW", "PW;OW"),
        ("Compartiment.code", "OW", "GW"),
        ("COMPARTIMENT_CODE", "EN", "OE"),
        ("COMPARTIMENT_OMSCHRIJVING", "Oppervlaktewater", "Afvalwater"),
        ("Matrix", "Surface water", "River sediment"),
    ],
)
def test_where_compartments_mix_surface_water_is_kept(assess, header, surface, other):
    rows = [
        f"{surface};{HARDNESS}",
        f"{surface};{CADMIUM.format(1)}",
        f"{other};{CADMIUM.format(9)}",
    ]
    risk = assess(f"{header};{AQUO}", *rows)
    assert risk.dissolved["cd"].tolist() == [1]
    assert noted(risk, "left out 1 row of another compartment")


def test_another_water_is_assessed_if_it_is_alone_or_chosen(assess):
    header = f"Compartiment.code;{AQUO}"
    rows = [f"GW;{HARDNESS}", f"GW;{CADMIUM.format(9)}"]
    assert noted(assess(header, *rows), "takes 'GW' as surface water")
    risk = assess(header, *rows, f"OW;{CADMIUM.format(1)}", where={"Compartiment.code": "GW"})
    assert risk.dissolved["cd"].tolist() == [9]


@pytest.mark.parametrize(
    ("row", "why"),
    [
        ("NORMFTE;Cd;nf;DIMSLS;0.7;00", "no concentration in water (NORMFTE)"),
        ("VRACHT;Cd;nf;kg/d;7;00", "no concentration in water (VRACHT)"),
        ("CONCTTE;Cd;NVT;ug/l;7;00", "not dissolved"),
        ("CONCTTE;Cd;nf;ug/l;7;50", "rejected by its source"),
        ("CONCTTE;Cd;nf;ug/l;7;78", "rejected by its source"),
        ("CONCTTE;Cd;nf;ug/l;999999999999;Hiaat waarde", "rejected by its source"),
    ],
)
def test_what_is_no_dissolved_concentration_is_left_out_and_counted(assess, row, why):
    rows = (f"{HARDNESS};00", f"{CADMIUM.format(1)};00", row)
    risk = assess(f"{AQUO};Kwaliteitsoordeel.code", *rows)
    assert risk.dissolved["cd"].tolist() == [1] and noted(risk, why)


def test_a_limit_that_is_halved_already_is_not_halved_again(assess):
    rows = [f"{site};{HARDNESS};;00" for site in "ab"]
    rows += [f"a;{CADMIUM.format(4)};<;00", f"b;{CADMIUM.format(2)};<;05"]
    risk = assess(f"site;{AQUO};Limietsymbool;Kwaliteitsoordeel.code", *rows)
    assert risk.dissolved["cd"].tolist() == [2, 2]


def test_a_mean_and_a_maximum_are_not_averaged(assess):
    rows = [f"a;JGM;{HARDNESS}", f"a;JGM;{CADMIUM.format(1)}", f"a;MAX;{CADMIUM.format(9)}"]
    with pytest.raises(InputError, match=r'differ in statistic.*--where "Waardebewerking.*=JGM"'):
        assess(f"site;Waardebewerkingmethode.code;{AQUO}", *rows)


def test_places_under_an_unknown_header_are_not_averaged(assess):
    rows = [f"{place};{row}" for place in (1, 2) for row in (HARDNESS, CADMIUM.format(place))]
    with pytest.raises(InputError, match=r"differ in 'Punkt'.*--site-column"):
        assess(f"Punkt;{AQUO}", *rows)
    assert assess(f"Punkt;{AQUO}", *rows, site_column="punkt").dissolved["cd"].tolist() == [1, 2]


@pytest.mark.parametrize(
    "fraction", ["Total Recoverable", "not filtered", "Suspended", "Acid soluble"]
)
def test_a_metal_of_any_other_fraction_is_not_dissolved(assess, fraction):
    rows = ("a;hardness;;50;mg CaCO3/L", "a;Cd;;1;µg/L", f"a;Cd;{fraction};9;µg/L")
    assert assess("site;parameter;fraction;value;unit", *rows).dissolved["cd"].tolist() == [1]


def test_a_wide_tables_rows_of_total_metal_are_left_out(assess):
    header = "site;fraction;hardness (mg CaCO3/L);cd (µg/L)"
    assert assess(header, "a;total;50;9", "a;dissolved;50;1").dissolved["cd"].tolist() == [1]


@pytest.mark.parametrize(
    "fraction", ["zonder filtratie", "voor filtratie", "niet gefiltreerd", "not dissolved"]
)
def test_a_fraction_that_denies_filtering_is_not_dissolved(assess, fraction):
    rows = ("a;hardness;;50;mg CaCO3/L", "a;Cd;dissolved;1;µg/L", f"a;Cd;{fraction};9;µg/L")
    long = assess("site;parameter;fraction;value;unit", *rows)
    header = "site;fraction;hardness (mg CaCO3/L);cd (µg/L)"
    wide = assess(header, f"a;{fraction};50;9", "a;dissolved;50;1")
    assert long.dissolved["cd"].tolist() == wide.dissolved["cd"].tolist() == [1]


def test_mussels_read_an_export_as_they_read_the_wide_table(tmp_path):
    def simulate(*lines, **options):
        return simulate_mussels(text_file(tmp_path, "\n".join(lines)), **options)

    days = ("2020-01-01", "2020-02-01")
    wide = simulate("site;date;cd;cd_total;poc", *(f"a;{day};0.49;0.6;5.4" for day in days))
    rows = (
        f"OW;{CADMIUM.format(0.49)}",
        "OW;CONCTTE;Cd;NVT;ng/l;600",
        "OW;CONCTTE;Corg;Cpg;mg/l;5.4",
        "OW;CONCTTE;Corg;Cnf;mg/l;3",
        "ZS;MASSFTE;Cd;dg;mg/kg;2",
    )
    export = [f"Meetobject.lokaalID;Begindatum;Compartiment.code;{AQUO}"]
    export += [f"a;{day};{row}" for day in days for row in rows]
    for column in ("model1_cd", "model2_cd", "food_share_cd"):
        assert simulate(*export).table[column].tolist() == approx(wide.table[column].tolist())

    found = "site;date;parameter;value;unit\na;2020-02-01;Cd;3000;µg/kg\na;2020-02-01;Pb;9;mg/kg"
    fitted = simulate(*export, measured=text_file(tmp_path, found, name="mussels.csv"))
    assert fitted.table.model1_cd.iloc[-1] == approx(3)


def test_a_clock_time_does_not_stand_in_for_a_date(tmp_path):
    rows = "date,time,cd\n2020-01-01,08:00,0.5\n,09:00,9\n2020-04-10,08:30,0.5"
    assert simulate_mussels(text_file(tmp_path, rows)).table.dissolved_cd.tolist() == [0.5, 0.5]


def test_two_species_of_mussel_are_not_fitted_as_one(tmp_path):
    series = text_file(tmp_path, "date,cd\n2020-01-01,0.5\n2020-04-10,0.5")
    found = "date,species,cd\n2020-04-10,Mytilus edulis,3\n2020-04-10,Dreissena polymorpha,9"
    with pytest.raises(InputError, match="differ in species"):
        simulate_mussels(series, measured=text_file(tmp_path, found, name="mussels.csv"))


def test_total_and_dissolved_are_told_apart_under_any_header(assess):
    rows = ["Hardness;;50;mg/L CaCO3", "Cd;Dissolved;1;ug/L", "Cd;Total;9;ug/L"]
    result = assess("site;Parameter;Form;Value;Unit", *(f"A;{row}" for row in rows))
    assert noted(result, "left out 1 row of metal or carbon that is not dissolved")
