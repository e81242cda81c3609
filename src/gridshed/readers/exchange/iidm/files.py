"""An IIDM file. The JSON form is turned into the tree that the XML form has."""

from typing import Any
from xml.etree.ElementTree import Element

from gridshed.errors import InputError
from gridshed.grid.network import Network
from gridshed.readers.exchange.iidm.grid import build
from gridshed.readers.raw_input.safe_json import parse_json
from gridshed.readers.raw_input.safe_xml import parse_xml
from gridshed.readers.raw_input.source import Source
from gridshed.readers.raw_input.text import marked_encoding

_IRREGULAR_SINGULARS = {
    "buses": "bus", "switches": "switch", "dcSwitches": "dcSwitch", "batteries": "battery",
    "fictitiousInjections": "inj", "subnetworks": "network",
    **{f"operationalLimitsGroups{side}": f"operationalLimitsGroup{side}" for side in "123"},
}  # fmt: skip


def read(source: Source) -> Network:
    if not source.data:
        raise InputError(f"{source.name} is not a single file, as this format needs. Give the file itself.")
    start = source.data[:1000].decode(marked_encoding(source.data) or "latin-1", errors="replace")
    if start.lstrip().startswith("{"):
        root = _element("network", parse_json(source.text(), source.name))
    else:
        root = parse_xml(source.data, source.name, source.warnings)
    return build(root, source.name)


def _element(tag: str, fields: dict[str, Any]) -> Element:
    element = Element(tag)
    for key, value in fields.items():
        if isinstance(value, dict):
            element.append(_element(key, value))
        elif isinstance(value, list) and all(isinstance(each, dict) for each in value):
            singular = _IRREGULAR_SINGULARS.get(key, key.removesuffix("s"))
            element.extend([_element(singular, each) for each in value])
        elif isinstance(value, list):
            element.set(key, ",".join('"' + str(each).replace('"', '""') + '"' for each in value))
        elif value is not None:
            element.set(key, str(value))
    return element
