"""What a finished run says of each layer: its statistics, its colours and its caveats."""

from dataclasses import replace
from functools import cached_property, reduce
from operator import or_
from typing import Any

from soilrisk.layers.formulas.marked_land import MARKED
from soilrisk.layers.outputs.findings.stored import ResultTallies
from soilrisk.layers.outputs.findings.tallies import Tallies
from soilrisk.layers.outputs.result import Result, depths_of
from soilrisk.maps.scales import Scale, Spread, scale_of
from soilrisk.maps.wording import metres
from soilrisk.models.layer import Layer, by_substance
from soilrisk.text import Text, joined, verbatim


class Display(ResultTallies):
    """`layers` has those of every depth. As tallies it knows the top soil layer; `at` gives any."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result
        self.layers = {name: _with_caveats(layer, result) for name, layer in result.layers.items()}
        self.known = {name: self.layers.get(name, layer) for name, layer in self.known.items()}
        self.depths = depths_of(result)

    def at(self, depth: str | None) -> Tallies:
        return next((each for each in self.deeper if each.given.depth == depth), self)

    def metres(self, depth: str | None) -> Text | None:
        """The range of a soil layer in words, if it is known."""
        soil_layer = self.at(depth).given.soil_layer
        return metres(soil_layer.top, soil_layer.bottom) if soil_layer else None

    def untold_depth(self, layer: Layer) -> Text | None:
        """The depth of a map of the top soil. A deeper one has it in its title."""
        return None if layer.depth or layer.topic == "water" else self.metres(None)

    @property
    def settings(self) -> dict[str, Any]:
        given = self.result.record["settings"].get("map", {})
        return {"language": "en", "background": False, **given}

    def scale(self, layer: Layer) -> Scale:
        """A scenario's layer has the colours of its base, so that the two can be compared."""
        like = layer if layer.role == "change" else self.layers.get(layer.base or "", layer)
        statistics = (self.total(like, name) for name in ("p5", "p95", "min", "max"))
        return scale_of(layer, Spread(*statistics))

    def deciding(self, layer: Layer, substance: str | None) -> list[str] | None:
        """The receptors behind a layer: its own, or those that set the limit anywhere, if known."""
        if layer.receptor:
            return [layer.receptor]
        own = self.at(layer.depth)
        in_scenario = by_substance(self.layers.values(), "critical", layer.scenario, layer.depth)
        if (critical := (own.each("critical") | in_scenario).get(substance or "")) is None:
            return None
        found = [critical, *filter(None, [own.each("cause").get(substance or "")])]
        return [
            name
            for name, code in critical.codes.items()
            if any(self.class_hectares(each).get(code) for each in found)
        ] or None

    def flag_bits(self, layer: Layer) -> dict[str, int]:
        """The bits that bear on a layer, by flag layer. Inputs and the law use no model."""
        if layer.topic in ("input", "flags") or layer.role in ("legal_class", "background"):
            return {}
        bearing = [
            flags
            for flags in self.layers.values()
            if flags.kind == "flags"
            and flags.depth == layer.depth
            and flags.scenario in (None, layer.scenario)
            and (flags.substance == layer.substance or None in (flags.substance, layer.substance))
            # The soil's flags say which receptor raises them, and the water's have no receptors.
            and bool(flags.codes or flags.receptor) != (layer.topic == "water")
        ]
        replaced = {flags.base for flags in bearing}
        return {
            flags.name: _bits(flags, self.deciding(layer, flags.substance))
            for flags in bearing
            if flags.name not in replaced
        }

    @cached_property
    def remarks(self) -> list[Text]:
        """The user's own notes on the inputs, each once, after the inputs that it is about."""
        inputs_by_note: dict[str, list[Text]] = {}
        for quantity, described in self.result.record["inputs"].items():
            if note := described.get("note"):
                inputs_by_note.setdefault(note, []).append(self.input_title(quantity))
        return [
            joined([joined(titles, ", "), verbatim(note)], " – ")
            for note, titles in inputs_by_note.items()
        ]

    def input(self, quantity: str, depth: str | None = None) -> Layer | None:
        """The layer of an input, if it is written."""
        wanted = quantity, depth, None
        return next(
            (x for x in self.layers.values() if (x.quantity, x.depth, x.scenario) == wanted), None
        )

    def input_title(self, quantity: str, depth: str | None = None) -> Text:
        layer = self.input(quantity, depth)
        return layer.title if layer else verbatim(quantity.replace("_", " ")).capitalised()

    @cached_property
    def main(self) -> Layer:
        """The layer to open on: of the first soil layer that fails, if only by its class."""
        mains = list(map(self.main_at, self.depths))
        failing = [layer for layer in mains if self.beyond(layer) > 0]
        marked = [layer for layer in mains if self.marked_by_class(layer.depth)[1]]
        return (failing or marked or mains)[0]

    def main_at(self, depth: str | None) -> Layer:
        """A soil layer's verdict, or else its layer that fails on most land."""
        own = self.at(depth)
        written = [layer for layer in own.judged if layer.name in self.layers]
        by_role = {"verdict": 0, "quotient": 1}
        written.sort(key=lambda layer: layer is not own.overall("verdict"))
        written.sort(key=lambda layer: (not self.area(layer), by_role.get(layer.role, 2)))
        base = [x for x in self.layers.values() if x.depth == depth and not x.scenario]
        results = [layer for layer in base if layer.topic not in ("input", "flags")]
        return self.layers[(written or results or base)[0].name]

    def marked_by_class(self, depth: str | None) -> tuple[Layer | None, float]:
        """A soil layer's mark and its hectares. A class that fails is also above any use's."""
        mark = self.at(depth).overall("above_use") or self.at(depth).overall("class_fails")
        return mark, self.class_hectares(mark).get(MARKED, 0) if mark else 0


def _bits(flags: Layer, receptors: list[str] | None) -> int:
    if receptors is None or not flags.codes:
        return sum(flags.labels)
    return reduce(or_, (flags.codes.get(name, 0) for name in receptors))


def _with_caveats(layer: Layer, result: Result) -> Layer:
    """The probability of exceeding a limit is no better than the limit, and shares its caveats."""
    if layer.role != "exceedance":
        return layer
    limits = (x for x in result.layers.values() if (x.topic, x.depth) == ("limit", layer.depth))
    shared = (
        text for limit in limits if limit.substance == layer.substance for text in limit.caveats
    )
    return replace(layer, caveats=tuple(dict.fromkeys((*layer.caveats, *shared))))
