"""IIDM as XML."""

from gridshed.errors import InputError
from gridshed.network import Network
from gridshed.readers.exchange.iidm.grid import build
from gridshed.readers.raw_input.safe_xml import parse_xml
from gridshed.readers.raw_input.source import Source


def read(source: Source) -> Network:
    if not source.data:
        raise InputError(f"{source.name} is not a single file, as this format needs. Give the file itself.")
    return build(parse_xml(source.data, source.name, source.warnings), source.name)
