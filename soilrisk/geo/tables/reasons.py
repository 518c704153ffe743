"""Why a lab result is left out of the map, in the words of measurements.csv."""

from soilrisk.text import translated

# These are not results of the soil that is assessed.
NOT_CHOSEN = translated("removed by where").en
REJECTED = translated("rejected by its source").en
LAB_CHECK = translated("blank, spike or reference material").en
LEACHATE = translated("leachate").en
NO_SOIL = translated("water or gas").en
NOT_USED = translated("not used").en
UNKNOWN_SUBSTANCE = translated("unknown substance").en
PART_OF_SUM = translated("part of a sum").en
REPLACED = translated("replaced by the analysis of its part").en
OUTSIDE = translated("outside the assessed area").en

# These are, and so they are judged all the same.
NO_PLACE = translated("no place").en
STRAY = translated("far from all other samples").en
OTHER_DEPTH = translated("another depth").en
OTHER_INPUT = translated("another input is mapped").en
STILL_JUDGED = ("", NO_PLACE, STRAY, OTHER_DEPTH, OTHER_INPUT)
