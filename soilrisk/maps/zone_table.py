"""The hectares of each verdict in the worst zones, for the terminal."""

from soilrisk.layers.outputs.findings.stored import ResultTallies
from soilrisk.layers.outputs.result import Result
from soilrisk.maps.wording import number

MOST_ZONES = 12


def zone_table(result: Result) -> list[list[str]]:
    """A header and the rows; nothing if the verdict was not written."""
    tallies = ResultTallies(result)
    verdict = tallies.overall("verdict")
    if verdict is None or verdict.name not in result.layers:
        return []
    beyond = tallies.by_zone(verdict)["beyond_criterion_ha"]
    worst = tallies.classes_by_zone(verdict).loc[beyond.nlargest(MOST_ZONES).index]
    rows = [[zone, *(number(area).en for area in areas)] for zone, areas in worst.iterrows()]
    title = f"zone ({len(worst)} of {len(beyond)})" if len(worst) < len(beyond) else "zone"
    return [[title, *(f"{label.en} (ha)" for label in verdict.labels.values())], *rows]
