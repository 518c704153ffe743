"""What holds for every table of samples, tried on synthetic ones."""

import csv
from collections import Counter
from typing import NamedTuple

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import soilrisk
from tests.support.lab_reports import (
    FORMS,
    MARKINGS,
    Result,
    Sample,
    assessment_of,
    read,
    reported,
    rows_of,
    saved,
    transposed,
)
from tests.support.questions import FAULTS, applied, with_fault

METALS = ("Cd", "Cu", "Pb", "Zn")
UNKNOWN = ("Asbestos", "Naphthalene", "PFOS")
UNRELATED = {
    "Asbestos detected": ("no", "yes"),
    "Odour detected": ("N", "Y"),
    "Operator": ("LT", "U", "ND", "GT"),
    "Checked by": ("R", "J", "U"),
    "Collar RL": ("12.5", "0.4", "103"),
    "RL (m AHD)": ("12.5", "0.4"),
    "Hg qualifier": ("U", "<", ""),
    "Hg RL": ("0.05", "0.1"),
    "Remark": ("<5% rubble", "lead shot", "", "see Cd"),
    "Guideline": ("13", "190", "530"),
    "Speed limit": ("30", "50"),
    "Land value": ("1200", "85.5"),
    "Business unit": ("North", "South"),
    "Distance to Zn smelter (m)": ("250", "1200"),
    "Lead auditor": ("AB", "CD"),
    "S/N": ("1", "2", "3"),
    "Groundwater (m)": ("<0.5", "1.2", ">2"),
    "Photo": ("-9999", "0", "17"),
}


class Report(NamedTuple):
    form: str
    samples: list[Sample]
    marking: str

    @property
    def rows(self):
        return rows_of(*self)

    @property
    def has_non_detects(self):
        return any(one.non_detect for sample in self.samples for one in sample.results.values())

    def adding(self, substance, draw):
        samples = [
            one._replace(results={substance: draw(results), **one.results}) for one in self.samples
        ]
        return self._replace(samples=samples)


results = st.builds(Result, st.integers(5, 9000).map(lambda whole: whole / 20), st.booleans())


@st.composite
def reports(draw, form, fewest=3):
    metals = draw(st.lists(st.sampled_from(METALS), min_size=2, max_size=3, unique=True))
    samples = [
        Sample(
            f"B{at + 1}",
            155_010 + 90 * at,
            463_020 + 70 * (at * 3 % 5),
            {metal: draw(results) for metal in metals},
        )
        for at in range(draw(st.integers(fewest, 7)))
    ]
    return Report(form, samples, draw(st.sampled_from(MARKINGS)))


def check_changes(folder, form, change, examples):
    """The metals read as they were reported, from the rows that `change` makes of a report."""
    telling = []

    @settings(max_examples=examples, phases=[Phase.generate])
    @given(reports(form), st.data())
    def check(report, data):
        rows, expected = change(report, data.draw), reported(report.samples)
        metals = {name.lower() for name in report.samples[0].results}
        found = read(saved(rows, folder / "lab.csv"))
        assert [one for one in found if one[3] in metals] == expected, rows
        telling.append(rows != report.rows and report.has_non_detects)

    check()
    assert sum(telling) >= examples / 2


@pytest.mark.parametrize("form", FORMS)
def test_an_unrelated_column_changes_no_value(tmp_path, form):
    def with_unrelated(report, draw):
        """A certificate has a row where the others have a column."""
        columns = report.rows if form == "certificate" else transposed(report.rows)
        for header in draw(st.permutations(list(UNRELATED)))[:3]:
            cells = [draw(st.sampled_from(UNRELATED[header])) for _ in columns[0][1:]]
            if form == "certificate":
                cells[0] = ""  # its unit
            columns.insert(draw(st.integers(1, len(columns))), [header, *cells])
        return columns if form == "certificate" else transposed(columns)

    check_changes(tmp_path, form, with_unrelated, examples=15)


@pytest.mark.parametrize("form", FORMS)
def test_the_order_of_rows_and_columns_changes_no_value(tmp_path, form):
    def shuffled(report, draw):
        """The header stays on top, and a certificate's labels and units stay on the left."""
        header, *rows = report.rows
        columns = transposed([header, *draw(st.permutations(rows))])
        fixed = 2 if form == "certificate" else 0
        return transposed([*columns[:fixed], *draw(st.permutations(columns[fixed:]))])

    check_changes(tmp_path, form, shuffled, examples=8)


@pytest.mark.parametrize("form", FORMS)
def test_another_substance_changes_no_value(tmp_path, form):
    def with_another(report, draw):
        return report.adding(draw(st.sampled_from(("Ni", "Hg", "As", "Ba", *UNKNOWN))), draw).rows

    check_changes(tmp_path, form, with_another, examples=8)


@pytest.mark.parametrize("form", FORMS)
def test_each_result_is_in_measurements_csv(tmp_path, form):
    reached = []

    @settings(max_examples=2, phases=[Phase.generate])
    @given(reports(form, fewest=7), st.sampled_from(UNKNOWN), st.data())
    def check(report, unknown, data):
        report = report.adding(unknown, data.draw)
        blank, unplaced, unchosen, rejected, *rest = data.draw(st.permutations(report.samples))
        samples = [
            blank._replace(kind="blank"),
            unplaced._replace(x="", y="", kind="field"),
            *(one._replace(kind="field") for one in (unchosen, rejected, *rest)),
        ]
        rows = report._replace(samples=samples).rows
        rows = transposed(rows) if form == "certificate" else rows
        for row in rows:
            code = "50" if row[0] == rejected.name else "0"
            row.insert(3, {"Sample": "Quality code", "Unit": ""}.get(row[0], code))
        path = saved(transposed(rows) if form == "certificate" else rows, tmp_path / "lab.csv")
        chosen = {"Sample": [one.name for one in samples if one.name != unchosen.name]}
        folder = soilrisk.run(assessment_of(path, where=chosen), tmp_path / "out", workers=1).folder
        with (folder / "measurements.csv").open(encoding="utf-8-sig", newline="") as file:
            written = list(csv.DictReader(file))

        assert Counter(
            (
                row["sample"],
                row["substance"].lower(),
                float(row["value"]),
                row["non_detect"].lower(),
            )
            for row in written
        ) == Counter(
            (sample.name, name.lower(), result.value, str(result.non_detect).lower())
            for sample in samples
            for name, result in sample.results.items()
        )
        for row in written:
            is_mapped = row["sample"] in {one.name for one in rest} and row["substance"] != unknown
            assert (row["left_out"] == "") == is_mapped, row
        reached.append(len(written))

    check()
    assert len(reached) >= 2


@pytest.mark.parametrize(
    ("fault", "placement"),
    [
        pytest.param(fault, placement, id=f"{fault.code}-{placement}")
        for fault in FAULTS
        for placement in fault.placements
    ],
)
def test_any_choice_removes_its_question(tmp_path, fault, placement):
    def asked(assessment):
        return soilrisk.describe(assessment)["questions"]

    assessment = with_fault(fault, tmp_path, placement)
    before = asked(assessment)
    choices = [one for own in before if own["code"] == fault.code for one in own["choices"]]
    assert choices, before
    for choice in choices:
        assert asked(applied(assessment, choice["settings"])) == [], choice
