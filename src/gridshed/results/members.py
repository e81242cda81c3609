"""Equipment of every kind, by the numbers and names that a result gives it."""

from collections.abc import Iterator
from dataclasses import dataclass, fields


@dataclass(frozen=True)
class Members:
    lines: tuple[int, ...] = ()
    generators: tuple[int, ...] = ()
    buses: tuple[int, ...] = ()
    substations: tuple[str, ...] = ()
    links: tuple[int, ...] = ()
    loads: tuple[int, ...] = ()  # the buses at which load is tripped

    @classmethod
    def of(cls, row: object) -> "Members":
        """From a set of a result, which has a field for each kind."""
        return cls(*(getattr(row, kind.name) for kind in fields(cls)))

    def __or__(self, other: "Members") -> "Members":
        return Members(*(tuple(dict.fromkeys((*own, *vars(other)[kind]))) for kind, own in vars(self).items()))

    def __len__(self) -> int:
        return sum(map(len, vars(self).values()))

    def singly(self) -> Iterator["Members"]:
        return (Members(**{kind: (each,)}) for kind, own in vars(self).items() for each in own)
