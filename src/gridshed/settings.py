"""The modelling choices that every study shares."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, get_args

from gridshed.errors import Faults, InputError

Model = Literal["sine", "dc", "ac"]
Rating = Literal["A", "B", "C", "none"]
Redispatch = Literal["none", "full"] | str  # or a share of Pmax, such as "10%"
Start = Literal["flat", "dc", "random"]
Format = Literal[
    "matpower", "mat", "raw", "rawx", "aux", "cdf", "ucte", "xiidm", "cgmes", "pandapower", "pypsa", "tables"
]

MODELS, RATINGS, STARTS = get_args(Model), get_args(Rating), get_args(Start)
DEFAULT_TIME_LIMIT = 60.0


@dataclass(frozen=True, kw_only=True)
class Settings:
    model: str = "sine"
    redispatch: str = "none"
    rating: str = "A"
    rating_scale: float = 1.0
    load_scale: float = 1.0
    max_angle: float = 90.0
    angle_limits: bool = False
    shifters: float = 0.0
    exclude_cut_off: bool = False

    def __post_init__(self) -> None:
        faults = Faults()
        for name, choices in (("model", MODELS), ("rating", RATINGS)):
            with faults.collecting():
                object.__setattr__(self, name, one_of(f"--{name}", getattr(self, name), choices))
        object.__setattr__(self, "redispatch", str(self.redispatch).strip().lower())
        if self.redispatch not in ("none", "full") and not 0 <= self.headroom <= 1:
            faults.add(
                f"--redispatch {self.redispatch!r} is not understood. "
                "Use none, full, or a share of Pmax from 0% to 100%, such as 10%."
            )
        if not (is_number(self.rating_scale) and self.rating_scale > 0):
            faults.add(f"--rating-scale is {self.rating_scale}. Use a number above 0, such as 1.2.")
        if not (is_number(self.load_scale) and 0 < self.load_scale <= 1000):
            faults.add(f"--load-scale is {self.load_scale}. Use a factor above 0 and up to 1,000, such as 1.1.")
        if not (is_number(self.max_angle) and 0 < self.max_angle <= 90):
            faults.add(f"--max-angle is {self.max_angle}. Use degrees above 0 and at most 90.")
        if not (is_number(self.shifters) and 0 <= self.shifters <= 90):
            faults.add(f"--shifters is {self.shifters}. Use degrees from 0 to 90, such as 15.")
        elif self.shifters and self.model == "ac":
            faults.add("--shifters is for the lossless models. Leave it out, or use --model sine or --model dc.")
        faults.raise_any()
        # Plain values, whatever was passed, so that a result can be saved and read back.
        for name, kind in (
            ("rating_scale", float),
            ("load_scale", float),
            ("max_angle", float),
            ("angle_limits", bool),
            ("shifters", float),
            ("exclude_cut_off", bool),
        ):
            object.__setattr__(self, name, kind(getattr(self, name)))

    @property
    def is_lossless(self) -> bool:
        return self.model in ("sine", "dc")

    @property
    def headroom(self) -> float:
        """The share of Pmax named by a percentage in `redispatch`, else NaN."""
        try:
            return float(self.redispatch[:-1]) / 100 if self.redispatch.endswith("%") else math.nan
        except ValueError:
            return math.nan


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def one_of(flag: str, value: object, choices: tuple[str, ...]) -> str:
    for choice in choices:
        if str(value).strip().lower() == choice.lower():
            return choice
    raise InputError(f"{flag} {value!r} is not known. Use one of: {', '.join(choices)}.")


def require_count(flag: str, value: object, least: int = 1, most: int = 10_000) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{flag} is {value!r}. Use a whole number from {least} to {most:,}.")
