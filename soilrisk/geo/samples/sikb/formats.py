"""What a file beside SIKB0101 is, told from its first bytes."""

import re

from soilrisk.geo.samples.ags import ags_version
from soilrisk.notes import Note, listed, warning

_NAMESPACE = b"www.sikb.nl/im"  # how those of the information model begin, in all its versions
_OLDER_ROOTS = (b"bodeminformatie", b"labresultaat")
_COMMENT = re.compile(rb"<!--.*?(?:-->|\Z)", re.DOTALL)
_ELEMENT = re.compile(rb"<(?:[\w.-]+:)?([\w.-]+)")

OLDER_SIKB, AGS_3, AGS_4 = "older SIKB0101", "AGS 3", "AGS 4"


def has_namespace(start: bytes) -> bool:
    return _NAMESPACE in start


def unread_format(start: bytes) -> str | None:
    """The format of a soil investigation that is not read along with SIKB0101, if this is one.

    >>> unread_format(b'<?xml version="1.0"?><!-- <a> --><labresultaat versie="9.1.0">')
    'older SIKB0101'
    """
    if version := ags_version(start):
        return AGS_3 if version == 3 else AGS_4
    root = _ELEMENT.search(_COMMENT.sub(b"", start))
    return OLDER_SIKB if root and root[1].lower() in _OLDER_ROOTS else None


def skipped(format_: str | None, names: list[str]) -> Note:
    """Tells why the files of this format were not read."""
    files = listed(names)
    if format_ == OLDER_SIKB:
        return warning(
            "sikb_older_version",
            "skipped {files}, which is an older version of SIKB0101 (9 or the like) that is not "
            "read. Export it as version 14.",
            files=files,
        )
    if format_ == AGS_3:
        return warning(
            "sikb_skipped_ags3",
            "skipped {files}, which is AGS 3, a version that is not read. Ask for AGS 4.",
            files=files,
        )
    if format_ == AGS_4:
        return warning(
            "sikb_skipped_ags4",
            "skipped {files}, which is AGS 4 and is not read from a folder or a zip. Give it as "
            "samples by its own path.",
            files=files,
        )
    return warning("sikb_skipped", "skipped {files}, which is not SIKB0101.", files=files)
