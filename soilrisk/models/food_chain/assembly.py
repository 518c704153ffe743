"""Makes receptors from the web in the parameter files."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from soilrisk.errors import InputError, require_known
from soilrisk.models.flags import MASC_EXTRAPOLATED
from soilrisk.models.food_chain.population import MOST_TERMS
from soilrisk.models.food_chain.receptor import Animal, Validity
from soilrisk.models.food_chain.routes import Incomplete, Settings, Tracer
from soilrisk.models.food_chain.web import Standing, Web
from soilrisk.models.layer import Basis
from soilrisk.models.parameters import Parameters
from soilrisk.models.soil import PROPERTIES
from soilrisk.models.substances import substance_titles
from soilrisk.text import Text, numerals, translated

SECTION = "food_chain"
METHOD = "Elbers and Traas (1993)"

CALIBRATED = translated(
    "Calibrated on animals from soils with {range} mg/kg. Outside that, a MASC is extrapolated."
)
NOT_CALIBRATED = translated(
    "No field calibration bears on this result: it is that of soil-dependent uptake."
)
NO_BODY_RATIO = translated(
    "The whole body of some prey follows from the generic organ factor, which can be ten times off."
)


def receptors(settings: Settings, parameters: Parameters) -> list[Animal]:
    """Every animal, for each substance that the web can trace to it."""
    return Assembly(settings, parameters).animals()


def animal(name: str, substance: str, settings: Settings, parameters: Parameters) -> Animal:
    """One receptor, or an InputError that says why there is none."""
    assembly = Assembly(settings, parameters)
    assembly.check_settings()
    require_known("species", [name], assembly.receptor_names)
    require_known("substance", [substance], assembly.web.substances)
    return assembly.animal(name, substance)


@dataclass(frozen=True)
class Assembly:
    settings: Settings
    parameters: Parameters

    @cached_property
    def web(self) -> Web:
        return self.parameters.section(SECTION, Web)

    @property
    def receptor_names(self) -> list[str]:
        return [name for name, species in self.web.species.items() if species.title]

    @cached_property
    def substance_titles(self) -> dict[str, Text]:
        return substance_titles(self.parameters)

    def animals(self) -> list[Animal]:
        self.check_settings()
        made: list[Animal] = []
        gaps: dict[tuple[str, str], Incomplete] = {}
        for name in self.receptor_names:
            for substance in self.web.substances:
                try:
                    made.append(self.animal(name, substance))
                except Incomplete as gap:
                    gaps[name, substance] = gap
        # A pair may lack data, but a species or substance without any result is a mistake.
        species_met, substances_met = {a.name for a in made}, {a.substance for a in made}
        for (name, substance), error in gaps.items():
            if name not in species_met or substance not in substances_met:
                raise error
        return made

    def check_settings(self) -> None:
        species, settings = self.web.species, self.settings
        require_known(f"{SECTION}.diet", settings.diet, [n for n in species if species[n].diets])
        for name, diet in settings.diet.items():
            require_known(f"{SECTION}.diet.{name}", [diet], species[name].diets)
        for name in species:
            regional = settings.regional_diets(name)
            require_known(f"{SECTION}.diet_map.{name}", regional, species[name].diets)
        accumulating = [name for name in species if species[name].body]
        require_known(f"{SECTION}.exposure_years", settings.exposure_years, accumulating)
        require_known(f"{SECTION}.advisory", settings.advisory, self.web.substances)

    def animal(self, name: str, substance: str) -> Animal:
        """The animal, with soil-dependent uptake as its fallback where the default needs more."""
        made = self._on_its_diets(name, substance)
        if self.settings.chooses_uptake or not made.needs:
            return made
        try:
            simpler = self._by_soil._on_its_diets(name, substance)
        except Incomplete:
            return made
        return made if set(made.needs) <= set(simpler.needs) else replace(made, fallback=simpler)

    @cached_property
    def _by_soil(self) -> "Assembly":
        return Assembly(self.settings.model_copy(update={"uptake": "soil"}), self.parameters)

    def _on_its_diets(self, name: str, substance: str) -> Animal:
        """The animal on its usual diet, with the needs and flags of its regional diets too."""
        usual = self.settings.diet.get(name, self.web.species[name].usual_diet)
        diets = (usual, *self.settings.regional_diets(name))
        each = [self._on_diet(name, substance, diet) for diet in diets]
        return replace(
            each[0],
            needs=tuple(p for p in PROPERTIES if any(p in one.needs for one in each)),
            flags=tuple(dict.fromkeys(flag for one in each for flag in one.flags)),
            validity=tuple(dict.fromkeys(valid for one in each for valid in one.validity)),
            regional=tuple(each[1:]),
        )

    def _on_diet(self, name: str, substance: str, diet: str) -> Animal:
        species, properties = self.web.species[name], self.web.substances[substance]
        assert species.title
        tracer = Tracer(self.web, properties, self.settings)
        try:
            chain = tracer.trace(name, diet)
            if len(chain.uptakes) > MOST_TERMS:
                raise InputError(f"its food follows over {MOST_TERMS} regressions. Merge some")
        except InputError as error:
            message = f"{self.parameters.origin}: no result for {name} and {substance}: {error}."
            raise type(error)(message) from None
        needs = tuple(p for p in PROPERTIES if any(p in u.needs for u in chain.uptakes))
        validity = tuple(dict.fromkeys(_validity(tracer, needs)))
        calibrated, standing = _calibrated_contents(tracer), _standing(tracer, name)
        caveats = filter(None, [species.caveat, standing.caveat, *_field_caveats(tracer, name)])
        flags = [valid.flag for valid in validity] + ([MASC_EXTRAPOLATED] if calibrated else [])
        entries = self.parameters.entries[SECTION]["substances"][substance]
        sources = [entries[table][fit]["coefficients"]["source"] for table, fit in tracer.fits]
        return Animal(
            name=name,
            substance=substance,
            title=species.title,
            criterion=round(1 - self.settings.protection, 12),
            basis=Basis("ecological", standing.evidence, standing.errs),
            needs=needs,
            advisory=substance in self.settings.advisory,
            flags=tuple(dict.fromkeys(flags)),
            caveats=tuple(caveats),
            sources=tuple(dict.fromkeys([METHOD, *sources])),
            chain=chain,
            noec=tracer.exceptions(name).noec or properties.noec,
            protected=self.settings.protection,
            organ_title=properties.organ,
            substance_title=self.substance_titles[substance],
            validity=validity,
            calibrated=calibrated,
            diet=diet,
        )


def _standing(tracer: Tracer, animal: str) -> Standing:
    if animal in tracer.calibrations:
        return Standing(evidence="field")
    own = tracer.exceptions(animal)
    return own.on_measured_prey if tracer.calibrations else own.modelled


def _calibrated_contents(tracer: Tracer) -> tuple[float, float] | None:
    """The soil contents that all of the chain's calibrations cover, if they state any."""
    spans = [fit.range["soil"] for fit in tracer.calibrations.values() if "soil" in fit.range]
    if not spans:
        return None
    lows, highs = zip(*spans, strict=True)
    return max(lows), min(highs)


def _field_caveats(tracer: Tracer, animal: str) -> Iterator[Text]:
    settings = tracer.settings
    if settings.uptake == "field" and settings.chooses_uptake and not tracer.calibrations:
        yield NOT_CALIBRATED
    if span := _calibrated_contents(tracer):
        yield CALIBRATED.format(range=numerals("{:.4g}–{:.4g}".format(*span)))
    prey = tracer.calibrations.keys() - {animal}
    if not all(tracer.exceptions(name).organ_per_body for name in prey):
        yield NO_BODY_RATIO


def _validity(tracer: Tracer, needs: tuple[str, ...]) -> Iterator[Validity]:
    for fit in tracer.fits.values():
        for name, (low, high) in fit.range.items():
            if name in (*needs, "soil"):
                yield Validity(name, low, high)
