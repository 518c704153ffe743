"""The tallies of a finished run, from its summary and its record."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
from pydantic import TypeAdapter

from soilrisk.geo.samples.soil_layers import SoilLayer
from soilrisk.layers.outputs.findings.tallies import Circumstances, Tallies
from soilrisk.layers.outputs.result import Result
from soilrisk.models.layer import Layer
from soilrisk.models.parameters import Parameters
from soilrisk.models.substances import substance_titles

_BY_VERDICT = ("results", "passing", "at_other_depth", "open_below", "deepest")


class ResultTallies(Tallies):
    """Those of the top soil layer. Its totals and classes hold the deeper layers' too."""

    def __init__(self, result: Result) -> None:
        judgement = result.record.get("judgement", {})
        working = TypeAdapter(list[Layer]).validate_python(judgement.get("layers", []))
        known = result.layers | {layer.name: layer for layer in working}
        rows = _with_codes(_rows(result, judgement.get("rows", [])), known.values())
        of_zone, of_class = rows["zone"].notna(), rows["class"].notna()
        self._zones = rows[of_zone & ~of_class].set_index("zone")
        self._zone_rows = self._zones.groupby("layer").indices
        self._zone_classes = rows[of_zone & of_class]
        classes: dict[str, dict[int, float]] = {}
        for name, code, area in rows.loc[~of_zone & of_class, ["layer", "code", "area_ha"]].values:
            classes.setdefault(name, {})[int(code)] = area
        totals = rows[~of_zone & ~of_class].set_index("layer").to_dict("index")
        titles = substance_titles(Parameters(result.record.get("parameters", {})))
        top = _circumstances(result.record, known.values())

        def known_at(depth: str | None) -> dict[str, Layer]:
            return {name: layer for name, layer in known.items() if layer.depth == depth}

        deeper = [
            Tallies(known_at(each["depth"]), totals, classes, titles, _below(top, each))
            for each in result.record.get("soil_layers", [])[1:]
        ]
        super().__init__(known_at(None), totals, classes, titles, top, deeper)

    def by_zone(self, layer: Layer) -> pd.DataFrame:
        return self._zones.iloc[self._zone_rows.get(layer.name, [])]

    def beyond_by_zone(self, layer: Layer) -> Mapping[str, float]:
        return self.by_zone(layer)["beyond_criterion_ha"].to_dict()

    def class_hectares_by_zone(self, layer: Layer) -> Mapping[str, Mapping[int, float]]:
        return self.classes_by_zone(layer).fillna(0).to_dict("index")

    def classes_by_zone(self, layer: Layer) -> pd.DataFrame:
        """The hectares of a written layer, with a row for each zone and a column for each code."""
        rows = self._zone_classes[self._zone_classes["layer"] == layer.name]
        table = rows.pivot(index="zone", columns="code", values="area_ha")
        return table.reindex(columns=list(layer.labels))


def _rows(result: Result, of_working_layers: list[dict[str, Any]]) -> pd.DataFrame:
    more = [
        {key: cell for key, cell in row.items() if cell not in ("", None)}
        for row in of_working_layers
    ]
    return pd.concat([result.summary, pd.DataFrame(more)], ignore_index=True)


def _with_codes(rows: pd.DataFrame, layers: Iterable[Layer]) -> pd.DataFrame:
    """The summary names a class by its label. Here alone that is turned back into its code."""
    codes = {(x.name, label.en): code for x in layers for code, label in x.labels.items()}
    found = [codes.get(key) for key in zip(rows["layer"], rows["class"], strict=True)]
    rows = rows.assign(code=pd.array(found, "Int64"))
    return rows[rows["class"].isna() | rows["code"].notna()]


def _circumstances(record: Mapping[str, Any], layers: Iterable[Layer]) -> Circumstances:
    """An earlier release's record lacks some of these entries."""
    settings, judgement = record["settings"], record.get("judgement", {})
    details = {name: each.get("details", {}) for name, each in record["inputs"].items()}
    # A result without findings gives the worst class of the samples by its label alone.
    classes = [layer.labels for layer in layers if layer.role == "legal_class"]
    coded = {
        label.en: {"labels": labels, "worst_code": code}
        for labels in classes
        for code, label in labels.items()
    }
    given = {
        "is_map": True,
        "soil_layer": next(iter(record.get("soil_layers", ())), None),
        "contaminants": list(settings.get("contaminants", ())),
        "covered": judgement.get("covered", {}),
        "uncovered": judgement.get("uncovered", ()),
        "has_region": settings.get("grid", {}).get("region") is not None,
        "has_water": bool(settings.get("water")),
        "chooses_layers": settings.get("layers", ["*"]) != ["*"],
        "home_ranges": list(settings.get("food_chain", {}).get("home_range", ())),
        "scenarios": [scenario["name"] for scenario in record.get("scenarios", ())],
        "options": judgement.get("options", ()),
        "years": settings.get("time", {}).get("years"),
        "assumed": {name: each["assumed"] for name, each in details.items() if "assumed" in each},
        "samples": [
            coded.get(each.get("worst_class"), {}) | each for each in judgement.get("samples", ())
        ],
        "open_results": judgement.get("open_results", ()),
        **{key: judgement[key] for key in _BY_VERDICT if key in judgement},
        "questions": [
            note["cause"] for note in record.get("notes", ()) if note["severity"] == "question"
        ],
        "unknown": record.get("not_assessed", ()),
        "in_doubt": judgement.get("in_doubt", ()),
        "implausible": judgement.get("implausible", ()),
        "is_cropped": judgement.get("is_cropped", False),
    }
    return TypeAdapter(Circumstances).validate_python(given)


def _below(top: Circumstances, stored: Mapping[str, Any]) -> Circumstances:
    """Those of a deeper soil layer. What holds for the samples or the whole run is found once."""
    return Circumstances(
        is_map=True,
        soil_layer=SoilLayer(stored["top"], stored["bottom"]),
        depth=stored["depth"],
        contaminants=stored["contaminants"],
        not_sampled=[name for name in top.contaminants if name not in stored["contaminants"]],
        covered=stored["covered"],
        has_region=top.has_region,
        chooses_layers=top.chooses_layers,
        home_ranges=top.home_ranges,
    )
