"""A layer on a sheet of A4, for a report: with its legend, scale bar, north arrow and caveats."""

import math
import textwrap
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from pyproj import Geod

from soilrisk._version import __version__
from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.crs import crs_name, transform_points
from soilrisk.geo.grid import TILE_SIZE, Grid
from soilrisk.layers.outputs.overview import overview, overview_rule
from soilrisk.layers.outputs.result import Result, read_layer
from soilrisk.maps.display import Display
from soilrisk.maps.features import WGS84, read_zones
from soilrisk.maps.figures import figure_format, plain, save_figure
from soilrisk.maps.scales import UNKNOWN, Scale, round_numbers
from soilrisk.maps.wording import criterion_of, cubic_metres, number, resolution, shown_unit
from soilrisk.models.layer import Layer
from soilrisk.text import LANGUAGES, Text, joined, translated, verbatim

_A4 = 11.69, 8.27  # inches
_DOTS_PER_INCH = 300
_MOST_BLOCKS = 1200  # each way: fewer than the map has dots, so that none drops out
_MOST_HATCHED = 300
_INK = "#1d2730"
_EARTH = Geod(ellps="WGS84")
_STEP = 100  # m


def figure(result: Result, layer: str, path: str | Path, *, language: str | None = None) -> None:
    """Draws a layer to a png, pdf or svg file, by default in the language of the run's map."""
    figure_format(path)
    save_figure(draw_layer(result, layer, language), path)


def draw_layer(result: Result, name: str, language: str | None = None) -> Figure:
    if not result.path(name).is_file():
        raise InputError(f"{result.path(name)}: is missing. Run the assessment again.")
    display = Display(result)
    language = language or display.settings["language"]
    if language not in LANGUAGES:
        choices = " or ".join(map(repr, LANGUAGES))
        raise InputError(f"No figures in the language {language!r}. Choose {choices}.")
    return _Sheet(display, display.layers[name], language).draw()


