"""The hectares of each verdict in the worst zones, for the terminal."""

from soilrisk.layers.outputs.findings.stored import ResultTallies
from soilrisk.layers.outputs.result import Result
from soilrisk.maps.wording import metres, number

MOST_ZONES = 12


def zone_table(result: Result) -> list[list[str]]:
    """A header and the rows of each soil layer; nothing if the verdict was not written."""
    tallies, rows, header = ResultTallies(result), list[list[str]](), list[str]()
    for own in (tallies, *tallies.deeper):
        verdict, soil_layer = own.overall("verdict"), own.given.soil_layer
        if verdict is None or verdict.name not in result.layers:
            continue
        beyond = tallies.by_zone(verdict)["beyond_criterion_ha"]
        worst = tallies.classes_by_zone(verdict).loc[beyond.nlargest(MOST_ZONES).index]
        depth = (
            [metres(soil_layer.top, soil_layer.bottom).en] if soil_layer and tallies.deeper else []
        )
        rows += [
            [zone, *depth, *(number(area).en for area in areas)] for zone, areas in worst.iterrows()
        ]
        title = f"zone ({len(worst)} of {len(beyond)})" if len(worst) < len(beyond) else "zone"
        header = [
            title,
            *["depth"] * len(depth),
            *(f"{x.en} (ha)" for x in verdict.labels.values()),
        ]
    return [header, *rows] if header else []
