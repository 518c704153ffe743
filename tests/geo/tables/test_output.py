import csv

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from soilrisk.geo.tables import read_csv, write_csv


@pytest.mark.parametrize("separator", ",;")
def test_no_cell_starts_a_formula(tmp_path, separator):
    names = ["=1+1", "+31", "-x", "@SUM(A1)", " =1", "a;=1", "a\n=1"]
    write_csv(pd.DataFrame({"=site": names, "n": 1}), tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8", newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
    assert len(cells) > len(names)
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


@given(st.lists(st.text("=+-@';\", \t\nNA01â", min_size=1), min_size=1))
def test_reading_undoes_the_guard(tmp_path_factory, names):
    path = tmp_path_factory.getbasetemp() / "round-trip.csv"
    frame = pd.DataFrame({"zone": names, "-value": -0.1 - 0.2, "unknown": np.nan})
    write_csv(frame, path)
    pd.testing.assert_frame_equal(read_csv(path, text=["zone"]), frame, check_exact=True)
