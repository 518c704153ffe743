"""What the map says beside the crops' results: flags and caveats."""

from soilrisk.models.layer import Text
from soilrisk.models.receptor import Flag

CONTENT_HELD = Flag(
    6,
    Text(
        "soil content outside the range of a crop's relation; its BCF is that at the range's edge",
        "bodemgehalte buiten het bereik van een gewasrelatie; de BCF is die op de rand ervan",
    ),
)
SOIL_HELD = Flag(
    7,
    Text(
        "soil outside the range of a crop's relation; computed for the nearest soil within it",
        "bodem buiten het bereik van een gewasrelatie; berekend voor de naaste bodem daarbinnen",
    ),
)
BEYOND_RANGE = Flag(
    8,
    Text(
        "outside the range of a relation for crops or pore water; extrapolated",
        "buiten het bereik van een relatie voor gewassen of poriewater; geëxtrapoleerd",
    ),
)
MASC_HARMS_PLANTS = Flag(
    9,
    Text(
        "a crop's MASC lies above the soil content that harms most plants",
        "de MASC van een gewas ligt boven het bodemgehalte dat de meeste planten schaadt",
    ),
)
SOIL_HARMS_PLANTS = Flag(
    10,
    Text(
        "soil content above the level that harms most plants",
        "bodemgehalte boven het niveau dat de meeste planten schaadt",
    ),
)
MASC_HELD = Flag(
    11,
    Text(
        "a crop's MASC lies outside the soil contents behind its relation",
        "de MASC van een gewas ligt buiten de bodemgehalten achter zijn relatie",
    ),
)

ONE_ROUTE = Text(
    "Vegetables are one route of intake: this is no assessment of human risk.",
    "Groenten zijn één blootstellingsroute: dit is geen humane risicobeoordeling.",
)
LEAD = Text(
    "Versluijs and Otte (2001) publish a generic lead BCF of 0.017, but their coefficients per "
    "crop give 0.003 to 0.008 for the same basket, and so a higher MASC. The variant meta_mixed "
    "follows the published value.",
    "Versluijs en Otte (2001) publiceren een generieke BCF voor lood van 0,017, maar hun "
    "coëfficiënten per gewas geven 0,003 tot 0,008 voor hetzelfde pakket, en dus een hogere MASC. "
    "De variant meta_mixed volgt de gepubliceerde waarde.",
)
NICKEL = Text(
    "All nickel data were measured at pH 6.8. Uptake from acid soil may be much higher.",
    "Alle nikkeldata zijn gemeten bij pH 6,8. De opname uit zure grond kan veel hoger zijn.",
)
CONSTANT = Text(
    "The BCF is a constant: it follows neither the kind of soil nor its content.",
    "De BCF is een constante: hij hangt niet af van het bodemtype of het gehalte.",
)
NOT_SIGNIFICANT = Text(
    "This rests on a regression that is not significant.",
    "Dit berust op een regressie die niet significant is.",
)
OWN_FIT = Text(
    "From a parameter file of your own, for: {crops}.",
    "Uit een eigen parameterbestand, voor: {crops}.",
)
GARDENER = Text(
    "For a person of {weight} kg who grows {percent} % of {grams} g of potatoes and vegetables a "
    "day, with {other} µg/kg a day from other sources.",
    "Voor iemand van {weight} kg die {percent} % van {grams} g aardappelen en groenten per dag "
    "zelf teelt, met {other} µg/kg per dag uit andere bronnen.",
)
STAND_INS = Text(
    "Without a relation, and taken as the average of their group or else of the basket: {crops}.",
    "Zonder relatie, en gesteld op het gemiddelde van hun groep of anders van het pakket: {crops}.",
)
GENERIC_BCF = Text(
    "The BCF is a generic one: your basket sets only the amount eaten.",
    "De BCF is generiek: het eigen pakket bepaalt alleen de gegeten hoeveelheid.",
)
EXTRAPOLATED = Text(
    "Extrapolated relations can be wrong by orders of magnitude, above all on sand and peat. "
    "The report rejects this variant.",
    "Geëxtrapoleerde relaties kunnen er ordes van grootte naast zitten, vooral op zand en veen. "
    "Het rapport verwerpt deze variant.",
)
META_MODEL = Text(
    "A meta-model gives the BCF near the intervention value. Cleaner soil tends to a higher one.",
    "Een metamodel geeft de BCF rond de interventiewaarde. Op schonere grond is die meestal hoger.",
)
FLOODPLAIN = Text(
    "Measured on floodplains of the Meuse; other kinds of contamination may behave otherwise.",
    "Gemeten op oevergronden van de Maas; andere verontreinigingen kunnen zich anders gedragen.",
)
ALL_PLANTS = Text(
    "The relation pools all plants, grasses too but no potatoes; it is no average by consumption.",
    "De relatie omvat alle planten, ook grassen maar geen aardappelen; het is geen "
    "consumptiegemiddelde.",
)
FALLING = Text(
    "By this relation plants hold less as heavily contaminated soil holds more. Do not rely on it "
    "there.",
    "Volgens deze relatie daalt het gehalte in de plant als dat in sterk verontreinigde grond "
    "stijgt. Vertrouw er daar niet op.",
)
NO_RANGE = Text(
    "Where a relation's range is not published, no cell can be flagged as outside it.",
    "Waar het bereik van een relatie niet is gepubliceerd, krijgt geen cel daarvoor een vlag.",
)
PORE_WATER = Text(
    "A rough regression on 19 to 33 contaminated soils. The crops' contents do not depend on it.",
    "Een grove regressie op 19 tot 33 verontreinigde bodems. De gehalten in gewassen hangen er "
    "niet van af.",
)
