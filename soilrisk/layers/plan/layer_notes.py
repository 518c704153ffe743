"""The notes of several soil layers as one list, in which each says which layers it is about."""

from collections.abc import Sequence

from soilrisk.geo.samples.soil_layers import SoilLayer, in_metres
from soilrisk.layers.plan.one_layer import NOT_SAMPLED, TOO_FEW
from soilrisk.layers.plan.plan import Plan
from soilrisk.models.soil import PROPERTIES
from soilrisk.notes import Note, phrase, said_once


def notes_by_layer(plans: Sequence[Plan]) -> list[Note]:
    """A note that holds at every depth names none, and nor does one on the run as a whole."""
    layers: dict[Note, list[SoilLayer]] = {}
    for plan in plans:
        for note in plan.notes:
            layers.setdefault(note, []).extend(filter(None, [plan.soil_layer]))
    abouts = (given.source.about for plan in plans for given in plan.inputs.bound.values())
    on_samples = {note.code for about in abouts if about.interpolated for note in about.notes}
    general = {note.code for note in plans[0].notes} - on_samples - {TOO_FEW, NOT_SAMPLED}
    besides_soil, found = _besides_the_soil(plans[0]), []
    for note, own in layers.items():
        if note.code in general:
            # A deeper layer would only say the same of fewer substances.
            found += [note] if plans[0].soil_layer in own or not own else []
        elif note.is_question or note in besides_soil or len(own) in (0, len(plans)):
            found.append(note)
        else:
            found.append(note.at(phrase("At {depth}", depth=in_metres(own))))
    return found


def _besides_the_soil(top: Plan) -> set[Note]:
    """The notes on inputs that lie at no depth, such as the water."""
    soil = {*top.assessment.contaminants, *PROPERTIES}
    others = (given for name, given in top.inputs.bound.items() if name not in soil)
    notes = [note for given in others for note in given.source.about.notes]
    return {*notes, *said_once(notes)}
