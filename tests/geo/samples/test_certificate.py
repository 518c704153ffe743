"""Synthetic certificates in the layouts of labs, and tables that only look like one."""

import pandas as pd
import pytest
from pytest import approx

from soilrisk.cli import main
from soilrisk.errors import InputError
from tests.support.tables import Sheet, text_file, workbook

HOLES = "Boring;X;Y\n01;155000;463000\n02;155040;463010\n03;155090;463070"
LEGEND_BELOW = """Analysecertificaat
;Uw projectnaam;Oude gieterij;Certificaatnummer;2024001
;Analyse;Eenheid;1;2
;Bodemkundige analyses
S;Droge stof;% (m/m);85,1;79,3
S;Organische stof;% (m/m) ds;3,4;5,1
S;Korrelgrootte < 2 µm (Lutum);% (m/m) ds;7,2;12
;Metalen
S;Cadmium (Cd);mg/kg ds;<0,20;1,4
S;Lood (Pb);mg/kg ds;35;410
Nr.;Uw monsteromschrijving;Opgegeven monstermatrix;Monster nr.
1;MM1 01 (0-30) 02 (0-50);Grond (AS3000);1400001
2;03 (0-50);Grond (AS3000);1400002"""
LEGEND_ABOVE = """Analyserapport
Projectnaam;Oude gieterij;;Orderdatum;01-02-2024
Nummer;Monstersoort;Monsterspecificatie
001;Grond (AS3000);MM1 01 (0-30) 02 (0-50)
002;Grond (AS3000);M2 03 (0-50)
Analyse;Eenheid;Q;001;002
droge stof;gew.-%;S;85.1;79.3
organische stof;% vd DS;S;3.4;5.1
KORRELGROOTTEVERDELING
lutum (bodem);% vd DS;S;7.2;12
METALEN
cadmium;mg/kgds;S;<0.2;1.4
Analyserapport
Projectnaam;Oude gieterij;;Orderdatum;01-02-2024
Nummer;Monstersoort;Monsterspecificatie
001;Grond (AS3000);MM1 01 (0-30) 02 (0-50)
002;Grond (AS3000);M2 03 (0-50)
Analyse;Eenheid;Q;001;002
lood;mg/kgds;S;35;410"""
TWO_HEADERS = """Opdracht 1234 Bodem / Eluaat
Monsternr.;Monstername;Monsteromschrijving
700101;01.02.2024;MM1, 01: 0-30, 02: 0-50
700102;01.02.2024;M2, 03: 0-50
;;Eenheid;700101;700102
;Fracties (sedigraaf)
S;Fractie < 2 µm;% Ds;7,2;12
S;Organische stof;% Ds;3,4;5,1
;Metalen (AS3000)
S;Cadmium (Cd);mg/kg Ds;<0,20;1,4
S;Lood (Pb);mg/kg Ds;35;410"""
WITH_CORRECTED = """Tabel 1: Gemeten gehalten in grond
Grondmonster;;MM1;;;M2;;
Boring(en);;01, 02;;;03;;
Traject (m -mv);;0,00 - 0,50;;;0,00 - 0,50;;
Humus;% ds;3,4;;;5,1;;
Lutum;% ds;7,2;;;12;;
;;Meetw;GSSD;Index;Meetw;GSSD;Index
METALEN
Cadmium;mg/kg ds;<0,2;<0,21;-0,03;1,4;1,9;0,1
Lood;mg/kg ds;35;49;0;410;519;0,98"""
WITH_STANDARDS = """Parameter;Eenheid;RG;MM1;M2;AW;T;I
Boringen;;;01+02;03;;;
Organische stof;%;0,7;3,4;5,1;;;
Lutum;%;2;7,2;12;;;
Cadmium;mg/kg ds;0,2;<RG;1,4;0,6;6,8;13
Lood;mg/kg ds;10;35;410;50;290;530"""


def rows_of(text):
    return [line.split(";") for line in text.split("\n")]


def as_stored(cell):
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return cell or None


