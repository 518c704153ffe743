"""The [time] section: the content in future, and the years until the MASC is exceeded or met."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field

from soilrisk.arrays import Array
from soilrisk.geo.quantity import Quantity
from soilrisk.layers.formula import Formula, input_name, masc_name
from soilrisk.layers.formulas.judge import Judge
from soilrisk.layers.inputs.binding import Binding, Inputs, Opener
from soilrisk.layers.inputs.specs import AnySource, ConstantSpec
from soilrisk.models.fate import DAYS_PER_YEAR, Fate, fate
from soilrisk.models.layer import Layer
from soilrisk.models.parameters import Parameters
from soilrisk.notes import Note, warning
from soilrisk.schema import Schema
from soilrisk.text import Text, translated, verbatim

HORIZON_YEARS = 1000

_DEPOSITION_UNITS = {"kg/ha/year": 1000.0, "mg/m2/year": 10.0, "µg/m2/year": 0.01}
_DEPOSITION = translated("Deposition of {what}")
_FUTURE = translated("Content of {what} in {years} years")
_EXCEEDED = translated("Years until {what} exceeds the MASC")
_MET = translated("Years until {what} meets the MASC again")
_HORIZON = translated("0 means now; {years} means later than that, or never.").format(
    years=str(HORIZON_YEARS)
)
_METHOD = translated(
    "Deposition is constant and mixes into {mass} kg of soil per m². {loss} The soil's "
    "properties stay as they are."
)
_LOSS = translated("The half-life is {days} days.")
_NO_LOSS = translated("Nothing leaches or decays.")


class Section(Schema):
    years: Annotated[float, Field(gt=0, le=HORIZON_YEARS)] = 25
    deposition: Mapping[str, AnySource] = {}


def bind(
    section: Section, substances: Mapping[str, Text], opener: Opener, parameters: Parameters
) -> tuple[list[Binding], list[Note]]:
    """The deposition of those of `substances` that are deposited or lost. Others do not change."""
    bindings = [
        opener.bind(
            section.deposition.get(substance, ConstantSpec(value=0)),
            _deposition(substance),
            _DEPOSITION.format(what=what),
        )
        for substance, what in substances.items()
        if fate(substance, parameters).loss_rate or substance in section.deposition
    ]
    if bindings:
        return bindings, []
    note = warning(
        "time_unused",
        "[time] gives no layers, for no substance has both a MASC and a deposition or half-life.",
    )
    return [], [note.at(opener.origin)]


def formulas(
    section: Section, substances: Mapping[str, Text], inputs: Inputs, parameters: Parameters
) -> list[Formula]:
    """The formulas for those of `substances` whose deposition is bound."""
    found = []
    for substance, what in substances.items():
        if deposition := inputs.layers.get(_deposition(substance).name):
            model = fate(substance, parameters)
            found += _of_substance(substance, what, model, deposition.name, section.years)
    return found


def horizon_formulas(formulas: Sequence[Formula], substances: Collection[str]) -> list[Formula]:
    """The verdict on the future contents among `formulas`. The other contents stay as they are."""
    if not (judge := Judge.of(formulas, substances)):
        return []
    made = {layer.name for formula in formulas for layer in formula.layers}
    contents = [_future(each) if _future(each) in made else input_name(each) for each in substances]
    title, labels = verbatim("horizon"), judge.verdict.labels
    layer = Layer("horizon", title, "", "time", kind="classes", labels=labels, role="horizon")
    return [Formula((layer,), (*contents, *judge.held), judge.judged, fills_gaps=True)]


def _future(substance: str) -> str:
    return f"future_{substance}"


def _deposition(substance: str) -> Quantity:
    return Quantity(f"deposition_{substance}", "deposition", "g/ha/year", 0, 1e6, _DEPOSITION_UNITS)


def _of_substance(
    substance: str, what: Text, model: Fate, deposition: str, years: float
) -> list[Formula]:
    method = _method(model)
    layer = partial(Layer, topic="time", substance=substance)
    timed = partial(layer, unit="years", caveats=(_HORIZON, method))
    title = _FUTURE.format(what=what, years=f"{years:g}")
    future = layer(_future(substance), title, "mg/kg", worse="high", caveats=(method,))
    exceeded = timed(f"years_until_passed_{substance}", _EXCEEDED.format(what=what), worse="low")
    met = timed(f"years_until_met_{substance}", _MET.format(what=what), worse="high")
    now, masc = (input_name(substance), deposition), masc_name(substance)
    return [
        Formula((future,), now, partial(model.content_after, years)),
        Formula((exceeded,), (*now, masc), partial(_within_horizon, model.years_until_above)),
        Formula((met,), (*now, masc), partial(_within_horizon, model.years_until_below)),
    ]


def _method(model: Fate) -> Text:
    loss = _NO_LOSS
    if model.loss_rate:
        loss = _LOSS.format(days=f"{np.log(2) / model.loss_rate * DAYS_PER_YEAR:.0f}")
    return _METHOD.format(mass=f"{model.soil_mass:.0f}", loss=loss)


def _within_horizon(years: Callable[..., Array], *values: Array) -> Array:
    return np.minimum(years(*values), HORIZON_YEARS)
