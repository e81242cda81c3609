"""The switches and terminals that a model's buses are made of. They add nothing to the grid, but bound its faults."""

from collections import defaultdict
from collections.abc import Container, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

Kind = Literal["line", "link", "injection", "shunt", "busbar"]


class Terminal(NamedTuple):
    node: str
    kind: Kind
    id: str
    owner: str  # the id of what is lost with it, such as the tie line of a half or the link of a converter
    level: str = ""
    winding: int = 0


class Switch(NamedTuple):
    id: str
    nodes: tuple[str, str]
    is_breaker: bool
    is_closed: bool


@dataclass(frozen=True, eq=False, repr=False)
class Switchgear:
    terminals: tuple[Terminal, ...] = ()
    switches: tuple[Switch, ...] = ()

    @cached_property
    def _at(self) -> dict[str, list[Terminal]]:
        found = defaultdict(list)
        for terminal in self.terminals:
            found[terminal.node].append(terminal)
        return dict(found)

    @cached_property
    def called(self) -> dict[str, list[Terminal]]:
        """By their own id, and by their owner's."""
        found = defaultdict(list)
        for terminal in self.terminals:
            for name in dict.fromkeys((terminal.id, terminal.owner)):
                found[name].append(terminal)
        return dict(found)

    @cached_property
    def _closed_at(self) -> dict[str, list[Switch]]:
        found = defaultdict(list)
        for switch in self.switches:
            for node in switch.nodes if switch.is_closed else ():
                found[node].append(switch)
        return dict(found)

    def on(self, nodes: Iterable[str]) -> list[Terminal]:
        return [terminal for node in nodes for terminal in self._at.get(node, ())]

    def faulted(self, nodes: Iterable[str], opened: Iterable[str] = ()) -> set[str]:
        """The nodes that a fault at these reaches. Only breakers, open switches and the `opened` lines stop it."""
        found, waiting, crossed = set[str](), list(nodes), set(opened)
        while waiting:
            if (node := waiting.pop()) not in found:
                found.add(node)
                waiting += [end for each in self._closed_at.get(node, ()) if not each.is_breaker for end in each.nodes]
                for line in {each.owner for each in self.on([node]) if each.kind == "line"} - crossed:
                    crossed.add(line)
                    waiting += [end.node for end in self.called[line]]
        return found

    def joined(self, node: str, faulted: Container[str] = (), opened: Container[str] = ()) -> set[str]:
        """The nodes that closed switches join to this one, once the `faulted` nodes and `opened` switches are gone."""
        found, waiting = set[str](), [node]
        while waiting:
            if (node := waiting.pop()) not in found and node not in faulted:
                found.add(node)
                waiting += [
                    end for each in self._closed_at.get(node, ()) if each.id not in opened for end in each.nodes
                ]
        return found
