"""The equipment and sheds of a result, and the words for them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from gridshed.results.causes import CAUSE_HEADERS, CauseFigures, cause_cells, causes_note
from gridshed.results.members import Members
from gridshed.results.status import Status
from gridshed.results.words.headline import OutageSet
from gridshed.results.words.wording import joined, mw, percent, text

STATUS_HEADERS = ("<Status", "Bounds MW")
_MOST_NAMED = 5


@dataclass(frozen=True, kw_only=True)
class Generator:
    generator: int
    bus: int
    name: str


@dataclass(frozen=True, kw_only=True)
class Line:
    line: int
    from_bus: int
    to_bus: int
    circuit: str
    label: str  # FROM-TO, with :CIRCUIT where several lines join the buses
    name: str  # as in the source, or ""


@dataclass(frozen=True, kw_only=True)
class Bus:
    bus: int
    name: str
    substation: str


@dataclass(frozen=True, kw_only=True)
class Link:
    link: int
    from_bus: int
    to_bus: int
    name: str


@dataclass(frozen=True, kw_only=True)
class Particulars:
    """What every set has besides its lines and generators. The three causes are in plain MW."""

    buses: tuple[int, ...] = ()  # what is on them is among the lines, generators and links
    substations: tuple[str, ...] = ()  # their buses are among the buses
    links: tuple[int, ...] = ()
    loads: tuple[int, ...] = ()  # the buses at which a contingency trips load
    cut_off_mw: float | None = None  # on a lost bus, tripped, or in an island with no source
    shortfall_mw: float | None = None  # in the other islands, beyond what their units and links may give
    congestion_mw: float | None = None  # the rest
    hour: str | None = None  # with `hours`, the label of the hour that the figures are for


@dataclass(frozen=True, kw_only=True)
class Loss(Particulars):
    """One set of outages. Under `weights`, `shed_mw` and all bounds count each MW at its bus's weight."""

    shed_mw: float | None  # None if there is no set, or no operating point was found for it
    unweighted_mw: float | None  # the same shed in plain MW
    lines: tuple[int, ...]
    generators: tuple[int, ...]
    groups: tuple[str, ...]  # their members are among the lines and generators

    def as_set(self, label: str, table: str = "", row: int = 0) -> OutageSet:
        lost, causes = Members.of(self), CauseFigures.of(self)
        return OutageSet(
            table=table, row=row, label=label, shed_mw=self.shed_mw, lost=lost, causes=causes, hour=self.hour
        )


