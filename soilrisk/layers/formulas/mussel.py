"""The [mussel] section of an assessment: metals in mussels, from maps of the water."""

from dataclasses import replace
from functools import partial
from typing import Self

from pydantic import model_validator

from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity
from soilrisk.layers.formula import Formula, input_name
from soilrisk.layers.formulas.water.exports import rows_of_source
from soilrisk.layers.inputs.binding import Binding, Opener
from soilrisk.layers.inputs.specs import AnySource, SourceSpec
from soilrisk.models.layer import Layer
from soilrisk.models.mussel import models
from soilrisk.models.mussel.kinetics import settled_content
from soilrisk.models.mussel.parameters import METALS, REPORT, SECTION, USUAL_CALIBRATION, Mussel
from soilrisk.models.mussel.water import food_share
from soilrisk.models.parameters import Parameters
from soilrisk.models.substances import SUBSTANCES
from soilrisk.schema import Schema
from soilrisk.text import translated

_TO_UG_PER_L = {"ng/L": 1e-3, "mg/L": 1e3, "ppb": 1.0}
_TO_UG_PER_G = {"mg/kg": 1.0, "µg/kg": 1e-3, "ng/g": 1e-3, "mg/g": 1e3, "ppm": 1.0}
_TO_MG_PER_L = {"g/m3": 1.0, "µg/L": 1e-3, "g/L": 1e3}

_CONTENT = "µg/g AFDW"
_OUTPUTS = {
    "model1": (translated("Mussels' {metal} (model I)"), _CONTENT),
    "model2": (translated("Mussels' {metal} (model II)"), _CONTENT),
    "food_share": (translated("Share of mussels' {metal} from food"), "fraction"),
}
_DISSOLVED = translated("Dissolved {metal} in seawater")
_ADSORBED = translated("Adsorbed {metal} in seawater")
_POC = translated("Particulate organic carbon")
_CAVEAT = translated(
    "For salt water that stays as mapped, per ash-free dry weight (AFDW). Away from their site of "
    "calibration the models were off by a factor of 2 to 3, and more for cadmium."
)


def _per_metal(kind: str, unit: str, units: dict[str, float], *words: str) -> dict[str, Quantity]:
    """A quantity for each metal, whose name may have one of these `words` before or after it."""
    quantities = {}
    for metal in METALS:
        title = SUBSTANCES[metal]
        names = (metal, *title.values(), *(f"{name} {metal}" for name in title.values()))
        pairs = [pair for name in names for word in words for pair in ((name, word), (word, name))]
        aliases = tuple(dict.fromkeys(" ".join(pair).strip() for pair in pairs))
        quantities[metal] = _quantity(
            f"{kind}_{metal}", f"{kind} {title.en}", unit, 1e5, units, aliases
        )
    return quantities


def _solids(name: str, title: str, units: dict[str, float], *aliases: str) -> Quantity:
    return _quantity(name, title, "mg/L", 5e4, units, (name, title, *aliases))


def _quantity(
    name: str,
    title: str,
    unit: str,
    highest: float,
    units: dict[str, float],
    aliases: tuple[str, ...],
) -> Quantity:
    """`mussel_` keeps its layer apart from those of the soil and of [water]."""
    quantity = Quantity(f"mussel_{name}", title, unit, 0, highest, units, aliases)
    return replace(quantity, logarithmic=True, own_rows=rows_of_source)


DISSOLVED = _per_metal("dissolved", "µg/L", _TO_UG_PER_L, "", "dissolved", "opgelost", "nf")
TOTAL = _per_metal("total", "µg/L", _TO_UG_PER_L, "total", "totaal", "tot")
ADSORBED = _per_metal(
    "adsorbed", "µg/g", _TO_UG_PER_G | {"µg/gC": 1.0}, "adsorbed", "geadsorbeerd", "ads"
)
MEASURED = _per_metal(
    "measured", "µg/g", _TO_UG_PER_G | {"µg/g AFDW": 1.0, "mg/kg AFDW": 1.0}, "", "mussel", "mossel"
)
POC = _solids("poc", "particulate organic carbon", _TO_MG_PER_L | {"mg C/L": 1.0}, "pok")
SUSPENDED = _solids("suspended", "suspended matter", _TO_MG_PER_L, "spm", "tss", "zwevende stof")
ASH = _solids("ash", "residue on ignition", _TO_MG_PER_L, "gloeirest")


