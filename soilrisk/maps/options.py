"""The sentences of the answer on what may come: the scenarios side by side, and the horizon."""

from collections.abc import Iterator

from soilrisk.layers.outputs.findings import Findings, kinds
from soilrisk.layers.outputs.options import Option
from soilrisk.maps.statements import Statement, times
from soilrisk.maps.wording import cubic_metres, hectares, listed, number, share
from soilrisk.text import Text, joined, translated, verbatim


def scenarios(findings: Findings) -> Iterator[Statement]:
    """A statement for each, which holds for all soil layers."""
    fails_today = any(each.verdict and each.verdict.failing for each in findings.by_depth)
    for scenario in findings.of(kinds.Scenario):
        parts = list(_verdict(scenario, fails_today))
        if option := scenario.option:
            parts += [*_risk_left(option), *_treatment(option)]
        if changes := [_change(title, gained) for title, gained in scenario.others]:
            parts.append(translated("It {changes}.").format(changes=listed(changes, most=3)))
        yield Statement(joined(parts, " "), scenario.layer)
    yield from _on_depth([each.option for each in findings.of(kinds.Scenario) if each.option])


def horizon(findings: Findings) -> Iterator[Statement]:
    for each in findings.of(kinds.Horizon):
        text = translated("In {years} years, {area} fails, against {today} today.")
        if findings.deeper:
            text = translated(
                "In {years} years, {area} of the top layer fails, against {today} today."
            )
        parts = [
            text.format(
                years=number(each.years), area=hectares(each.failing), today=hectares(each.today)
            )
        ]
        if each.undecided:
            text = translated("Another {area} that has a verdict today then has none.")
            parts.append(text.format(area=hectares(each.undecided)))
        parts.append(
            translated("Metals do not leach, and nothing decays, unless a half-life is given.")
        )
        yield Statement(joined(parts, " "))


def _verdict(scenario: kinds.Scenario, fails_today: bool) -> Iterator[Text]:
    if (gained := scenario.gained) is None:
        yield translated("Scenario “{scenario}” has no verdict.").format(scenario=scenario.name)
        return
    text = translated("Scenario “{scenario}” leaves as much land beyond the limit.")
    if not (gained or fails_today):
        text = translated("Scenario “{scenario}” puts no land beyond the limit.")
    elif gained > 0:
        text = translated("Scenario “{scenario}” brings {area} within the limit.")
    elif gained < 0:
        text = translated("Scenario “{scenario}” puts {area} more beyond the limit.")
    if gained or not scenario.undecided:
        yield text.format(scenario=scenario.name, area=hectares(abs(gained)))
    if scenario.undecided:
        text = translated("Scenario “{scenario}” leaves {area} that fails today without a verdict.")
        yield text.format(scenario=scenario.name, area=hectares(scenario.undecided))
    before, after = map(hectares, scenario.serious)
    if before != after:
        text = translated("The serious part goes from {before} to {after}.")
        yield text.format(before=before, after=after)


def _risk_left(option: Option) -> Iterator[Text]:
    if option.failing_ha:
        yield translated("Afterwards, {area} fails.").format(area=hectares(option.failing_ha))
    if option.highest_excess and min(option.highest_excess) > 1:
        before, after = map(times, option.highest_excess)
        if before != after:
            text = translated("The worst content goes from {before} to {after} times its limit.")
            yield text.format(before=before, after=after)
    if option.affected:
        before, after = (share(fraction, 1) for fraction in option.affected)
        if before != after:
            text = translated(
                "In the treated soil, the share of species affected goes from {before} to {after}."
            )
            yield text.format(before=before, after=after)


def _treatment(option: Option) -> Iterator[Text]:
    if not option.treated_ha:
        yield translated("It treats no land.")
        return
    text = translated("It treats {area}.")
    if option.overburden_m3:
        text = translated("It treats {area} and {volume}, under {above} of untreated soil.")
    elif option.volume_m3:
        text = translated("It treats {area} and {volume}.")
    yield text.format(
        area=hectares(option.treated_ha),
        volume=cubic_metres(option.volume_m3 or 0),
        above=cubic_metres(option.overburden_m3 or 0),
    )
    if option.cost is not None:
        words = [number(option.cost), *map(verbatim, filter(None, [option.currency]))]
        yield translated("That costs {cost}.").format(cost=joined(words, " "))


def _on_depth(options: list[Option]) -> Iterator[Statement]:
    if lacking := [each for each in options if each.treated_ha and each.volume_m3 is None]:
        text = translated(
            "There is no volume, and no cost by the m³, for {scenarios}: no depth is given. Add "
            "depth, in metres, to the scenario."
        )
        yield Statement(text.format(scenarios=_names(lacking)))
    if ignoring := [each for each in options if each.ignores_depth]:
        text = translated("The volume follows the soil layers, and not the depth of {scenarios}.")
        yield Statement(text.format(scenarios=_names(ignoring)))


def _names(options: list[Option]) -> Text:
    return listed([verbatim(f"“{each.scenario}”") for each in options])


def _change(title: Text, gained: float) -> Text:
    text = translated("gains {area} for “{title}”")
    if gained < 0:
        text = translated("loses {area} for “{title}”")
    return text.format(area=hectares(abs(gained)), title=title)
