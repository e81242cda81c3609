"""IIDM as JSON, which is turned into the tree that its XML form has."""

from typing import Any
from xml.etree.ElementTree import Element

from gridshed.errors import InputError
from gridshed.network import Network
from gridshed.readers.exchange.iidm.grid import build
from gridshed.readers.raw_input.safe_json import parse_json
from gridshed.readers.raw_input.source import Source

_IRREGULAR_SINGULARS = {
    "buses": "bus", "switches": "switch", "dcSwitches": "dcSwitch", "batteries": "battery",
    "fictitiousInjections": "inj", "subnetworks": "network",
    **{f"operationalLimitsGroups{side}": f"operationalLimitsGroup{side}" for side in "123"},
}  # fmt: skip


def read(source: Source) -> Network:
    document = parse_json(source.text(), source.name)
    if not isinstance(document, dict):
        raise InputError(f"{source.name} holds no JSON object, so it is not JIIDM. Check the format.")
    return build(_element("network", document), source.name)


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
