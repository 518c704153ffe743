"""A workbook that is damaged inside its zip gives a table or an InputError, and nothing else."""

import re
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from soilrisk.errors import InputError
from soilrisk.geo.tables import read_table
from tests.support.workbooks import edited, ods, parts_of, xls, xlsb, xlsx, zipped

EXAMPLES = 100
WORDS = ["", "0", "-1", "1.5", "1e999", "NaN", "4294967295", "9" * 30, "A0", "A:A", "XFD1048576"]
WORDS += ["B3:A1", "true", "s", "d", "date", "&lt;", "&#0;", "[", "_", "é", "../a"]
BYTES = [b"\0", b"\1", b"\x7f", b"\x80", b"\xff", b"\xff\xff", b"\xff\xff\xff\x7f", b"\xff" * 4]
XLS_SHEET = b"\x09\x08\x10\x00"  # the record that opens one
VALUE = re.compile(rb'(?<==")[^"]*|(?<=>)[^<]+')
ELEMENT = re.compile(rb"<([\w:]+)[^<>]*(/>|>[^<]*</\1>)")


def xlsx_with_shared_strings(folder):
    """As Excel saves its texts. openpyxl writes them into the cells."""
    path = edited(xlsx(folder), b't="inlineStr"><is><t>Cd</t></is>', b't="s"><v>0</v>')
    strings = b'<sst count="1" uniqueCount="1"><si><t>Cd</t></si></sst>'
    return zipped(path, parts_of(path) | {"xl/sharedStrings.xml": strings})


def mangled(content, random):
    """XML with a value or an element changed, or records with some bytes overwritten."""
    if content.startswith(b"<") and (
        spots := [*VALUE.finditer(content), *ELEMENT.finditer(content)]
    ):
        spot = random.choice(spots)
        new = random.choice([random.choice(WORDS).encode(), spot[0] * 2, random.choice(spots)[0]])
        return content[: spot.start()] + new + content[spot.end() :]
    # Most of an xls file is padding and styles, so its sheet gets half of the damage.
    begin = random.choice([0, max(content.rfind(XLS_SHEET), 0)])
    spots = [at for at in range(begin, len(content)) if len(set(content[at : at + 16])) > 1] or [0]
    at, new = random.choice(spots), random.choice([*BYTES, random.randbytes(1)])
    return content[:at] + new + content[at + len(new) :]


def write_mangled(seed, path, random):
    if seed.suffix == ".xls":
        path.write_bytes(mangled(mangled(seed.read_bytes(), random), random))
        return path
    parts = parts_of(seed)
    names = [name for name in parts if not re.search("theme|docProps|mimetype|manifest", name)]
    for _ in range(random.randint(1, 3)):
        name = random.choice(names)
        parts[name] = mangled(parts[name], random)
    return zipped(path, parts)


def outcome_of(path):
    try:
        assert len(read_table(path)) > 0
    except InputError as error:
        return "stopped at the zip" if re.search(r"(?i)\bzip\b|CRC", str(error)) else "refused"
    return "read"


@pytest.mark.parametrize("write", [xlsx_with_shared_strings, xlsb, ods, xls])
def test_damage_that_reaches_the_parsers(tmp_path, write):
    seed, outcomes = write(tmp_path), Counter()

    @settings(max_examples=EXAMPLES, derandomize=True, deadline=None)
    @given(st.randoms(use_true_random=True))
    def check(random):
        outcomes[outcome_of(write_mangled(seed, seed.with_stem("mangled"), random))] += 1

    check()
    assert outcomes["read"] + outcomes["refused"] >= 0.9 * EXAMPLES
    assert min(outcomes["read"], outcomes["refused"]) >= 0.05 * EXAMPLES


def test_damage_to_the_zip_itself(tmp_path):
    raw, path = xlsx(tmp_path).read_bytes(), tmp_path / "mangled.xlsx"
    outcomes = Counter()
    for at in range(4, len(raw), 53):
        path.write_bytes(raw[:at] + b"\xff" + raw[at + 1 :])
        outcomes[outcome_of(path)] += 1
    assert outcomes["read"] < outcomes.total()
