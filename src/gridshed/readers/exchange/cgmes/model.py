"""The objects of a CGMES model, each with the properties that all its profiles give it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from gridshed.errors import InputError
from gridshed.readers.exchange.quantities import is_usable_scale
from gridshed.readers.raw_input.safe_xml import parse_xml
from gridshed.readers.raw_input.source import XML_SUFFIXES, Source

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
_ID, _ABOUT, _RESOURCE = (_RDF + name for name in ("ID", "about", "resource"))
# Two files that disagree on one of these are two states, or two versions, of the grid.
_SINGLE_VALUED = {
    *(f"{kind}.p" for kind in ("EnergyConsumer", "RotatingMachine", "EquivalentInjection", "ExternalNetworkInjection")),
    *("EnergySource.activePower", "PowerElectronicsConnection.p", "ACDCConverter.targetPpcc", "Switch.open"),
    *("TapChanger.step", "ACDCTerminal.connected", "Equipment.inService", "ACLineSegment.x", "PowerTransformerEnd.x"),
}


@dataclass(eq=False, slots=True)
class Resource:
    """A property that refers to another object holds its id, and one from an enumeration holds `Kind.value`."""

    model: "Model"
    id: str
    kind: str
    file: str
    values: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.values.get("IdentifiedObject.name") or self.id

    def error(self, message: str) -> InputError:
        return InputError(f"{self.model.name}, {self.kind} {self.name}: {message}")

    def number(self, key: str, default: float | None = None) -> float:
        text = self.values.get(key)
        try:
            value = float(text or "nan")
        except ValueError:
            raise self.error(f"{key} is {text!r}, which is not a number. Correct it.") from None
        if not math.isnan(value):
            return value
        if default is None:
            raise self.error(f"{key} is missing. Add it, or the profile that holds it.")
        return default

    def first_number(self, *keys: str, default: float = math.nan) -> float:
        return next((self.number(key, default) for key in keys if self.values.get(key)), default)

    def scale(self, key: str, default: float | None = None) -> float:
        value = self.number(key, default)
        if not is_usable_scale(value):
            raise self.error(f"{key} is {value:g}. Give a positive number of ordinary size.")
        return value

    def flag(self, key: str, default: bool = False) -> bool:
        text = self.values.get(key, "").lower()
        if text not in ("", "true", "false", "1", "0"):
            raise self.error(f"{key} is {text!r}. Use true or false.")
        return text in ("true", "1") if text else default

    def choice(self, key: str) -> str:
        return self.values.get(key, "").rpartition(".")[2]

    def linked(self, *keys: str) -> "Resource | None":
        """The object at the end of a chain of references, if the model has it."""
        found = self.model.by_id.get(self.values.get(keys[0], ""))
        return found.linked(*keys[1:]) if found and keys[1:] else found

    def referrers(self, key: str) -> list["Resource"]:
        return self.model.referring(key).get(self.id, [])


class Model:
    def __init__(self, source: Source) -> None:
        self.name = source.name
        self.by_id: dict[str, Resource] = {}
        self.boundary_files: set[str] = set()
        self._referring: dict[str, dict[str, list[Resource]]] = {}
        for file, root in _documents(source):
            if any("Boundary" in (profile.text or "") for profile in root.iterfind("FullModel/Model.profile")):
                self.boundary_files.add(file)
            for element in root:
                if element.tag != "FullModel":
                    self._merge(element, file)
            root.clear()
        self._by_kind = defaultdict(list)
        for resource in self.by_id.values():
            self._by_kind[resource.kind].append(resource)

    def of_kind(self, *kinds: str) -> list[Resource]:
        """Kind by kind, each in the files' order."""
        return [resource for kind in kinds for resource in self._by_kind.get(kind, ())]

    def referring(self, key: str) -> dict[str, list[Resource]]:
        if key not in self._referring:
            self._referring[key] = defaultdict(list)
            for resource in self.by_id.values():
                if key in resource.values:
                    self._referring[key][resource.values[key]].append(resource)
        return self._referring[key]

    def _merge(self, element: Element, file: str) -> None:
        uid = _plain_id(element.get(_ID) or element.get(_ABOUT) or "")
        if not uid:
            return
        if uid not in self.by_id:
            self.by_id[uid] = Resource(self, uid, element.tag, file)
        resource = self.by_id[uid]
        # Other profiles may describe an object under a more general class than the one that defines and names it.
        is_named = "IdentifiedObject.name" in resource.values
        if _ID in element.attrib or (not is_named and element.find("IdentifiedObject.name") is not None):
            resource.kind, resource.file = element.tag, file
        for child in element:
            target = child.get(_RESOURCE)
            key, value = child.tag, (child.text or "").strip() if target is None else _plain_id(target)
            if key in _SINGLE_VALUED and not _agree(resource.values.get(key, value), value):
                raise resource.error(
                    f"{key} is both {resource.values[key]} and, in {file}, {value}. Keep only one state of the grid."
                )
            resource.values[key] = value


def _documents(source: Source) -> Iterator[tuple[str, Element]]:
    """Without those that another supersedes, as a merged model's SSH files do each area's own."""
    documents = []
    for file, data in source.members or [("case.xml", source.data)]:
        if file.lower().endswith(XML_SUFFIXES):
            place = f"{source.name}, {file}" if source.members else source.name
            root = parse_xml(data, place, source.warnings)
            if root.find("DifferenceModel") is not None:
                raise InputError(f"{place} is a difference model. Apply it in the source tool, and export the whole.")
            documents.append((file, root))
    superseded = {each.get(_RESOURCE) for _, root in documents for each in root.iterfind("FullModel/Model.Supersedes")}
    for file, root in documents:
        if root.tag == "RDF" and not any(each.get(_ABOUT, "") in superseded for each in root.iterfind("FullModel")):
            yield file, root


def _plain_id(reference: str) -> str:
    return reference.removeprefix("urn:uuid:").rpartition("#")[2].removeprefix("_")


def _agree(one: str, other: str) -> bool:
    try:
        return one.lower() == other.lower() or float(one) == float(other)
    except ValueError:
        return False