@pytest.fixture(params=["csv", "xlsx"])
def read(request, tmp_path):
    def sheet(text, holes=None, **keys):
        if request.param == "csv":
            width = max(map(len, rows_of(text)))
            lines = (";".join(row + [""] * (width - len(row))) for row in rows_of(text))
            path = text_file(tmp_path, "\n".join(lines))
            if holes:
                keys["coordinates"] = {"path": text_file(tmp_path, holes, name="holes.csv")}
        else:
            texts = {"results": text, "holes": holes} if holes else {"results": text}
            cells = {n: [list(map(as_stored, r)) for r in rows_of(t)] for n, t in texts.items()}
            path = workbook(tmp_path, **cells)
        return Sheet(path, crs="EPSG:28992", **keys)

    return sheet


@pytest.mark.parametrize(
    "text",
    [LEGEND_BELOW, LEGEND_ABOVE, TWO_HEADERS, WITH_CORRECTED, WITH_STANDARDS],
    ids=["below", "above", "headers", "corrected", "standards"],
)
def test_dutch_certificates_with_their_boreholes_elsewhere(read, text):
    sheet = read(text, HOLES)
    lead = sheet.samples("pb")
    assert (lead.x.tolist(), lead.values.tolist()) == ([155_000, 155_040, 155_090], [35, 35, 410])
    assert lead.names[0].startswith("MM1")
    assert sheet.values("cd") == approx([0.1, 0.1, 1.4])
    assert sheet.values("organic_matter") == approx([3.4, 3.4, 5.1])
    assert sheet.values("clay") == approx([7.2, 7.2, 12])
    assert sheet.source.rows["result"].tolist() == [0, 0, 1]
    assert not sheet.questions


