"""From a sample, through the samples that it was made of, to the boreholes that it stands for."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from soilrisk.errors import InputError
from soilrisk.geo.samples.sikb.message import LAYER, SAMPLE, Feature, Message, Place

MAX_LINKS = 2_000  # behind one sample; a mixed one has some tens


class Source(NamedTuple):
    """A borehole, and the samples from it that went into an analysis."""

    name: str  # empty if the samples lead to no borehole
    place: Place | None
    parts: list[Feature]


def count_places(sources: Sequence[Source]) -> int:
    return sum(source.place is not None for source in sources)


def sources_of(sample: str, message: Message, path: Path) -> list[Source]:
    """A sample that was split off takes from its parent only what its own links do not say."""

    def origins_first(feature: str) -> Sequence[str]:
        return message.origins.get(feature) or message.parents.get(feature, ())

    def all_links(feature: str) -> Sequence[str]:
        return [*message.origins.get(feature, ()), *message.parents.get(feature, ())]

    own = _trace(sample, message, origins_first, path)
    if sample not in message.parents:
        return list(own.values())
    inherited = _trace(sample, message, all_links, path)
    if len(inherited) == 1 and not count_places(list(own.values())):
        return list(inherited.values())
    return [
        source if any(part.top is not None for part in source.parts) else inherited.get(at, source)
        for at, source in own.items()
    ]


def _trace(
    sample: str, message: Message, origins_of: Callable[[str], Sequence[str]], path: Path
) -> dict[str, Source]:
    """The boreholes by their ids. Without any, the samples that were passed make one source."""
    sources: dict[str, Source] = {}
    passed = []
    links = [(sample, sample)]  # each from a feature to what it came from
    seen = set(links)
    for part, origin in links:  # the list grows as links are followed
        if (feature := message.features.get(origin)) is None:
            continue
        further = dict.fromkeys((origin, each) for each in origins_of(origin))
        if feature.place or not (further or feature.kind in (SAMPLE, LAYER)):
            source = sources.setdefault(origin, Source(feature.name, feature.place, []))
            source.parts.append(message.features[part])
            continue
        passed.append(feature)
        links += [link for link in further if link not in seen]
        seen.update(further)
        if len(links) > MAX_LINKS:
            raise InputError(
                f"{path}: a sample has more than {MAX_LINKS:,} links to its parts, the limit for "
                "SIKB0101. Export it again."
            )
    # A jar from a borehole with coordinates may also belong to a plot without them.
    placed = {id(part) for source in sources.values() if source.place for part in source.parts}
    needed = {
        at: source
        for at, source in sources.items()
        if source.place or not placed.issuperset(map(id, source.parts))
    }
    return needed or {"": Source("", None, passed)}
