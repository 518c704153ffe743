"""A VRT over files that differ in their marker for no data."""

import pytest
from affine import Affine
from numpy import nan
from numpy.testing import assert_array_equal

from soilrisk.errors import InputError
from soilrisk.geo.rasters import open_raster
from soilrisk.layers.inputs.quantities import QUANTITIES
from tests.support.rasters import NORTH, WEST, rd_grid, write_raster, write_vrt

GRID = rd_grid(3, 2)
SOURCE = """<{kind}Source><SourceFilename relativeToVRT="1">{row}.tif</SourceFilename>
<SrcRect xOff="0" yOff="0" xSize="3" ySize="1"/><DstRect xOff="0" yOff="{row}" xSize="3" ySize="1"/>
<NODATA>{marker}</NODATA></{kind}Source>"""


def read(folder, markers, kind, own="-9999", **options):
    """Each row is a file, with its marker in the middle. Only a complex source skips that."""
    sources = ""
    for row, marker in enumerate(markers):
        place = Affine(10, 0, WEST, 0, -10, NORTH - 10 * row)
        write_raster(folder / f"{row}.tif", [[1, marker, 55 + 22 * row]], place, nodata=marker)
        sources += SOURCE.format(kind=kind, row=row, marker=marker)
    path = write_vrt(folder / "a.vrt", inside=sources)
    tag = f"<NoDataValue>{own}</NoDataValue>" if own else ""
    text = path.read_text("utf-8").replace("<NoDataValue>-9999</NoDataValue>", tag)
    path.write_text(text, "utf-8")
    return open_raster(path, QUANTITIES["cd"], GRID, **options).read(GRID.whole)


@pytest.mark.parametrize(
    ("markers", "kind", "options"),
    [
        ((77, 55), "Complex", {}),
        ((-9999, -1), "Simple", {}),
        ((-9999, 0), "Simple", {"nodata": 0}),
        ((-9999, -1), "Complex", {"own": None, "nodata": 0}),
    ],
)
def test_each_file_keeps_its_own_marker(tmp_path, markers, kind, options):
    assert_array_equal(read(tmp_path, markers, kind, **options), [[1, nan, 55], [1, nan, 77]])


@pytest.mark.parametrize(
    ("markers", "kind", "own", "message"),
    [
        ((-9999, 55), "Simple", "-9999", "55 stands for no data in 1.tif but not in 0.tif"),
        ((77, -9999), "Complex", "77", "77 stands for no data in 0.tif but not in 1.tif"),
        ((-9999, -1), "Complex", None, "gives 0 where 0.tif has no data"),
    ],
)
def test_a_mosaic_that_mixes_markers_with_values_stops(tmp_path, markers, kind, own, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, markers, kind, own)
