"""The fixed words of the page, by the key under which its script asks for them."""

from soilrisk.text import translated

QUESTIONS = {
    "verdict": translated("Where is the limit exceeded?"),
    "uncertainty": translated("How sure is that?"),
    "limit": translated("How much may the soil hold?"),
    "wildlife": translated("Is wildlife at risk?"),
    "soil_life": translated("Is soil life affected?"),
    "crops": translated("What do crops take up?"),
    "water": translated("Is aquatic life at risk?"),
    "time": translated("What happens over time?"),
    "change": translated("What does the scenario change?"),
    "input": translated("What went into the models?"),
    "flags": translated("Where are the models stretched?"),
}

WORDS = {
    "kicker": translated("Ecological risk"),
    "language": translated("Language"),
    "question": translated("Question"),
    "layer": translated("Layer"),
    "at_depth": translated("{title}, at {depth}"),
    "depth": translated("Depth"),
    "scenario": translated("Scenario"),
    "base": translated("Base"),
    "general": translated("General"),
    "map": translated(
        "Map. Arrow keys move it, plus and minus zoom, and Enter shows the values at its centre."
    ),
    "hint": translated("Click the map for the values at a place."),
    "zoom_in": translated("Zoom in"),
    "zoom_out": translated("Zoom out"),
    "close": translated("Close"),
    "legend": translated("Legend"),
    "opacity": translated("Opacity"),
    "samples": translated("Samples"),
    "some_samples": translated("Samples (the highest {shown} of {count})"),
    "sample": translated("Sample here"),
    "unseen": translated("Sample fails, its cell does not"),
    "advice": translated("Where to sample next"),
    "flagged": translated("Outside a model's range"),
    "zones": translated("Zones"),
    "sites": translated("Sites"),
    "background": translated("Background map (online)"),
    "compare": translated("Compare with base"),
    "swipe": translated("Divider between base and scenario"),
    "caveats": translated("Keep in mind"),
    "beyond": translated("beyond the limit"),
    "within": translated("within the limit"),
    "area_beyond": translated("{beyond} of {area} ha beyond the limit"),
    "volume_beyond": translated("{volume} m³ of soil fails"),
    "area_gained": translated("Gained on the base: {gained} ha"),
    "just_above": translated("just above"),
    "just_below": translated("just below"),
    "no_value": translated("no value"),
    "none": translated("none"),
    "worst_of_block": translated("Values in one block may come from different cells."),
    "content": translated("Content"),
    "masc": translated("Limit"),
    "for_whom": translated("For whom"),
    "judged": translated("Verdict"),
    "no_verdict": translated("no verdict"),
    "unassessed": translated("not assessed"),
    "law": translated("the legal standard"),
    "all_values": translated("All values here"),
    "display": translated("Show on the map"),
    "kriging": translated("How well do the samples predict the map?"),
    "kriging_how": translated(
        "Left: how samples differ with distance (points), and the variogram that was used (line), "
        "which matters most at short distances. "
        "Right: each sample against its prediction from the others. On the line, they agree."
    ),
    "kriged": translated(
        "{count} samples. One that is left out is missed by typically {miss}; the others explain "
        "{percent}% of the variance."
    ),
    "factor": translated("a factor of {factor}"),
    "variogram": translated("Variogram"),
    "left_out": translated("Samples against their predictions"),
    "distance": translated("distance (m)"),
    "semivariance": translated("semivariance"),
    "semivariance_of_log": translated("semivariance of the log"),
    "measured": translated("measured"),
    "predicted": translated("predicted"),
    "zone": translated("Zone"),
    "site": translated("Site"),
    "value": translated("Value"),
    "beyond_criterion_ha": translated("Beyond limit (ha)"),
    "failing_ha": translated("Fails in all (ha)"),
    "gained_ha": translated("Gained (ha)"),
    "area_ha": translated("Area (ha)"),
    "mean": translated("Mean of cells"),
    "min": translated("Lowest cell"),
    "max": translated("Highest cell"),
    "of_cells": translated(
        "Cells vary less than samples. zone_samples.csv has the samples' own mean and percentiles."
    ),
    "some_zones": translated("The {shown} worst of {count} zones. summary.csv has them all."),
    "some_sites": translated("The first {shown} of {count} sites."),
    "method": translated("Method and sources"),
    "method_grid": translated(
        "Each input is brought onto one grid, and each model is applied cell by cell. A "
        "cell has no value where an input that it needs is unknown. Areas and statistics "
        "count every cell, at full resolution."
    ),
    "method_masc": translated(
        "A receptor is a species, a community or a crop that can be harmed. Its MASC is the"
        " lowest soil concentration at which its risk reaches the criterion. The lowest "
        "MASC is the limit, and the quotient is the content divided by that limit."
    ),
    "method_verdict": translated(
        "A content at or below the background counts as background, whatever the MASC. Above the "
        "limit it is serious where half of the soil species or of a population is affected. The "
        "verdict on all substances is the worst of theirs, and counts their mixture too. The MASC "
        "is not a legal standard."
    ),
    "method_digits": translated(
        "Values are shown to three significant digits; colours and verdicts follow the exact value."
    ),
    "inputs": translated("Inputs"),
    "sources": translated("Sources"),
    "warnings": translated("Assumptions and repairs ({count})"),
    "made_with": translated("Made with soilrisk {version}"),
}
