"""One HTML file with everything in it: Leaflet, the page's script and styles, and the data.

A layer takes three bytes for each cell, which web/values.js reads back. The first is the cell's
band in the legend, decided on the exact value, so that rounding changes no colour and no verdict.
The other two are its value to three significant digits, or its class code.
"""

import base64
import dataclasses
import json
import math
import re
import zlib
from importlib.resources import files
from pathlib import Path
from typing import Any, get_args

import folium
import jinja2
import numpy as np
import shapely
from babel import Locale
from xstatic.pkg import leaflet

from soilrisk._version import __version__
from soilrisk.arrays import Array
from soilrisk.files import whole_file
from soilrisk.geo.grid import Bounds
from soilrisk.maps.page.words import QUESTIONS, WORDS
from soilrisk.maps.scales import Scale
from soilrisk.maps.wording import criterion_of, shown_unit
from soilrisk.models.flags import fit_16_bits
from soilrisk.models.layer import Topic
from soilrisk.models.substances import SUBSTANCES
from soilrisk.text import LANGUAGES, translated

_WEB = files(__package__) / "web"
_NEEDS_SCRIPT = translated("This map needs JavaScript: open it in a browser.")
_STYLES = ("page", "report", "controls", "map", "layout")
_SCRIPTS = (
    *("text", "values", "raster", "sites", "overlays", "swipe"),
    *("picker", "legend", "popup", "zones", "kriging", "report", "main"),
)
# Roughly, in degrees: PDOK's map ends at the border.
_NETHERLANDS = shapely.from_wkt(
    "POLYGON ((3.3 51.25, 4.2 51.25, 4.4 51.4, 5.1 51.4, 5.25 51.25, 5.75 51.15, 5.6 50.73, "
    "6.1 50.73, 6.25 51.5, 6 51.8, 6.8 51.9, 7.1 52.3, 7.25 53.6, 4.6 53.4, 3.3 51.25))"
)
_PDOK = "https://service.pdok.nl/brt/achtergrondkaart/wmts/v2_0/grijs/EPSG:3857/{z}/{x}/{y}.png"
# OpenStreetMap's servers ask for a referrer, which a page opened from disk does not send.
_TOP_PLUS_OPEN = (
    "https://sgx.geodatenzentrum.de/wmts_topplus_open/tile/1.0.0/web_grau/default/WEBMERCATOR/"
    "{z}/{y}/{x}.png"
)
# In BKG's own words. The page fills in the year in which it fetches the tiles.
_BKG_CREDIT = (
    'Kartendarstellung: © <a href="https://www.bkg.bund.de">BKG</a> (YEAR) '
    '<a href="https://www.govdata.de/dl-de/by-2-0">dl-de/by-2-0</a>, '
    '<a href="https://sgx.geodatenzentrum.de/web_public/gdz/datenquellen/'
    'datenquellen_topplusopen.html">Datenquellen</a>'
)

_DECADES = 18  # on each side of 1
_PER_DECADE = 900  # 1.00 to 9.99
_INFINITE = 0x7FFF
_NEGATIVE = 0x8000
_TO_HUNDREDS = 10.0 ** (2 - np.arange(-_DECADES, _DECADES + 1))


def write_document(content: dict[str, Any], degrees: Bounds, path: Path) -> None:
    """`content` reaches the page as JSON alone, and the script sets it as text alone."""
    data = {
        "substances": SUBSTANCES,
        **content,
        "version": __version__,
        "degrees": degrees,
        "topics": get_args(Topic),
        "words": WORDS | QUESTIONS,
    }
    page = jinja2.Template(_asset("page.html"), autoescape=True).render(
        title=content["title"],
        language=content["language"],
        languages={code: str(Locale(code).display_name).capitalize() for code in LANGUAGES},
        needs_script=" ".join(_NEEDS_SCRIPT.values()),
        data=json.dumps(_plain(data), separators=(",", ":")).replace("<", "\\u003c"),
        styles=_leaflet("leaflet.css") + "\n".join(_asset(f"{name}.css") for name in _STYLES),
        leaflet=_leaflet("leaflet.js"),
        folium=_folium_script(degrees),
        script="\n".join(_asset(f"{name}.js") for name in _SCRIPTS),
    )
    with whole_file(path) as temporary:
        temporary.write_text(page, "utf-8", newline="\n")