class Section(Schema):
    """Dissolved metals [µg/L]; for model II also POC [mg/L] and the metal on it [µg/g]."""

    calibration: str = USUAL_CALIBRATION
    cd: AnySource | None = None
    cu: AnySource | None = None
    zn: AnySource | None = None
    cr: AnySource | None = None
    hg: AnySource | None = None
    poc: AnySource | None = None
    cd_adsorbed: AnySource | None = None
    cu_adsorbed: AnySource | None = None
    zn_adsorbed: AnySource | None = None
    cr_adsorbed: AnySource | None = None
    hg_adsorbed: AnySource | None = None

    @property
    def dissolved(self) -> dict[str, SourceSpec]:
        return self._by_metal("{}")

    @property
    def adsorbed(self) -> dict[str, SourceSpec]:
        return self._by_metal("{}_adsorbed")

    def located(self) -> list[tuple[SourceSpec, Quantity]]:
        """Each source with its quantity. Metals first, for a raster of one may set the grid."""
        return [
            *((spec, DISSOLVED[metal]) for metal, spec in self.dissolved.items()),
            *((spec, ADSORBED[metal]) for metal, spec in self.adsorbed.items()),
            *([] if self.poc is None else [(self.poc, POC)]),
        ]

    def _by_metal(self, key: str) -> dict[str, SourceSpec]:
        specs = {metal: getattr(self, key.format(metal)) for metal in METALS}
        return {metal: spec for metal, spec in specs.items() if spec is not None}

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        for metal in self.adsorbed:
            if metal not in self.dissolved or self.poc is None:
                raise ValueError(f"{metal}_adsorbed needs both {metal} and poc. Add them.")
        if not self.dissolved:
            raise ValueError(f"no dissolved metal is given. Add one of {', '.join(METALS)}.")
        if self.poc is not None and not self.adsorbed:
            raise ValueError("poc serves model II only. Add a metal on it, such as cd_adsorbed.")
        return self


def bind(section: Section, opener: Opener) -> list[Binding]:
    bindings = [opener.bind(section.poc, POC, _POC)] if section.poc else []
    for metal, spec in section.dissolved.items():
        name = SUBSTANCES[metal]
        bindings.append(opener.bind(spec, DISSOLVED[metal], _DISSOLVED.format(metal=name)))
        if adsorbed := section.adsorbed.get(metal):
            bindings.append(opener.bind(adsorbed, ADSORBED[metal], _ADSORBED.format(metal=name)))
    return bindings


def formulas(section: Section, parameters: Parameters) -> list[Formula]:
    """Model I's steady state for each metal, and model II's yearly mean where it has its inputs."""
    by_metal = models(parameters.section(SECTION, Mussel), section.calibration)
    made = []
    for metal in section.dissolved:
        if metal not in by_metal:
            raise InputError(
                f"[mussel]: the calibration {section.calibration!r} has no {metal}. Leave it out, "
                f"or use {USUAL_CALIBRATION!r}."
            )
        both, dissolved = by_metal[metal], input_name(DISSOLVED[metal].name)
        made.append(Formula(_layer("model1", metal), (dissolved,), both.black_box.steady_content))
        if metal in section.adsorbed:
            needs = (dissolved, input_name(POC.name), input_name(ADSORBED[metal].name))
            content = partial(settled_content, both.year_classes)
            made.append(Formula(_layer("model2", metal), needs, content))
            made.append(Formula(_layer("food_share", metal), needs, food_share))
    return made


def models_in_use(section: Section, parameters: Parameters) -> list[object]:
    by_metal = models(parameters.section(SECTION, Mussel), section.calibration)
    return [by_metal.get(metal) for metal in section.dissolved]


def _layer(what: str, metal: str) -> tuple[Layer]:
    title, unit = _OUTPUTS[what]
    is_content = unit == _CONTENT
    layer = Layer(
        f"mussel_{what}_{metal}",
        title.format(metal=SUBSTANCES[metal]),
        unit,
        "water",
        worse="high" if is_content else None,
        caveats=(_CAVEAT,) if is_content else (),
        sources=(REPORT,),
        substance=metal,
    )
    return (layer,)