class _Sheet:
    def __init__(self, display: Display, layer: Layer, language: str) -> None:
        self.display, self.layer, self.language = display, layer, language
        self.grid = display.result.grid
        self.factor = _factor(self.grid, _MOST_BLOCKS)
        widths, heights = self.grid.cell_metres
        self.cell_aspect = heights.mean() / widths[self.grid.height // 2]
        is_tall = self.grid.height * self.cell_aspect > 1.25 * self.grid.width
        self.width, self.height = _A4[::-1] if is_tall else _A4

    def draw(self) -> Figure:
        sheet = Figure((self.width, self.height), dpi=_DOTS_PER_INCH)
        sheet.set_layout_engine("constrained", w_pad=0.4, h_pad=0.2)
        axes = sheet.add_subplot()
        colours, hatching = self._draw_values(axes), self._draw_flags(axes)
        keys = colours + hatching + self._draw_zones(axes)
        self._frame(axes)
        _draw_scale_bar(axes, self.grid, self.language)
        _draw_north_arrow(axes, self.grid, self.cell_aspect)
        axes.legend(
            handles=keys,
            title=self._words(shown_unit(self.layer)[1]),
            loc="upper left",
            bbox_to_anchor=(1.02, 1),
            alignment="left",
            frameon=False,
            handleheight=1.4,
            labelspacing=0.25,
        )
        self._caption(sheet, axes, self._notes(is_hatched=bool(hatching)))
        return sheet

    def _caption(self, sheet: Figure, axes: Axes, notes: list[Text]) -> None:
        line = int(self.width * 7.5)  # characters
        sheet.suptitle(
            self._words(self.layer.title, line), x=0.04, ha="left", size=14, weight="bold"
        )
        axes.set_title(self._words(self._subtitle(), line + 5), loc="left", size=10, color=_INK)
        small_print = "\n".join(self._words(note, int(1.9 * line)) for note in notes)
        sheet.supxlabel(small_print, x=0.04, ha="left", size=8, linespacing=1.4, color=_INK)

    def _words(self, text: Text, line: int = 26) -> str:
        return plain(textwrap.fill(text[self.language], line))

    def _read(self, layer: Layer, factor: int) -> Array:
        read = partial(read_layer, self.display.result.path(layer.name))
        return overview(layer, read, self.grid, factor)

    def _draw_values(self, axes: Axes) -> list[Artist]:
        scale = self.display.scale(self.layer)
        bands = scale.classify(self._read(self.layer, self.factor))
        palette = np.zeros((UNKNOWN + 1, 4), np.uint8)
        colours = to_rgba_array([band.colour for band in scale.bands])
        palette[: len(colours)] = np.round(255 * colours)
        grid, (rows, cols) = self.grid, bands.shape
        east = grid.west + cols * self.factor * grid.cell_width
        south = grid.north - rows * self.factor * grid.cell_height
        axes.imshow(
            palette[bands], extent=(grid.west, east, south, grid.north), interpolation="none"
        )
        return self._legend(scale, bands)

    def _legend(self, scale: Scale, present: Array) -> list[Artist]:
        bands = [scale.bands[index] for index in scale.legend(present)]
        keys: list[Artist] = [Patch(color=b.colour, label=self._words(b.label)) for b in bands]
        if limit := criterion_of(self.layer):
            failing = sum(band.fails for band in bands)
            keys.insert(failing, Line2D([], [], color=_INK, lw=2, label=self._words(limit)))
        return keys

    def _draw_flags(self, axes: Axes) -> list[Artist]:
        grid, factor = self.grid, _factor(self.grid, _MOST_HATCHED)
        raised = [
            np.nan_to_num(self._read(self.display.layers[name], factor)).astype(int) & bits
            for name, bits in self.display.flag_bits(self.layer).items()
        ]
        if not np.any(raised):
            return []
        flagged = np.pad(np.any(raised, axis=0), 1).astype(float)
        x = grid.west + (np.arange(flagged.shape[1]) - 0.5) * factor * grid.cell_width
        y = grid.north - (np.arange(flagged.shape[0]) - 0.5) * factor * grid.cell_height
        hatching = axes.contourf(x, y, flagged, [0.5, 1.5], colors="none", hatches=["///"])
        hatching.set(edgecolor=(0, 0, 0, 0.3), linewidth=0)
        label = self._words(translated("outside a model's range"))
        return [Patch(facecolor="none", edgecolor="grey", hatch="///", lw=0, label=label)]

    def _draw_zones(self, axes: Axes) -> list[Artist]:
        if (zones := read_zones(self.display.result)) is None:
            return []
        rings = shapely.get_rings(shapely.get_parts(zones.geometry.to_numpy()))
        lines = [shapely.get_coordinates(ring) for ring in rings]
        axes.add_collection(LineCollection(lines, colors=_INK, linewidths=0.5), autolim=False)
        label = self._words(translated("zones"))
        return [Line2D([], [], color=_INK, lw=0.5, label=label)]

    def _frame(self, axes: Axes) -> None:
        """The map with a margin, in which the scale bar and the arrow cover nothing."""
        west, south, east, north = self.grid.bounds
        margin = 0.03 * max(east - west, (north - south) * self.cell_aspect)
        above = margin / self.cell_aspect
        axes.update_datalim(
            [(west - margin, south - 2.5 * above), (east + 2 * margin, north + above)]
        )
        axes.use_sticky_edges = False
        axes.margins(0)
        axes.autoscale()
        axes.set_aspect(self.cell_aspect, adjustable="datalim")
        axes.ticklabel_format(style="plain", useOffset=False)
        axes.tick_params(labelsize=7, colors="dimgrey")
        axes.locator_params(nbins=6)

    def _subtitle(self) -> Text:
        display, layer = self.display, self.layer
        parts = [verbatim(display.result.title)]
        if depth := display.untold_depth(layer):
            parts.append(translated("Depth: {depth}").format(depth=depth))
        if layer.scenario:
            parts.append(translated("Scenario: {name}").format(name=layer.scenario))
        if not math.isnan(beyond := display.total(layer, "beyond_criterion_ha")):
            area = number(display.total(layer, "area_ha"))
            parts.append(
                translated("{beyond} of {area} ha beyond the limit").format(
                    beyond=number(beyond), area=area
                )
            )
        if (volume := display.total(layer, "volume_m3")) > 0:
            parts.append(cubic_metres(volume))
        return joined(parts, " · ")

    def _notes(self, is_hatched: bool) -> list[Text]:
        credits = [
            verbatim(crs_name(self.grid.crs)),
            translated("Made with soilrisk {version}").format(version=__version__),
        ]
        if self.layer.sources:
            credits.insert(
                0, joined([translated("Sources"), verbatim("; ".join(self.layer.sources))], ": ")
            )
        return [
            *self.layer.caveats,
            *self.display.remarks,
            *(
                [translated("Hatched cells are outside the range of a model behind this layer.")]
                if is_hatched
                else []
            ),
            resolution(self.grid, self.factor, overview_rule(self.layer)),
            joined(credits, " · "),
        ]


def _factor(grid: Grid, most_blocks: int) -> int:
    halvings = math.ceil(math.log2(max(grid.width, grid.height) / most_blocks))
    return min(2 ** max(halvings, 0), TILE_SIZE)


def _draw_scale_bar(axes: Axes, grid: Grid, language: str) -> None:
    """True on the ground at the map's centre, also where the projection stretches lengths."""
    west, _, east, _ = grid.bounds
    per_metre = math.hypot(*_step(grid, azimuth=90)) / _STEP
    across = (east - west) / per_metre
    metres = round_numbers(across / 30, across / 3)[-1]
    length, unit = (metres / 1000, "km") if metres >= 1000 else (metres, "m")
    label = f"{number(length)[language]} {unit}"
    bar = AnchoredSizeBar(
        axes.transData,
        metres * per_metre,
        label,
        "lower left",
        borderpad=0.8,
        sep=4,
        color=_INK,
        frameon=False,
        label_top=True,
        fontproperties=FontProperties(size=9),
    )
    bar.size_bar.get_children()[0].set(linewidth=3, joinstyle="bevel")
    axes.add_artist(bar)


def _draw_north_arrow(axes: Axes, grid: Grid, aspect: float) -> None:
    """Points to true north at the map's centre, which need not be straight up."""
    right, up = _step(grid, azimuth=0)
    angle = math.atan2(right, up * aspect)
    axes.annotate(
        "N",
        xy=(0.965, 0.97),
        xycoords="axes fraction",
        xytext=(-36 * math.sin(angle), -36 * math.cos(angle)),
        textcoords="offset points",
        ha="center",
        va="center",
        weight="bold",
        color=_INK,
        arrowprops={"color": _INK, "width": 1, "headwidth": 8, "headlength": 11},
    )


def _step(grid: Grid, azimuth: float) -> tuple[float, float]:
    """How far x and y change on a short walk from the centre."""
    west, south, east, north = grid.bounds
    x, y = (west + east) / 2, (south + north) / 2
    longitude, latitude = map(float, transform_points(x, y, grid.crs, WGS84))
    longitude, latitude, _ = _EARTH.fwd(longitude, latitude, azimuth, _STEP)
    to_x, to_y = transform_points(longitude, latitude, WGS84, grid.crs)
    return float(to_x) - x, float(to_y) - y
