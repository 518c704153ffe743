"""The soil layers that follow from the depths of samples."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from soilrisk.geo.samples.soil_layers import layers_of_samples


def layers(ranges, border=None):
    return layers_of_samples(*np.array(ranges, float).T, border)


@pytest.mark.parametrize(
    ("ranges", "expected"),
    [
        ([(0, 0.25), (0.25, 0.5), (1.2, 2), (0, 0.25)], "0-25 25-50 120-200"),
        ([(0, 0.2), (0, 0.25), (0, 0.3)], "0-25"),
        ([(0, 0.6), (0, 0.7), (0, 0.8)], "0-70"),
        ([(0, 0.1), (0.05, 0.2), (0.15, 0.3)], "0-30"),
        ([(0, 0.3), (0, 0.5), (0.4, 0.9), (2.1, 2.4)], "0-50 50-100 200-250"),
        ([(0, 0.2), (0, 1.5)], "0-50 50-100 100-150"),
        ([(0.1, 0.1), (0.7, 0.7)], "0-50 50-100"),
        ([(at / 10, (at + 1) / 10) for at in range(9)], "0-50 50-100"),
        ([(-0.05, 0), (0, 0.2), (np.nan, np.nan), (9999, 9999)], "0-20"),
        ([(np.nan, np.nan)], ""),
        ([(0, 0.1), (0.1, 0.5)] * 5 + [(0, 0.2)], "0-10 10-50"),
        ([(0, 0.1), (0.1, 0.5)] * 5 + [(0.4, 1)], "0-10 10-50 50-100"),
        ([(0, 0.1), (0.1, 0.5), (0, 0.2)] * 5, "0-50"),
    ],
)
def test_the_layers_suit_the_samples(ranges, expected):
    assert [each.name for each in layers(ranges)] == expected.split()


def test_no_layer_crosses_the_top_of_the_subsoil():
    found = layers([(0, 0.3), (0, 0.25), (0.25, 0.5), (0.3, 0.5)], border=0.3)
    assert [each.name for each in found] == ["0-30", "30-50"]


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 300), st.integers(0, 150)), min_size=1, max_size=12))
def test_every_sample_has_a_layer_and_every_layer_a_sample(centimetres):
    ranges = [(top / 100, (top + length) / 100) for top, length in centimetres]
    found = layers(ranges)
    counts = np.array([each.counts(*np.array(ranges).T) for each in found])
    assert counts.any(axis=0).all() and counts.any(axis=1).all()
    ends = [end for each in found for end in (each.top, each.bottom)]
    assert ends == sorted(ends) and all(each.thickness > 0 for each in found)
