"""A QGIS project of a run, which works wherever its folder is moved."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import get_args
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import pyogrio

from soilrisk.files import whole_file
from soilrisk.geo.crs import crs_name
from soilrisk.geo.grid import Grid
from soilrisk.geo.vectors import layers_of
from soilrisk.layers.formulas.marked_land import TITLES
from soilrisk.layers.outputs.remediation import MARKED_LAND, mixture_name
from soilrisk.layers.outputs.result import (
    PROJECT,
    REMEDIATE,
    SAMPLES,
    ZONES,
    Result,
    folder_at,
    treated_file,
)
from soilrisk.maps.display import Display
from soilrisk.maps.page.words import QUESTIONS, WORDS
from soilrisk.maps.qgis import style_of
from soilrisk.models.layer import Layer, Topic
from soilrisk.text import Text, translated, verbatim

_AREAS = translated("Areas to remediate")
_TREATED = translated("Land treated, by scenario")
_MIXTURE = translated("The substances together")
_OF_CELLS = translated("{column} (of cells)")
_CELL_STATISTICS = ("_mean", "_min", "_p5", "_p50", "_p95", "_max")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MARGIN = 0.03  # around the grid in the first view, as a share of its size


@dataclass(frozen=True)
class _Symbol:
    geometry: str
    kind: str
    drawer: str
    options: dict[str, str]  # sizes are in mm


_DOT = _Symbol(
    "Point",
    "marker",
    "SimpleMarker",
    {"color": "#ffffff", "outline_color": "#222222", "size": "1.4"},
)
_BORDER = _Symbol(
    "Polygon",
    "fill",
    "SimpleFill",
    {"style": "no", "outline_color": "#222222", "outline_width": "0.4"},
)
_HATCHED = _Symbol(
    "Polygon",
    "fill",
    "SimpleFill",
    {"style": "b_diagonal", "color": "#3b0a0a", "outline_color": "#3b0a0a"},
)


def write_project(result: Result) -> None:
    """Samples, zones and areas lie above the maps. Of the maps, only the verdict is switched on."""
    display = Display(result)
    project = _Project(display)
    if len(display.depths) > 1:
        project.add_zones()
        project.add_treated_land()
        for depth in display.depths:
            project.add_soil_layer(depth)
    else:
        project.add_samples(project.tree)
        project.add_zones()
        project.add_areas(project.tree)
        project.add_treated_land()
        project.add_maps(project.tree)
    indent(project.root)
    text = _NOT_IN_XML.sub(" ", tostring(project.root, "unicode"))
    with whole_file(result.folder / PROJECT) as temporary:
        temporary.write_text(f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n', "utf-8")


class _Project:
    def __init__(self, display: Display) -> None:
        self.display, self.language = display, display.settings["language"]
        self.result, self.grid = display.result, display.result.grid
        self.root = Element("qgis", version="3.22.0", projectname=self.result.title)
        SubElement(self.root, "title").text = self.result.title
        SubElement(self.root, "projectCrs").append(_crs(self.grid))
        self.tree = SubElement(self.root, "layer-tree-group")
        self.layers = SubElement(self.root, "projectlayers")
        self.root.extend([_first_view(self.grid), _properties()])

    def add_soil_layer(self, depth: str | None) -> None:
        """Only the main layer's group is switched on, lest one depth show through another."""
        is_main, title = depth == self.display.main.depth, self.display.metres(depth)
        group = self._group(self.tree, title or WORDS["depth"], is_open=is_main)
        group.set("checked", "Qt::Checked" if is_main else "Qt::Unchecked")
        self.add_samples(group, depth)
        self.add_areas(group, depth)
        self.add_maps(group, depth)

    def add_samples(self, parent: Element, depth: str | None = None) -> None:
        path, substance = (
            folder_at(self.result, depth) / SAMPLES,
            self.display.main_at(depth).substance,
        )
        if quantities := _tables(path):
            group = self._group(parent, WORDS["samples"])
            shown = substance if substance in quantities else quantities[0]
            for name in quantities:
                title = self.display.input_title(name, depth)
                self._add_table(group, path, name, title, _DOT, name == shown)

    def add_zones(self) -> None:
        path = self.result.folder / ZONES
        for name in _tables(path):
            added = self._add_table(self.tree, path, name, WORDS["zones"], _BORDER, is_shown=True)
            aliases = SubElement(added, "aliases")
            for column in pyogrio.read_info(path, layer=name)["fields"]:
                if column.endswith(_CELL_STATISTICS):
                    alias = _OF_CELLS.format(column=column)[self.language]
                    SubElement(aliases, "alias", field=column, name=alias)

    def add_areas(self, parent: Element, depth: str | None = None) -> None:
        path = folder_at(self.result, depth) / REMEDIATE
        if substances := _tables(path):
            group = self._group(parent, _AREAS)
            titles = {name: TITLES[role] for role, name in MARKED_LAND.items()}
            titles[mixture_name(self.display.at(depth).each("cause"))] = _MIXTURE
            for name in substances:
                title = titles.get(name) or self.display.substance(name).title.capitalised()
                self._add_table(group, path, name, title, _HATCHED, is_shown=False)

    def add_treated_land(self) -> None:
        names = [scenario["name"] for scenario in self.result.record.get("scenarios", ())]
        paths = {name: self.result.folder / treated_file(name) for name in names}
        if tables := [(name, table) for name in names for table in _tables(paths[name])]:
            group = self._group(self.tree, _TREATED)
            for name, table in tables:
                self._add_table(group, paths[name], table, verbatim(name), _HATCHED, is_shown=False)

    def add_maps(self, parent: Element, depth: str | None = None) -> None:
        """Each question is a group, and within it each scenario."""
        layers = [layer for layer in self.display.layers.values() if layer.depth == depth]
        top = self.display.main_at(depth)
        for topic in sorted(get_args(Topic), key=lambda topic: topic != top.topic):
            answers = [layer for layer in layers if layer.topic == topic]
            if not answers:
                continue
            question = self._group(parent, QUESTIONS[topic], is_open=topic == top.topic)
            groups: dict[str | None, Element] = {None: question}
            for layer in sorted(answers, key=lambda layer: _rank(layer, top)):
                if layer.scenario not in groups:
                    groups[layer.scenario] = self._group(question, verbatim(layer.scenario or ""))
                self._add_map(groups[layer.scenario], layer, is_shown=layer.name == top.name)

    def _group(self, parent: Element, title: Text, is_open: bool = False) -> Element:
        name, expanded = title[self.language], str(int(is_open))
        return SubElement(
            parent, "layer-tree-group", name=name, checked="Qt::Checked", expanded=expanded
        )

    def _add_map(self, group: Element, layer: Layer, is_shown: bool) -> None:
        added = self._add(group, f"./{layer.name}.tif", "gdal", layer.title, is_shown)
        added.set("type", "raster")
        SubElement(added, "abstract").text = " ".join(text[self.language] for text in layer.caveats)
        added.extend(style_of(self.display.scale(layer), self.language))

    def _add_table(
        self, group: Element, path: Path, table: str, title: Text, symbol: _Symbol, is_shown: bool
    ) -> Element:
        file = path.relative_to(self.result.folder).as_posix()
        added = self._add(group, f"./{file}|layername={table}", "ogr", title, is_shown)
        # A run replaces these files, so an edit would be lost.
        added.attrib |= {"type": "vector", "geometry": symbol.geometry, "readOnly": "1"}
        symbols = SubElement(SubElement(added, "renderer-v2", type="singleSymbol"), "symbols")
        drawn = SubElement(symbols, "symbol", type=symbol.kind, name="0", alpha="1")
        drawer = SubElement(drawn, "layer", {"class": symbol.drawer, "enabled": "1"})
        options = SubElement(drawer, "Option", type="Map")
        for name, value in symbol.options.items():
            SubElement(options, "Option", name=name, value=value, type="QString")
        return added

    def _add(
        self, group: Element, source: str, provider: str, title: Text, is_shown: bool
    ) -> Element:
        """Puts a layer in the tree and in the list of layers, and returns the latter entry."""
        key, name = (
            re.sub(r"\W", "_", f"soilrisk_{len(self.layers)}{source[1:]}"),
            title[self.language],
        )
        SubElement(
            group,
            "layer-tree-layer",
            id=key,
            name=name,
            source=source,
            providerKey=provider,
            checked="Qt::Checked" if is_shown else "Qt::Unchecked",
            expanded=str(int(is_shown)),
        )
        layer = SubElement(self.layers, "maplayer")
        for tag, text in (
            ("id", key),
            ("datasource", source),
            ("layername", name),
            ("provider", provider),
        ):
            SubElement(layer, tag).text = text
        SubElement(layer, "srs").append(_crs(self.grid))
        return layer


