"""What drives one animal's result in one soil."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

from soilrisk.analyses.analysis import Analysis, as_caveat
from soilrisk.errors import InputError
from soilrisk.layers.inputs.quantities import QUANTITIES, given_properties, require_properties
from soilrisk.models.catalogue import fit_to_soil
from soilrisk.models.food_chain import Settings
from soilrisk.models.food_chain import animal as find_animal
from soilrisk.models.food_chain.sensitivity import Index, Outcome, approximate, sobol_indices
from soilrisk.models.parameters import load_parameters
from soilrisk.models.soil import Soil
from soilrisk.models.unread import unread_notes
from soilrisk.notes import warning
from soilrisk.schema import validate

WIDEST_SPREAD = 2


@dataclass(frozen=True, eq=False)
class Sensitivity(Analysis):
    title: str
    indices: tuple[Index, ...]  # the largest first
    spread: float
    simulated: Outcome  # as on the maps
    analytical: Outcome  # by error theory, as a check

    def to_dict(self) -> dict[str, Any]:
        """What the command prints as JSON."""
        return {name: value for name, value in asdict(self).items() if name != "inputs"}


def sensitivity(
    species: str,
    *,
    concentration: float,
    substance: str = "cd",
    ph: float | None = None,
    organic_matter: float | None = None,
    clay: float | None = None,
    spread: float = 0.2,
    food_chain: Mapping[str, Any] | None = None,
    parameters: Iterable[str | Path] = (),
) -> Sensitivity:
    """The Sobol indices of an animal's organ content, at a soil content in mg/kg.

    `spread` is the ln-SD assumed for parameters that have none; 0 leaves them out. `food_chain` is
    that section of an assessment, with keys such as `uptake` and `diet`.
    """
    chosen = validate(Settings, food_chain or {}, "food_chain")
    loaded = load_parameters(parameters)
    find = partial(find_animal, species, substance.lower(), chosen)
    animal = find(loaded)
    if not 0 <= spread <= WIDEST_SPREAD:
        raise InputError(f"spread: is {spread:g}. Give an ln-SD from 0 to {WIDEST_SPREAD}.")
    if not 0 < concentration <= QUANTITIES["cd"].highest:
        raise InputError(f"concentration: is {concentration:g}. Give it in mg/kg, above zero.")
    given = given_properties({"ph": ph, "organic_matter": organic_matter, "clay": clay})
    require_properties(animal, given, "Give each, or add --uptake constant.")
    _, notes = fit_to_soil([animal], given)
    animal = animal.fallback if notes and animal.fallback else animal
    soil = Soil(**given)
    flags = [flag for flag, raised in animal.flagged(concentration, soil).items() if raised]
    return Sensitivity(
        title=f"{animal.title.en}, {animal.substance_title.en} at {concentration:g} mg/kg",
        indices=tuple(sobol_indices(animal, concentration, soil, spread)),
        spread=spread,
        simulated=Outcome(
            organ=float(animal.organ(concentration, soil)),
            protection=float(animal.protection(concentration, soil)),
            masc=float(animal.masc(soil)),
        ),
        analytical=approximate(animal, concentration, soil),
        warnings=[
            *notes,
            *unread_notes(loaded, lambda other: find(other).reading(given)),
            *map(as_caveat, animal.caveats),
            *(warning("flag_raised", "{meaning}.", meaning=flag.meaning) for flag in flags),
        ],
        inputs=loaded.files,
    )
