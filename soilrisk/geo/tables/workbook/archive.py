"""The parts of a zipped workbook, read within the limits on size and nesting."""

import posixpath
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from xml.parsers import expat

from soilrisk.errors import InputError
from soilrisk.geo.tables.cells import MAX_BYTES

MAX_UNPACKED_BYTES = 4 * MAX_BYTES
_MAX_NESTING = 100
_CHUNK = 1 << 22
Attributes = dict[str, str]


class Archive(zipfile.ZipFile):
    """A workbook that is a zip file. One that would unpack to too much is refused."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.path = path
        if sum(part.file_size for part in self.infolist()) > MAX_UNPACKED_BYTES:
            self.close()
            raise InputError(
                f"{path}: unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB, the limit "
                "for a workbook. Remove the sheets and rows that are not needed."
            )

    def __contains__(self, part: str) -> bool:
        return part in self.namelist()

    def chunks(self, part: str) -> Iterator[bytes]:
        with self.open(part) as file:
            while chunk := file.read(_CHUNK):
                yield chunk

    def targets(self, part: str) -> dict[str, str]:
        """The parts that a workbook's relationships point at, by their id."""
        links = self.elements(part, "Relationship")
        return {link["Id"]: posixpath.join("xl", link["Target"]).lstrip("/") for link in links}

    def elements(self, part: str, wanted: str) -> list[Attributes]:
        """The attributes of each element with this name."""
        found: list[Attributes] = []
        self.walk(part, lambda tag, attributes: found.append(attributes) if tag == wanted else None)
        return list(map(_without_prefixes, found))

    def walk(
        self,
        part: str,
        start: Callable[[str, Attributes], None] = lambda tag, attributes: None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        """Calls `start` for each element of an XML part, and refuses deep nesting and entities.

        An element's name comes without its prefix, and then so do those of its attributes.
        """
        depth = 0

        def enter(tag: str, attributes: Attributes) -> None:
            nonlocal depth
            if (depth := depth + 1) > _MAX_NESTING:
                raise ValueError(f"it is nested more than {_MAX_NESTING} deep")
            if ":" in tag:
                tag, attributes = tag.rpartition(":")[2], _without_prefixes(attributes)
            start(tag, attributes)

        def leave(tag: str) -> None:
            nonlocal depth
            depth -= 1

        def refuse(*_: object) -> None:
            raise ValueError("it declares a document type")

        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.StartDoctypeDeclHandler = enter, refuse
        parser.EndElementHandler, parser.CharacterDataHandler = leave, text
        for chunk in self.chunks(part):
            parser.Parse(chunk)


def _without_prefixes(attributes: Attributes) -> Attributes:
    return {name.rpartition(":")[2]: value for name, value in attributes.items()}
