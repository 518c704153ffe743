"""The page for results at sites: coloured points in place of rasters."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from geopandas import GeoDataFrame

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.maps.answer import Answer
from soilrisk.maps.features import latitudes_longitudes
from soilrisk.maps.page.document import packed_layer, write_document
from soilrisk.maps.scales import UNKNOWN, Scale, Spread, scale_of
from soilrisk.maps.statements import Statement
from soilrisk.maps.wording import failing_values, number
from soilrisk.models.layer import Layer
from soilrisk.notes import listed
from soilrisk.text import Text, translated

_MARGIN = 0.01  # degrees around the sites, so that a single one has a map too
_MOST_LAYERS = 9
_TOO_HIGH = translated("{what} was not detected, but its detection limit is too high to judge.")


def write_site_map(
    sites: GeoDataFrame, layers: Sequence[Layer], title: str, notes: Sequence[str], path: str | Path
) -> None:
    """`sites` has a column `site`, one for each layer, and optionally `flags` as text.

    `limit_<layer>` may give a detection limit for a site without a value, and `undecided_<layer>`
    whether that limit is too high to judge the site. Sites without a place count in the answer.
    """
    points = sites.geometry.where(~sites.geometry.is_empty)
    places = latitudes_longitudes(points.x, points.y, sites.crs)
    is_placed = np.isfinite(places).all(axis=1) & (np.abs(places[:, 0]) <= 90)
    placed, places = sites[is_placed], places[is_placed]
    if placed.empty:
        raise InputError(f"{path}: no site has a place on the map. Check the coordinates and crs.")
    scales = [scale_of(layer, _spread(_values(placed, layer))) for layer in layers]
    main, answer = _answer(scales, sites)
    doubts = (*_unplaced(scales, sites[~is_placed]), *_undecided(layers, sites))
    flags = placed["flags"].fillna("").tolist() if "flags" in placed else [""] * len(placed)
    content = {
        "title": title,
        "language": "en",
        "answer": replace(answer, sentences=(*answer.sentences, *doubts)),
        "caveats": list(dict.fromkeys(text for layer in layers for text in layer.caveats)),
        "main": main.name,
        "layers": [_packed(scale, placed) for scale in scales],
        "sites": {
            "names": list(map(str, placed["site"])),
            "places": places.tolist(),
            "flags": flags,
            "doubts": [_doubts(layers, site) for site in placed.to_dict("records")],
        },
        "warnings": list(notes),
    }
    (south, west), (north, east) = places.min(axis=0) - _MARGIN, places.max(axis=0) + _MARGIN
    write_document(content, (west, south, east, north), Path(path))


def _values(sites: GeoDataFrame, layer: Layer) -> Array:
    return sites[layer.name].to_numpy(np.float32, na_value=np.nan)


def _packed(scale: Scale, sites: GeoDataFrame) -> dict[str, Any]:
    limits = list(sites.get(f"limit_{scale.layer.name}", ()))
    return packed_layer(scale, _values(sites, scale.layer)) | {"detection_limits": limits}


def _spread(values: Array) -> Spread:
    finite = values[np.isfinite(values)]
    return Spread(*np.percentile(finite, [5, 95, 0, 100]).tolist()) if finite.size else Spread()


def _tally(scale: Scale, values: Array) -> tuple[int, int]:
    """How many sites fail, and how many have a value."""
    bands = scale.classify(values)
    known = bands[bands != UNKNOWN]
    return sum(scale.bands[band].fails for band in known), known.size


def _answer(scales: Sequence[Scale], sites: GeoDataFrame) -> tuple[Layer, Answer]:
    values = [_values(sites, scale.layer) for scale in scales]
    tallies = [
        (scale.layer, *_tally(scale, each))
        for scale, each in zip(scales, values, strict=True)
        if scale.layer.is_judged and not np.isnan(each).all()
    ]
    if not tallies:
        headline = translated("There is no result here to hold against a limit.")
        return scales[0].layer, Answer(headline)
    tallies = sorted(tallies, key=lambda tally: -tally[1])[:_MOST_LAYERS]
    text = translated("{what}: beyond the limit at {count} of {total} sites.")
    main, *others = (
        Statement(
            text.format(what=layer.title, count=number(count), total=number(total)),
            layer.name,
            count / total,
        )
        for layer, count, total in tallies
    )
    criterion = replace(main, text=failing_values(tallies[0][0]))
    return tallies[0][0], Answer(main.text, (criterion, *others))


def _unplaced(scales: Sequence[Scale], sites: GeoDataFrame) -> Iterator[Statement]:
    if sites.empty:
        return
    text = translated("Not on the map for want of coordinates: {sites}.")
    yield Statement(text.format(sites=listed(map(str, sites["site"]))))
    fails = [list(map(scale.layer.fails, _values(sites, scale.layer))) for scale in scales]
    if failing := list(map(str, sites["site"][np.any(fails, axis=0)])):
        text = translated("Of these, beyond the limit: {sites}.")
        yield Statement(text.format(sites=listed(failing)))


def _undecided(layers: Sequence[Layer], sites: GeoDataFrame) -> Iterator[Statement]:
    text = translated("{what}: not shown to fail or to pass at {sites}, for its detection limit.")
    for layer in layers:
        if (column := f"undecided_{layer.name}") in sites and sites[column].any():
            names = listed(map(str, sites["site"][sites[column]]))
            yield Statement(text.format(what=layer.title, sites=names), layer.name)


def _doubts(layers: Sequence[Layer], site: Mapping[str, Any]) -> list[Text]:
    undecided = (layer for layer in layers if site.get(f"undecided_{layer.name}"))
    return [_TOO_HIGH.format(what=layer.title) for layer in undecided]
