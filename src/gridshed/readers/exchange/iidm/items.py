"""One element of an IIDM document, with checked access to its attributes."""

import csv
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from gridshed.errors import InputError
from gridshed.readers.exchange.quantities import is_usable_scale

_UUID = re.compile(r"[0-9a-f]{8}(?:-?[0-9a-f]{4}){3}-?[0-9a-f]{12}", re.IGNORECASE)
_CONTAINERS = ("network", "substation", "voltageLevel", "busBreakerTopology", "nodeBreakerTopology")


@dataclass(frozen=True, slots=True)
class Item:
    file: str
    element: Element
    parent: "Item | None" = None

    @property
    def kind(self) -> str:
        return self.element.tag

    @property
    def id(self) -> str:
        return self.get("id")

    @property
    def label(self) -> str:
        """IIDM's users go by ids, unless those are the UUIDs of a model that came from CGMES."""
        if not self.id and self.parent:
            return self.parent.label
        return (self.get("name") if _UUID.search(self.id) else "") or self.id

    def error(self, message: str) -> InputError:
        return InputError(f"{self.file}, {self.kind} {'' if self.id else 'of '}{self.label}: {message}")

    def get(self, attribute: str) -> str:
        return self.element.get(attribute, "")

    def flag(self, attribute: str, default: bool = False) -> bool:
        text = self.get(attribute).strip().lower()
        if text not in ("", "true", "false", "1", "0"):
            raise self.error(f"{attribute} is {text!r}. Use true or false.")
        return text in ("true", "1") if text else default

    def number(self, attribute: str, default: float | None = None) -> float:
        """NaN in the file means that the value is not set."""
        text = self.get(attribute)
        try:
            value = float(text or "nan")
        except ValueError:
            raise self.error(f"{attribute} is {text!r}, which is not a number. Correct it.") from None
        if not math.isnan(value):
            return value
        if default is None:
            raise self.error(f"{attribute} is missing. Add it.")
        return default

    def whole(self, attribute: str, default: int | None = None) -> int:
        value = float(self.number(attribute, default))
        if not value.is_integer() or abs(value) > 1e15:
            raise self.error(f"{attribute} is {self.get(attribute)}. Use a whole number.")
        return int(value)

    def scale(self, attribute: str, default: float | None = None) -> float:
        value = self.number(attribute, default)
        if not is_usable_scale(value):
            raise self.error(f"{attribute} is {value:g}. Give a positive number of ordinary size.")
        return value

    def listed(self, attribute: str) -> list[str]:
        try:
            return next(csv.reader([self.get(attribute)]), [])
        except csv.Error:
            raise self.error(f"{attribute} is not a list of names between commas. Correct it.") from None

    def children(self, *kinds: str) -> list["Item"]:
        return [Item(self.file, child, self) for child in self.element if child.tag in kinds]

    def child(self, *kinds: str) -> "Item | None":
        return next(iter(self.children(*kinds)), None)

    def contents(self) -> Iterator["Item"]:
        """Everything that a network, a substation or a voltage level holds, in the file's order."""
        for element in self.element:
            item = Item(self.file, element, self)
            yield item
            if item.kind in _CONTAINERS:
                yield from item.contents()


def of_kind(items: list[Item], *kinds: str) -> list[Item]:
    return [item for item in items if item.kind in kinds]