PLACES = "X;;155000;155040\nY;;463000;463010"
LAYOUTS = {
    "english": """Certificate of analysis
Lab Sample Number;;;;2800101;2800102
Sample Reference;;;;TP1;TP1
Depth (m);;;;0.1-0.3;0.5-0.8
Date Sampled;;;;01/02/2024;01/02/2024
Easting;;;;155000;155040
Northing;;;;463000;463010
Analytical Parameter;Units;Limit of detection;Accreditation Status;;
Heavy Metals
Lead (total);mg/kg;1;MCERTS;35;410
Zinc;mg/kg;1;MCERTS;< 1.0;90""",
    "german": """Prüfbericht Nr. 24-001
Probenbezeichnung;;;;MP 1;MP 2
Rechtswert;;;;155000;155040
Hochwert;;;;463000;463010
Parameter;Einheit;BG;Methode;;
Blei (Pb);mg/kg TS;2;DIN EN ISO 17294-2;35;410
Eluat
Blei (Pb);mg/l;0,001;DIN EN ISO 17294-2;0,004;<0,001""",
    "one substance": f"Stof;Eenheid;A;B\n{PLACES}\nLood;mg/kg;35;410",
    "places below": f"Stof;Eenheid;A;B\nLood;µg/kg;35000;410000\nZink;mg/kg;1;2\n{PLACES}",
    "bare": "Soil survey\n;A;B\nx;155000;155040\ny;463000;463010\nPb (mg/kg);35;410",
    "signs": "Monster;;;A;;B\nX;;;155000;;155040\nY;;;463000;;463010\nPb;mg/kg;<;70;;410",
    "verdicts": "Stof;Eenheid;A;;B;\nX;;155000;;155040;\nY;;463000;;463010;\n"
    "Lood;mg/kg;35;<AW;410;>T",
    "leaching": f"Monster;;A;B\n{PLACES}\nLood;mg/kg;35;410\nUitloging\nLood;mg/kg;0,1;0,3",
    "a page each": """Probe;MP 1
X;155000
Y;463000
Parameter;Einheit;Ergebnis;BG
Blei;mg/kg;35;2
Probe;MP 2
X;155040
Y;463010
Parameter;Einheit;Ergebnis;BG
Blei;µg/kg;410000;2000""",
    "a name twice": "Monster;;A\nX;;155000\nY;;463000\nPb;mg/kg;35\n"
    "Monster;;A\nX;;155040\nY;;463010\nPb;mg/kg;410",
    "places in the legend": "Analyse;Eenheid;1;2\nLood;mg/kg;35;410\n"
    "Nr.;Monster;X;Y\n2;B;155040;463010\n1;A;155000;463000",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_certificates_with_their_own_places(read, layout):
    sheet = read(LAYOUTS[layout])
    lead = sheet.samples("pb")
    assert (lead.x.tolist(), lead.y.tolist()) == ([155_000, 155_040], [463_000, 463_010])
    assert lead.values == approx([35, 410])
    assert len(sheet.source.rows) == 2


def test_a_single_sample(read):
    sheet = read("Analyse;Eenheid;01 (0-30)\nLood;mg/kg ds;35\nZink;mg/kg ds;<20", HOLES)
    assert (sheet.values("pb").tolist(), sheet.values("zn").tolist()) == ([35], [10])
    assert sheet.source.rows[["x", "bottom"]].to_numpy().tolist() == [[155_000, 0.3]]


def test_a_leachate_alone_is_no_content(read):
    sheet = read(f"Monster;;A;B\n{PLACES}\nLood;mg/kg;35;410\nUitloging\nZink;mg/kg;0,1;0,3")
    assert sheet.held == {"pb"}


def test_two_certificates_cannot_share_their_numbers(read):
    with pytest.raises(InputError, match="two samples are called '1'"):
        read(f"{LEGEND_BELOW}\n{LEGEND_BELOW.replace('MM1 01', 'MM7 03')}").locations()


@pytest.mark.parametrize(
    "text",
    [
        "Sample;X;Y;Pb (mg/kg)\nAs;155000;463000;35\nCd;155040;463010;410",
        "Stof;X;Y;Waarde;Eenheid\nLood;155000;463000;35;mg/kg\nLood;155040;463010;410;mg/kg",
        "Boring;Stof;Waarde;Eenheid\n01;Lood;35;mg/kg\n02;Lood;410;mg/kg",
        "Boring;Stof;Eenheid;Waarde;RG\n01;Lood;mg/kg;35;1\n01;Zink;mg/kg;9;1\n02;Lood;mg/kg;410;1",
        "Stof;Boring;Gehalte (mg/kg)\nLood;01;35\nZink;01;9\nLood;02;410",
    ],
)
def test_wide_and_long_tables_are_no_certificates(read, text):
    sheet = read(text, None if ";X;" in text else HOLES)
    assert sheet.values("pb").tolist() == [35, 410]
    assert "certificate" not in [note.code for note in sheet.notes]


def test_a_single_sample_joins_by_its_name(read):
    sheet = read("Monster;;B2\nLood;mg/kg;35", HOLES.replace("\n0", "\nB"))
    assert sheet.samples("pb").x.tolist() == [155_040]


def test_every_result_reaches_the_measurements(tmp_path):
    text = """Monster;;MM1;M2;M3;M4
Boringen;;01+02+09;01;03;03
Lood;mg/kg ds;200;520;<10;
Minerale olie;mg/kg ds;;;;730"""
    text_file(tmp_path, text)
    text_file(tmp_path, HOLES, name="holes.csv")
    assessment = """[samples]
path = "lab.csv"
crs = "EPSG:28992"
coordinates = { path = "holes.csv" }

[soil]
ph = 5.5
clay = 7
organic_matter = 4
"""
    with pytest.raises(SystemExit, match="0"):
        main(["run", str(text_file(tmp_path, assessment, name="site.toml"))])
    results = pd.read_csv(next(tmp_path.rglob("measurements.csv")))
    assert sorted(results["sample"]) == ["M2", "M3", "M4", "MM1", "MM1", "MM1"]


def test_a_long_table_of_one_sample_is_no_certificate(read):
    sheet = read("id;stof;gehalte (mg/kg);diepte;X;Y\nB1;Lood;35;0.5;155000;463000")
    assert sheet.values("pb").tolist() == [35]
