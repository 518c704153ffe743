"""A QGIS style beside each GeoTIFF, which QGIS applies when it opens the layer."""

import math
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from soilrisk.files import whole_file
from soilrisk.layers.outputs.result import Result
from soilrisk.maps.display import Display
from soilrisk.maps.scales import Scale
from soilrisk.maps.wording import shown_unit


def write_styles(result: Result) -> None:
    display = Display(result)
    for name, layer in result.layers.items():
        style = style_of(display.scale(layer), display.settings["language"])
        indent(style)
        with whole_file(result.path(name).with_suffix(".qml")) as temporary:
            ElementTree(style).write(temporary, encoding="utf-8", xml_declaration=True)


def style_of(scale: Scale, language: str) -> Element:
    """The root of a style file. In a project, its children go into the layer's entry."""
    style = Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = SubElement(SubElement(style, "pipe"), "rasterrenderer", band="1", opacity="1")
    if scale.layer.kind == "classes":
        renderer.set("type", "paletted")
        colours, tag = SubElement(renderer, "colorPalette"), "paletteEntry"
    else:
        colours, tag = _discrete_ramp(renderer, scale), "item"
    unit = shown_unit(scale.layer)[1][language]
    for band in scale.bands:
        label = f"{band.label[language]} {unit}".strip()
        SubElement(colours, tag, value=repr(band.top), color=band.colour, alpha="255", label=label)
    return style


def _discrete_ramp(renderer: Element, scale: Scale) -> Element:
    edges = [band.top for band in scale.bands if math.isfinite(band.top)] or [0.0]
    renderer.set("type", "singlebandpseudocolor")
    # Without a range, QGIS takes the layer's own and classifies it afresh.
    renderer.set("classificationMin", repr(edges[0]))
    renderer.set("classificationMax", repr(edges[-1]))
    shader = SubElement(renderer, "rastershader")
    return SubElement(shader, "colorrampshader", colorRampType="DISCRETE", clip="0")
