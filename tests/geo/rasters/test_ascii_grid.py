import contextlib

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_array_equal

from soilrisk.errors import InputError
from soilrisk.geo.rasters import ascii_grid, open_raster, raster_grid
from soilrisk.geo.rasters.band import Box
from soilrisk.layers.inputs.quantities import QUANTITIES
from tests.support.rasters import rd_grid, read_in_tiles, write_raster, write_vrt

CD, GRID = QUANTITIES["cd"], rd_grid(3, 2)
HEADER = "ncols 3\nnrows 2\nxllcorner 150000\nyllcorner 399980\ncellsize 10\nNODATA_value -9999\n"
SURFER = "DSAA\n3 2\n150005 150025\n399985 399995\n1 6\n"
GRASS = "north: 400000\nsouth: 399980\neast: 150030\nwest: 150000\nrows: 2\ncols: 3\n"
GRASS_IN_DEGREES = "north: 0:30N\nsouth: 0:30S\neast: 179:15W\nwest: 179:15:00E\nrows: 2\ncols: 3\n"
BODY = "1 2 3\n4 5.5 -9999\n"
EXPECTED = [[1, 2, 3], [4, 5.5, nan]]


def read(folder, text):
    path = folder / "cd.asc"
    path.write_bytes(text.encode())
    grid = raster_grid(path, crs=28992)
    assert grid == GRID
    return open_raster(path, CD, grid, crs=28992).read(grid.whole)


@pytest.mark.parametrize("word", ["NA", "*", "nan", "-nan(ind)", "null", "#N/A", "-1.#IND", "-"])
def test_a_word_is_unknown_and_not_zero(tmp_path, word):
    expected = [[nan, 2, 3], [4, nan, 6]]
    assert_array_equal(read(tmp_path, f"{HEADER}{word} 2 3\n4 {word} 6"), expected)
    header = HEADER.replace("-9999", word)
    assert_array_equal(read(tmp_path, f"{header}{word} 2 3\n4 {word} 6"), expected)


@pytest.mark.parametrize(
    "text",
    [
        HEADER.upper() + BODY,
        "\ufeff" + (HEADER + "\n" + BODY).replace("\n", "\r\n") + "\x1a",
        (HEADER + BODY).replace(" ", "\t").replace("\n", "\r"),
        HEADER + BODY.replace(".", ","),
        SURFER + "4 5.5 1.70141e+038\n\n1 2 3\n",
        GRASS + "1 2 3\n4 5.5 *\n",
        GRASS.replace(": ", ":") + "null: -9999\ntype: float\n" + BODY,
        GRASS + "null: x\nmultiplier: 0.5\n2 4 6\n8 11 x",
        SURFER + "4 5.5\nNA 1\n2 3",
        HEADER + "1 2 3 4\n5.5 -9999.0",
        HEADER + "1 2\n3\n4 55e-1\n-9999",
        HEADER.replace("corner 150000", "center 150005").replace("corner 399980", "center 399985")
        + BODY,
        HEADER.replace("cellsize 10", "dx 10\ndy 10,0").replace("ncols 3", "ncols 3.0") + BODY,
    ],
)
def test_every_dialect_gives_the_same_grid(tmp_path, text):
    assert_array_equal(read(tmp_path, text), EXPECTED)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + BODY + "7", "2 rows of 3 values, but it has more values"),
        (GRASS.replace("south: 399980\n", "") + BODY, "no number for south"),
        (GRASS + BODY + "7", "more values"),
        (SURFER + BODY + "7", "more values"),
        (HEADER + "1.0 2.0 3.0\n4.0 5.0", "only 5 values"),
        (HEADER + "1 2\n3 4\n5 6", "3 rows of 2"),
        (HEADER + "1 2 3\n4 <0.2 6", "'<0.2', which is no number"),
        (HEADER + "1 2 3\n4 1_0 6", "no number"),
        (HEADER.replace("ncols 3", "ncols 2.9999999") + BODY, "2.9999999. Make it a whole"),
        (HEADER.replace("ncols 3", "ncols 90000") + BODY, "room for only 9"),
        (HEADER.replace("cellsize 10\n", "") + BODY, "no number for cellsize"),
    ],
)
def test_values_that_do_not_fit_the_header_stop(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"cd\.asc: .*{message}"):
        read(tmp_path, text)


def test_grass_gives_degrees_with_minutes_and_a_hemisphere(tmp_path):
    (tmp_path / "cd.txt").write_text(GRASS_IN_DEGREES + BODY, "ascii")
    assert raster_grid(tmp_path / "cd.txt", crs=4326).bounds == (179.25, -0.5, 180.75, 0.5)


def test_a_long_row_beside_a_short_one_stops(tmp_path):
    path = tmp_path / "cd.asc"
    path.write_text(HEADER.replace("nrows 2", "nrows 3") + "1 2 3\n4 5\n6 7 8 9", "ascii")
    with pytest.raises(InputError, match="rows of 2 to 4 values"):
        open_raster(path, CD, GRID, crs=28992)


@pytest.mark.parametrize("one_line", [False, True])
def test_many_blocks_equal_gdals_reading(tmp_path, monkeypatch, one_line):
    monkeypatch.setattr(ascii_grid, "_BLOCK_BYTES", 500)
    values = np.random.default_rng(0).random((300, 17), np.float32)
    path = write_raster(tmp_path / "cd.asc", values, driver="AAIGrid")
    with rasterio.open(path) as dataset:
        expected = dataset.read(1)
    if one_line:
        *header, body = path.read_text("ascii").split("\n", 5)
        path.write_text("\n".join([*header, body.replace("\n", " ")]), "ascii")
    grid = rd_grid(17, 300)
    assert_array_equal(read_in_tiles(open_raster(path, CD, grid).read, grid, 7), expected)


def test_a_mosaic_of_a_grid_with_words_stops(tmp_path):
    (tmp_path / "cd.asc").write_text(HEADER + "1 NA 3\n4 5 6", "ascii")
    with pytest.raises(InputError, match=r"cd\.asc has words such as NA"):
        open_raster(write_vrt(tmp_path / "a.vrt", "cd.asc"), CD, GRID)


PIECES = st.sampled_from([b"NA", b"nan", b"inf", b"1e999", b"-", b"0", b"9" * 30, b"\n", b" ", b""])
EDITS = st.tuples(st.integers(0, len(HEADER + BODY)), st.integers(0, 8), PIECES | st.binary())


@settings(max_examples=400)
@given(
    st.sampled_from([HEADER, SURFER, GRASS, GRASS_IN_DEGREES]),
    st.lists(EDITS, min_size=1, max_size=3),
)
def test_a_mangled_grid_gives_its_cells_or_an_input_error(tmp_path_factory, header, edits):
    text = (header + BODY).encode()
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length :]
    path = tmp_path_factory.getbasetemp() / "mangled.asc"
    path.write_bytes(text)
    with contextlib.suppress(InputError):
        grid = ascii_grid.read_ascii_grid(path)
        assert grid.read(Box(0, grid.shape[0], 0, grid.shape[1]), float).shape == grid.shape
        open_raster(path, CD, GRID, crs=28992).read(GRID.whole)
