"""The styles of an ods file, each put as the number format that Excel would have for it."""

import re

from soilrisk.geo.tables.workbook.archive import Attributes

_NUMBER_STYLES = ("number-style", "percentage-style", "currency-style", "text-style")
_PLACEHOLDERS = {"number": "0", "scientific-number": "0", "fraction": "0", "text-content": "@"}


class Styles:
    """Collects styles from the elements and texts of a walk."""

    def __init__(self) -> None:
        self._cell_styles: dict[str, Attributes] = {}
        self._codes: dict[str, str] = {}  # of each number style by itself
        self._branches: dict[str, list[Attributes]] = {}  # to others, each under a condition
        self._name: str | None = None  # of the number style that is being read
        self._is_percentage = self._in_text = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self._in_text = tag == "text"
        if tag.endswith("style") or tag == "body":
            self._name = attributes.get("name") if tag in _NUMBER_STYLES else None
            self._is_percentage = tag == "percentage-style"
            if self._name is not None:
                self._codes[self._name], self._branches[self._name] = "", []
            elif attributes.get("family") == "table-cell":
                self._cell_styles[attributes.get("name", "")] = attributes
        elif self._name is not None and tag == "map":
            self._branches[self._name].append(attributes)
        elif self._name is not None:
            self._codes[self._name] += _PLACEHOLDERS.get(tag, "")

    def text(self, text: str) -> None:
        if self._name is not None and self._in_text:
            literal = "[^%]" if self._is_percentage else "."
            self._codes[self._name] += re.sub(literal, r"\\\g<0>", re.sub(r"\s+", " ", text))

    def number_format(self, cell_style: str) -> str:
        name = self._number_style(cell_style)
        branches = [
            f"[{_condition(one)}]{self._codes.get(one.get('apply-style-name', ''), '')};"
            for one in self._branches.get(name, [])
        ]
        return "".join(branches) + self._codes.get(name, "")

    def _number_style(self, cell_style: str) -> str:
        """Its own, or else the one that it inherits."""
        seen = set()
        while cell_style not in seen and (style := self._cell_styles.get(cell_style)):
            if "data-style-name" in style:
                return style["data-style-name"]
            seen.add(cell_style)
            cell_style = style.get("parent-style-name", "")
        return ""


def _condition(branch: Attributes) -> str:
    return branch.get("condition", "").removeprefix("value()").replace("!=", "<>")
