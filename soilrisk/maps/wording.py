"""Numbers, shares and criteria as the readers of a map see them."""

from collections.abc import Sequence

import numpy as np

from soilrisk.geo.grid import Grid
from soilrisk.models.layer import Layer
from soilrisk.text import Text, joined, numerals, translated, verbatim

_SHOWN_VALUE = {
    "highest": translated("highest value"),
    "lowest": translated("lowest value"),
    "mean": translated("mean"),
    "commonest": translated("commonest class"),
    "any": translated("flags"),
}


def number(value: float, digits: int = 3) -> Text:
    """A number to so many significant digits; whole numbers keep all theirs.

    >>> number(12345.6).nl, number(-0.012345).en
    ('12.346', '−0.0123')
    """
    if abs(value) >= 10 ** (digits - 1):
        written = f"{value:,.0f}"
    else:
        written = np.format_float_positional(value, digits, fractional=False, trim="-")
        whole, point, decimals = written.partition(".")
        written = f"{float(whole):,.0f}{point}{decimals}"
    written = written.replace("-", "−")
    return numerals(written)


def share(part: float, whole: float) -> Text:
    """A percentage that says "all" or "none" only when that is so.

    >>> [share(part, 1000).en for part in (0, 1, 456, 999, 1000)]
    ['0%', '<1%', '46%', '>99%', '100%']
    """
    percent = round(100 * part / whole) if whole else 0
    if percent == 0 and part > 0:
        return verbatim("<1%")
    return verbatim(">99%" if percent == 100 and part < whole else f"{percent}%")


def hectares(area: float) -> Text:
    return translated("{value} ha").format(value=number(area))


def cubic_metres(volume: float) -> Text:
    return verbatim("{value} m³").format(value=number(volume))


def metres(top: float, bottom: float) -> Text:
    """A range of depths, or one depth.

    >>> metres(0, 0.25).nl, metres(1.5, 1.5).en
    ('0–0,25 m', '1.5 m')
    """
    return numerals(f"{top:g} m" if top == bottom else f"{top:g}–{bottom:g} m")


def listed(items: Sequence[Text], most: int = 6) -> Text:
    """An enumeration of at least one item, which counts those that it has no room for.

    >>> letters = [verbatim(letter) for letter in "abcd"]
    >>> listed(letters[:3]).en, listed(letters, most=3).nl
    ('a, b and c', 'a, b en 2 andere')
    """
    if len(items) > most:
        rest = translated("{count} others").format(count=number(len(items) - most + 1))
        items = [*items[: most - 1], rest]
    if len(items) == 1:
        return items[0]
    return translated("{some} and {last}").format(some=joined(items[:-1], ", "), last=items[-1])


def shown_unit(layer: Layer) -> tuple[float, Text]:
    """What a layer's values are multiplied by for readers, and their unit then."""
    if layer.unit != "fraction":
        return 1, verbatim(layer.unit)
    return 100, translated("percentage points") if layer.topic == "change" else verbatim("%")


def amount(value: float, layer: Layer, digits: int = 6) -> Text:
    """A value of this layer, with its unit."""
    times, unit = shown_unit(layer)
    pattern = "{value}{unit}" if unit.en in ("", "%") else "{value} {unit}"
    return verbatim(pattern).format(value=number(value * times, digits), unit=unit)


def resolution(grid: Grid, factor: int, rule: str) -> Text:
    """A sentence on what one shown value stands for."""
    cell = _size(grid, 1)
    if factor == 1:
        return translated("Shown at full resolution: cells of {cell}.").format(cell=cell)
    value = _SHOWN_VALUE[rule]
    return translated(
        "Shown in blocks of {block}, each with the {value} of its cells of {cell}. The "
        "GeoTIFF has every cell."
    ).format(block=_size(grid, factor), cell=cell, value=value)


def _size(grid: Grid, factor: int) -> Text:
    width, height = (number(metres[grid.height // 2] * factor) for metres in grid.cell_metres)
    return translated("{width} × {height} m").format(width=width, height=height)


def criterion_of(layer: Layer) -> Text | None:
    """The words at the break in a legend, if it has one."""
    if layer.criterion is None or not layer.worse or layer.kind != "number":
        return None
    return translated("limit: {value}").format(value=amount(layer.criterion, layer))


def failing_values(layer: Layer) -> Text:
    """A sentence on which values of a judged layer are beyond its limit."""
    assert layer.criterion is not None
    sentence = (
        translated("A value above {value} is beyond the limit.")
        if layer.worse == "high"
        else translated("A value below {value} is beyond the limit.")
    )
    return sentence.format(value=amount(layer.criterion, layer))
