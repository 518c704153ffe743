"""The shape of the `speciation` parameters."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import NegativeFloat, NonNegativeFloat, PositiveFloat, model_validator

from soilrisk.errors import suggest
from soilrisk.schema import Schema

METALS = ("cu", "zn", "cd")
CHARGES = {
    **dict.fromkeys((*METALS, "ca", "mg"), 2),
    **{"na": 1, "k": 1, "h": 1, "oh": -1, "cl": -1, "so4": -2, "co3": -2},
}


def parts(formula: str) -> list[str]:
    """What a complex forms from.

    >>> parts("Cu H CO3")
    ['cu', 'h', 'co3']
    """
    return formula.lower().split()


def require_known(name: str, known: tuple[str, ...], what: str) -> None:
    if name not in known:
        raise ValueError(f"there is no {what} {name!r}. {suggest(name, known)}")


def require_all(given: Mapping[str, float], needed: tuple[str, ...], what: str) -> None:
    if set(given) != set(needed):
        raise ValueError(f"give {what} for each of {', '.join(needed)}, and for no other.")


class InorganicSet(Schema):
    activity: Literal["davies", "debye_huckel"]
    log_k: dict[Literal["major", "cu", "zn", "cd"], dict[str, float]]
    enthalpy: Mapping[str, float] = {}

    def formation_constant(self, *ions: str) -> float:
        """β of the complex of these ions at 25 °C; zero if the set has none."""
        complexes = (item for group in self.log_k.values() for item in group.items())
        return sum(10**log_k for formula, log_k in complexes if parts(formula) == list(ions))

    @model_validator(mode="after")
    def _check_formulas(self) -> Self:
        for group, complexes in self.log_k.items():
            ions = tuple(ion for ion in CHARGES if ion not in METALS or ion == group)
            for formula in complexes:
                for ion in parts(formula):
                    require_known(ion, ions, f"ion in {formula!r} called")
                if abs(sum(CHARGES[ion] for ion in parts(formula))) > 2:
                    raise ValueError(f"{formula!r} has a charge beyond 2. Leave it out.")
        formulas = tuple(formula for complexes in self.log_k.values() for formula in complexes)
        for formula in self.enthalpy:
            require_known(formula, formulas, "complex")
        return self


class Humic(Schema):
    """A fulvic or humic acid. Pairs of values are for its type A and type B groups."""

    model: Literal["v", "vi"]
    type_a_groups: PositiveFloat
    pk: tuple[float, float]
    pk_spread: tuple[float, float]
    in_pairs: NonNegativeFloat
    in_triples: NonNegativeFloat = 0.0
    electrostatic_factor: NegativeFloat
    radius: PositiveFloat
    molar_mass: PositiveFloat
    metal_a: dict[str, float]
    metal_b: tuple[float, float]
    metal_spread: tuple[float, float] = (0.0, 0.0)
    strong_site_step: Mapping[str, float] = {}
    strong_site_shares: tuple[PositiveFloat, ...] = (1.0,)
    triple_step: float = 1.0

    @model_validator(mode="after")
    def _check_sites(self) -> Self:
        require_all(self.metal_a, (*METALS, "ca", "mg"), "metal_a")
        if self.strong_site_step:
            require_all(self.strong_site_step, (*METALS, "ca", "mg"), "strong_site_step")
        if self.in_pairs + self.in_triples > 1 or abs(sum(self.strong_site_shares) - 1) > 1e-9:
            raise ValueError("the shares of the sites must add up to 1.")
        if self.model == "v" and self.in_triples:
            raise ValueError("Model V has no triples. Leave in_triples out.")
        return self


class Chemistry(Schema):
    inorganic: str
    humic_matter: Mapping[str, dict[str, NonNegativeFloat]] = {}  # g/g DOC, by acid and by metal


class Constants(Schema):
    chemistries: dict[str, Chemistry]
    inorganic: dict[str, InorganicSet]
    humics: dict[str, Humic]

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for chemistry in self.chemistries.values():
            require_known(chemistry.inorganic, tuple(self.inorganic), "inorganic set")
            for name, by_metal in chemistry.humic_matter.items():
                require_known(name, tuple(self.humics), "humic acid")
                require_all(by_metal, METALS, f"the mass of {name}")
        return self
