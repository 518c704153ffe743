"""Small synthetic tables, written as users' programs would."""

import contextlib
from functools import partial
from pathlib import Path

import openpyxl

from soilrisk.errors import InputError
from soilrisk.geo.samples.measurements import measured
from soilrisk.geo.tables import read_table
from soilrisk.geo.tables.widening import widen
from soilrisk.layers.inputs.data import with_data_named
from soilrisk.layers.inputs.quantities import QUANTITIES
from soilrisk.layers.inputs.specs import TableSpec
from soilrisk.layers.inputs.tables import TableCache
from soilrisk.notes import Unsettled, as_keys
from soilrisk.schema import validate


class Sheet:
    """A table of samples, read with the keys of an assessment."""

    def __init__(self, path, cache=None, **keys):
        origin = {"path": path} if isinstance(path, Path) else with_data_named({"data": path}, {})
        self.keys = origin | keys
        self.spec, self.cache = validate(TableSpec, self.keys, "test"), cache or TableCache()

    @property
    def source(self):
        return self.cache.of(self.spec)

    @property
    def notes(self):
        return self.cache.notes(self.spec)

    @property
    def questions(self):
        return [note for note in self.notes if note.is_question]

    @property
    def held(self):
        return {name for name in QUANTITIES if self.source.holds(name)}

    def choosing(self, choice):
        """The same table, read with the keys of a choice as well."""
        keys = _merged(self.keys, choice.settings)
        return Sheet(keys.pop("path"), **keys)

    def answers(self, code, name):
        """The values of a quantity after each choice of the one question, which it must settle."""
        (asked,) = self.questions
        assert asked.code == code
        answered = [self.choosing(choice) for choice in asked.choices]
        assert [one.questions for one in answered] == [[]] * len(answered)
        return [one.values(name).tolist() if name in one.held else None for one in answered]

    def locations(self):
        if self.source.places is None:
            raise Unsettled(*self.notes)
        return self.source.places

    def values(self, name, **options):
        results = measured(self.source, QUANTITIES[name], **options).results
        return results["taken"][results["left_out"] == ""].to_numpy()

    def samples(self, name, crs=None, near=None):
        crs = crs or self.locations().crs
        return self.cache.samples(self.spec, QUANTITIES[name], crs, near)


def _merged(old, new):
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    return old | {key: _merged(old.get(key), value) for key, value in new.items()}


def text_file(folder, text, encoding="utf-8", name="lab.csv"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def table_of(folder, text, **options):
    return read_table(text_file(folder, text), **{"spelling": as_keys, **options})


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
    return Sheet(text_file(folder, text), crs=crs, **keys)


def sheet_of(folder, text, **keys):
    return sample_table(folder, placed(text), **keys)


def samples_of(folder, text, name="cd", **keys):
    return sheet_of(folder, text, **keys).samples(name)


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
    refusals = contextlib.suppress(InputError)
    with refusals:
        table = read_table(path, QUANTITIES.values())
        questions = [
            lambda: widen(table, QUANTITIES.values(), table.headers[:1]),
            *(partial(read, one) for one in table.headers for read in (table.numbers, table.dates)),
        ]
        for ask in questions:
            with refusals:
                ask()
    for keys in ({"negative_is_limit": True}, {"depth": [0, 0.3]}):
        with refusals:
            sheet = Sheet(path, crs="EPSG:28992", **keys)
            for name in sorted(sheet.held):
                with refusals:
                    sheet.samples(name)
