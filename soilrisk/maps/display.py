"""What a finished run says of each layer: its statistics, its colours and its caveats."""

from dataclasses import replace
from functools import cached_property, reduce
from operator import or_
from typing import Any

from soilrisk.layers.outputs.findings.stored import ResultTallies
from soilrisk.layers.outputs.result import Result
from soilrisk.maps.scales import Scale, Spread, scale_of
from soilrisk.models.layer import Layer, by_substance
from soilrisk.text import Text, joined, verbatim


class Display(ResultTallies):
    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result
        self.layers = {name: _with_caveats(layer, result) for name, layer in result.layers.items()}
        self.known = {name: self.layers.get(name, layer) for name, layer in self.known.items()}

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
        in_scenario = by_substance(self.layers.values(), "critical", layer.scenario)
        if (critical := (self.each("critical") | in_scenario).get(substance or "")) is None:
            return None
        found = [critical, *filter(None, [self.each("cause").get(substance or "")])]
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

    @cached_property
    def inputs(self) -> dict[str, Layer]:
        """The layers of the inputs, by quantity."""
        base = (layer for layer in self.layers.values() if not layer.scenario)
        return {layer.quantity: layer for layer in base if layer.quantity}

    def input_title(self, quantity: str) -> Text:
        layer = self.inputs.get(quantity)
        return layer.title if layer else verbatim(quantity.replace("_", " ")).capitalised()

    @cached_property
    def main(self) -> Layer:
        """The layer to open on: the verdict, or else the one that fails on most land."""
        written = [layer for layer in self.judged if layer.name in self.layers]
        by_role = {"verdict": 0, "quotient": 1}
        written.sort(key=lambda layer: layer is not self.overall("verdict"))
        written.sort(key=lambda layer: (not self.area(layer), by_role.get(layer.role, 2)))
        base = [layer for layer in self.layers.values() if not layer.scenario]
        results = [layer for layer in base if layer.topic not in ("input", "flags")]
        return (written or results or base)[0]


def _bits(flags: Layer, receptors: list[str] | None) -> int:
    if receptors is None or not flags.codes:
        return sum(flags.labels)
    return reduce(or_, (flags.codes.get(name, 0) for name in receptors))


def _with_caveats(layer: Layer, result: Result) -> Layer:
    """The probability of exceeding a limit is no better than the limit, and shares its caveats."""
    if layer.role != "exceedance":
        return layer
    limits = (other for other in result.layers.values() if other.topic == "limit")
    shared = (
        text for limit in limits if limit.substance == layer.substance for text in limit.caveats
    )
    return replace(layer, caveats=tuple(dict.fromkeys((*layer.caveats, *shared))))