def packed_layer(scale: Scale, values: Array) -> dict[str, Any]:
    """All that the page needs to draw a layer, explain it and give its values."""
    layer, bands = scale.layer, scale.classify(values)
    times, unit = shown_unit(layer)
    width = 3 if layer.kind == "flags" and not fit_16_bits(layer.labels) else 2
    return {
        **vars(layer),
        "labels": layer.legend,
        "unit": unit,
        "times": times,
        "criterion": layer.criterion if layer.worse and layer.topic != "change" else None,
        "limit": criterion_of(layer),
        "bands": [vars(band) | {"top": None} for band in scale.bands],
        "legend": scale.legend(bands),
        "width": width,
        "values": _pack(bands, _codes(values, layer.kind), width),
    }


def _codes(values: Array, kind: str) -> Array:
    known = np.where(np.isnan(values), 0, values)
    return decimal_codes(known) if kind == "number" else known.astype(np.uint32)


def decimal_codes(values: Array) -> Array:
    """Each value's place among the numbers of three digits from 1e-18 on; 0 is zero.

    >>> decimal_codes(np.array([0, 1e-18, 9.994, 9.996, -1e-18, np.inf]))
    array([    0,     1, 17100, 17101, 32769, 32767], dtype=uint16)
    """
    size = np.abs(values)
    within = np.clip(size, 10.0**-_DECADES, 10.0**_DECADES)
    decade = (np.floor(np.log10(within)).astype(np.intp) + _DECADES).clip(0)
    hundreds = np.rint(within * _TO_HUNDREDS[decade])  # 1000 is the next decade's first
    codes = (decade * _PER_DECADE + hundreds - 99).astype(np.uint16)
    codes[size < within] = 0
    codes[size > within] = _INFINITE
    codes[(values < 0) & (codes > 0)] |= _NEGATIVE
    return codes


def _pack(bands: Array, codes: Array, width: int) -> str:
    """A plane of bands, and one for each of the `width` bytes of a code, the highest first."""
    # Run lengths and Huffman codes only: as small on noisy maps as a full search, and far faster.
    deflate = zlib.compressobj(strategy=zlib.Z_RLE)
    planes = (bands, *((codes >> 8 * byte).astype(np.uint8) for byte in reversed(range(width))))
    packed = b"".join(deflate.compress(plane.tobytes()) for plane in planes) + deflate.flush()
    return base64.b64encode(packed).decode("ascii")


def background(degrees: Bounds) -> folium.TileLayer:
    """The map that a reader may switch on. Nothing else on the page uses the network."""
    url, credit = _TOP_PLUS_OPEN, _BKG_CREDIT
    if _NETHERLANDS.contains(shapely.box(*degrees).centroid):
        url, credit = _PDOK, "PDOK © Kadaster"
    return folium.TileLayer(url, attr=credit, show=False, max_native_zoom=18, max_zoom=22)


def _folium_script(degrees: Bounds) -> str:
    """Makes `leafletMap` and `backgroundTiles`.

    Users' text is kept away from folium, which would render it as a template.
    """
    chart = folium.Map(tiles=None, zoom_snap=0.25, fade_animation=False)
    tiles = background(degrees).add_to(chart)
    root: Any = chart.get_root()
    root.render()
    script = root.script.render().replace(chart.get_name(), "leafletMap")
    return script.replace(tiles.get_name(), "backgroundTiles")


def _asset(name: str) -> str:
    return (_WEB / name).read_text("utf-8")


def _leaflet(name: str) -> str:
    source = Path(leaflet.BASE_DIR, name).read_text("utf-8")
    return re.sub(r"//# sourceMappingURL=.*", "", source)


def _plain(item: Any) -> Any:
    """What JSON can hold: dataclasses as objects, and null for a number that is not finite."""
    if isinstance(item, float):
        return item if math.isfinite(item) else None
    if isinstance(item, list | tuple):
        return [_plain(part) for part in item]
    if isinstance(item, dict):
        return {key: _plain(part) for key, part in item.items()}
    return _plain(vars(item)) if dataclasses.is_dataclass(item) else item
