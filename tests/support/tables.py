"""Small synthetic tables, written as users' programs would."""

import contextlib
from functools import partial

import openpyxl

from soilrisk.errors import InputError
from soilrisk.geo.samples.table import read_sample_table
from soilrisk.geo.tables import read_table
from soilrisk.geo.tables.long import widen
from soilrisk.geo.tables.rows import at_depth
from soilrisk.layers.inputs.quantities import QUANTITIES


def text_file(folder, text, encoding="utf-8", name="lab.csv"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def table_of(folder, text, **options):
    return read_table(text_file(folder, text), **options)


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "lab.xlsx")
    return folder / "lab.xlsx"


def placed(text):
    """A table with semicolons, with each row at a place of its own in RD New."""
    header, *rows = text.split("\n")
    lines = (f"{155_000 + 100 * at};{463_000 + 10 * at};{row}" for at, row in enumerate(rows))
    return "\n".join([f"x;y;{header}", *lines])


def sample_table(folder, text, crs="EPSG:28992", **keys):
    return read_sample_table(text_file(folder, text), QUANTITIES.values(), crs=crs, **keys)


def samples_of(folder, text, name="cd", **keys):
    return sample_table(folder, placed(text), **keys).samples(QUANTITIES[name], None)


SEEDS = [
    text.encode()
    for text in (
        "Project 7\n\nid;x;y;top (cm);bottom (cm);datum;Cd;<;Pb (µg/kg);OS\n"
        ";;;;;;mg/kg;;;%\nA;155000;463000;0;25;31-1-2024;<0,2;<;1.500;4%\n"
        "B;155000;463000;25;50;1 feb 24;1,5;;20,5;ND\nTotaal;;;;;;2;;3;\n",
        "site,Easting,Northing,UTM zone,Depth,Matrix,Analyte,Result,Unit,Qualifier,RL,Date\n"
        'A,155000,463000,32,0-5 cm,soil,"Lead, total",,mg/kg,U,0.4,2024-01-31T08:00Z\n'
        "A,155000,463000,32,0-5 cm,soil,Cd,12,ug/kg,J,1,45382\n"
        "B,156000,463000,32,5-9 cm,dust,Cd,-0.1,mg/kg,R,1,3/31/2024 9:00 pm\n",
        "id\tx\ty\tEPSG\tNi\tOs\tCd_ppm_511\tCd_511_T\tKwaliteitsoordeel.code\n"
        "LOD\t\t\t\t1\t1\t0.1\n1\t155000\t463000\t28992\t<DL\t2\t0\t<\t05\n"
        "2\t156000\t463000\t28992\t9999\t2\t3\t\t50\n",
    )
]


def read_in_every_way(path):
    """Asks of a file all that can be asked of a table, and lets only refusals go by."""
    quantities = [QUANTITIES[name] for name in ("cd", "pb", "ni", "organic_matter")]
    refusals = contextlib.suppress(InputError)
    with refusals:
        sheet = read_sample_table(path, quantities, crs="EPSG:28992", negative_is_limit=True)
        table = sheet.table
        questions = [
            lambda: (sheet.notes, sheet.unknown_substances, sheet.locations()),
            lambda: at_depth(table, 0, 0.3),
            lambda: widen(table, quantities, table.headers[:1]),
            *(partial(sheet.samples, one, None) for one in quantities if sheet.holds(one)),
            *(partial(read, one) for one in table.headers for read in (table.numbers, table.dates)),
        ]
        for ask in questions:
            with refusals:
                ask()
