"""One record of a PSS/E case."""

import math
import re
from dataclasses import dataclass

from gridshed.errors import InputError

MOTOR = "MOTOR "  # before the id of an induction machine, which is a load here
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?")


def to_number(text: str) -> float:
    """NaN for what is not a finite number."""
    value = float(text.lower().replace("d", "e")) if _NUMBER.fullmatch(text) else math.nan
    return value if math.isfinite(value) else math.nan


@dataclass(frozen=True, slots=True)
class Record:
    """A field that is blank or left off takes the format's default; with none, it is an error."""

    file: str
    place: str
    values: dict[str, str]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.file}, {self.place}: {message}")

    def text(self, field: str, default: str = "") -> str:
        text = self.values.get(field, "")
        is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
        return (text[1:-1] if is_quoted else text).strip() or default

    def number(self, field: str, default: float | None = None) -> float:
        text = self.values.get(field)
        if not text:
            if default is None:
                raise self.error(f"{field.upper()} is missing. Add it.")
            return default
        value = to_number(text)
        if not abs(value) < 1e40:
            raise self.error(f"{field.upper()} is {text}, which is not a usable number. Correct it.")
        return value

    def whole(self, field: str, default: int | None = None) -> int:
        value = float(self.number(field, default))
        if not value.is_integer() or abs(value) > 1e15:
            raise self.error(f"{field.upper()} is {self.values[field]}. Use a whole number, or check the revision.")
        return int(value)

    def code(self, field: str, default: int, most: int) -> int:
        value = self.whole(field, default)
        if not 0 <= value <= most:
            raise self.error(f"{field.upper()} is {value}. Use a code from 0 to {most}, or check the revision.")
        return value

    def bus(self, field: str, default: int | None = None) -> int:
        return abs(self.whole(field, default))  # a minus sign marks the metered end

    @property
    def in_service(self) -> bool:
        return self.code("stat", 1, 1) == 1


Sections = dict[str, list[Record]]