def _rank(layer: Layer, top: Layer) -> tuple[bool, bool, bool]:
    return layer.name != top.name, layer.scenario is not None, layer.role != "verdict"


def _tables(geopackage: Path) -> list[str]:
    return [layer.name for layer in layers_of(geopackage).values()] if geopackage.is_file() else []


def _crs(grid: Grid) -> Element:
    crs = Element("spatialrefsys")
    SubElement(crs, "wkt").text = grid.crs.to_wkt()
    SubElement(crs, "authid").text = code if ":" in (code := crs_name(grid.crs)) else ""
    return crs


def _first_view(grid: Grid) -> Element:
    west, south, east, north = grid.bounds
    margin = _MARGIN * max(east - west, north - south)
    edges = {
        "xmin": west - margin,
        "ymin": south - margin,
        "xmax": east + margin,
        "ymax": north + margin,
    }
    canvas = Element("mapcanvas", name="theMapCanvas")
    extent = SubElement(canvas, "extent")
    for name, edge in edges.items():
        SubElement(extent, name).text = repr(float(edge))
    SubElement(canvas, "destinationsrs").append(_crs(grid))
    return canvas


def _properties() -> Element:
    properties = Element("properties")
    SubElement(SubElement(properties, "Paths"), "Absolute", type="bool").text = "false"
    # Without this, QGIS ignores the project's coordinate system.
    SubElement(SubElement(properties, "SpatialRefSys"), "ProjectionsEnabled", type="int").text = "1"
    return properties