class Terms:
    """Words and cells for one result's sets."""

    def __init__(
        self,
        load_mw: float,
        lines: Iterable[Line],
        generators: Iterable[Generator] = (),
        buses: Iterable[Bus] = (),
        links: Iterable[Link] = (),
        is_weighted: bool = False,
        has_hours: bool = False,
    ) -> None:
        """With hours, `load_mw` is the peak."""
        self.load_mw, self.is_weighted, self.has_hours = load_mw, is_weighted, has_hours
        self.shed_headers = ("<Hour", "Weighted MW", "Shed MW", "Of peak" if has_hours else "Of load", *CAUSE_HEADERS)
        self.measure = "weighted MW" if is_weighted else "MW"
        self._lines, self._generators = {e.line: e for e in lines}, {e.generator: e for e in generators}
        self._buses, self._links = {e.bus: e for e in buses}, {e.link: e for e in links}
        self.line_names = {number: line.name or line.label for number, line in self._lines.items()}

    def lacking(self, members: Members) -> Iterator[str]:
        """A fault for each member that has no details."""
        yield from (f"line_details lacks line {n}" for n in members.lines if n not in self._lines)
        yield from (f"generator_details lacks generator {n}" for n in members.generators if n not in self._generators)
        yield from (f"bus_details lacks bus {n}" for n in (*members.buses, *members.loads) if n not in self._buses)
        yield from (f"link_details lacks link {n}" for n in members.links if n not in self._links)
        for name in members.substations:
            if all(bus.substation != name for bus in self._buses.values()):
                yield f"bus_details has no bus of substation {text(name)}"

    def named(self, members: Members) -> Members:
        """Without what its buses and substations take with them."""
        gone = set(members.buses)

        def is_apart(join: Line | Link) -> bool:
            return gone.isdisjoint((join.from_bus, join.to_bus))

        return replace(
            members,
            lines=tuple(n for n in members.lines if is_apart(self._lines[n])),
            generators=tuple(n for n in members.generators if self._generators[n].bus not in gone),
            buses=tuple(n for n in members.buses if self.substation_of(n) not in members.substations),
            links=tuple(n for n in members.links if is_apart(self._links[n])),
        )

    def substation_of(self, bus: int) -> str:
        return self._buses[bus].substation

    def bus_name(self, bus: int) -> str:
        """Empty if it has none, or one that only repeats its number."""
        name = " ".join(self._buses[bus].name.split()) if bus in self._buses else ""
        return "" if re.match(rf"bus ?{bus}\b|{bus}$", name, re.IGNORECASE) else name

    def ends(self, join: Line | Link) -> str:
        """`Olive to Bequine`, or empty if neither bus has a name."""
        start, end = self.bus_name(join.from_bus), self.bus_name(join.to_bus)
        return f"{start or join.from_bus} to {end or join.to_bus}" if start or end else ""

    def bus(self, bus: int) -> str:
        return _with_asides(bus, self.bus_name(bus))

    def substation(self, name: str) -> str:
        """One that is called by a bus's number also gets that bus's name."""
        own = (n for n, bus in self._buses.items() if bus.substation == name == str(n))
        return _with_asides(name, *map(self.bus_name, own))

    def generator(self, number: int, output: str = "", has_room: bool = True) -> str:
        unit = self._generators[number]
        if unit.name:
            return _with_asides(f"G{number}", unit.name, output)
        place = f"{output} at bus {unit.bus}" if output else f"bus {unit.bus}"
        return _with_asides(f"G{number}", place, self.bus_name(unit.bus) * has_room)

    def _by_kind(self, members: Members) -> dict[str, list[str]]:
        named = self.named(members)
        has_room = len(named) <= _MOST_NAMED  # for the names of the buses at which the equipment stands
        links = [(e, e.name or f"{e.from_bus}-{e.to_bus}") for e in (self._links[n] for n in named.links)]
        return {
            "line": [_with_asides(n, self.line_names[n], self.ends(self._lines[n]) * has_room) for n in named.lines],
            "generator": [self.generator(n, has_room=has_room) for n in named.generators],
            "bus": list(map(self.bus, named.buses)),
            "substation": list(map(self.substation, named.substations)),
            "link": [_with_asides(e.link, name, self.ends(e) * has_room) for e, name in links],
            "load": [f"at bus {self.bus(n)}" for n in named.loads],
        }

    def listed(self, members: Members, groups: Sequence[str] = ()) -> str:
        """`7 (8-9), G2 (bus 4), bus 18`, for a cell."""
        kinds = self._by_kind(members).items()
        items = (item if noun in ("line", "generator") else f"{noun} {item}" for noun, own in kinds for item in own)
        return ", ".join(items) + (f" [{', '.join(groups)}]" if groups else "")

    def briefly(self, members: Members) -> str:
        """`7, G2, bus 18`, for a chart."""
        forms = ("{}", "G{}", "bus {}", "substation {}", "link {}", "load at bus {}")
        kinds = zip(forms, vars(self.named(members)).values(), strict=True)
        return ", ".join(form.format(each) for form, own in kinds for each in own)

    def lost(self, loss: Loss) -> str:
        return self.listed(Members.of(loss), loss.groups) or "none"

    def shed_cells(self, losses: Sequence[Loss]) -> list[tuple[str, ...]]:
        """By row, under `shed_headers`."""
        rows = []
        for loss, causes in zip(losses, cause_cells(losses), strict=True):
            weighted, share = mw(loss.shed_mw) * self.is_weighted, percent(loss.unweighted_mw, self.load_mw)
            rows.append((loss.hour or "", weighted, mw(loss.unweighted_mw), share, *causes))
        return rows

    def shed_note(self, losses: Sequence[Loss]) -> str:
        """What those cells mean."""
        hours = "Each set is at its own worst hour, and its share is of the peak load. " * self.has_hours
        return (hours + causes_note(losses)).strip()

    def brief_shed(self, shed_mw: float | None, unweighted_mw: float | None) -> str:
        if shed_mw is None:
            return "unknown"
        share = percent(unweighted_mw, self.load_mw)
        plain = f"{mw(unweighted_mw)} MW" + (f" ({share}{' of the peak' * self.has_hours})" if share else "")
        return f"{mw(shed_mw)} weighted MW, from {plain}" if self.is_weighted else plain

    def names(self, members: Members, most: int = _MOST_NAMED) -> str:
        """`lines 7 (8-9) and 38 (26-30)`, for a sentence."""
        kinds = {noun: items for noun, items in self._by_kind(members).items() if items}
        between = " and " if sum(map(len, kinds.values())) == 2 else ", and "
        return between.join(joined(noun, items, most) for noun, items in kinds.items())

    def losing(self, shown: OutageSet) -> str:
        return f"losing {self.names(shown.lost)}"

    def shed(self, shed_mw: float | None, unweighted_mw: float | None, hour: str | None = None) -> str:
        """`50.00 MW (10.0% of the load)`, for a sentence."""
        share = percent(unweighted_mw, self.load_mw)
        aside = [f"{mw(unweighted_mw)} MW"] if self.is_weighted and unweighted_mw is not None else []
        aside += [f"{share} of the {'peak ' * self.has_hours}load"] if share else []
        return f"{mw(shed_mw)} {self.measure}" + (f" ({', '.join(aside)})" if aside else "") + in_hour(hour)

    def between(self, lower_mw: float, upper_mw: float) -> str:
        return f"The true figure lies between {mw(lower_mw)} and {mw(upper_mw)} {self.measure}."


def in_hour(hour: str | None) -> str:
    return "" if hour is None else f" in hour {hour}"


def status_cells(status: Status, lower_mw: float, upper_mw: float) -> tuple[str, str]:
    """Under `STATUS_HEADERS`."""
    return status, "" if status == "proven" else f"{mw(lower_mw)} to {mw(upper_mw)}"


def _with_asides(item: object, *asides: str) -> str:
    return f"{item} ({', '.join(filter(None, asides))})" if any(asides) else str(item)
