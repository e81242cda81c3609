"""Find and prove the K-line outage that forces the most load shedding."""

import importlib
from typing import TYPE_CHECKING, Any

from gridshed.errors import InputError
from gridshed.version import __version__

if TYPE_CHECKING:
    from gridshed.network import Network as Network
    from gridshed.readers import load as load
    from gridshed.studies.convert import ConvertResult as ConvertResult
    from gridshed.studies.convert import convert as convert
    from gridshed.studies.harden import HardenResult as HardenResult
    from gridshed.studies.harden import harden as harden
    from gridshed.studies.info import InfoResult as InfoResult
    from gridshed.studies.info import info as info
    from gridshed.studies.margin import MarginResult as MarginResult
    from gridshed.studies.margin import margin as margin
    from gridshed.studies.palm import PalmResult as PalmResult
    from gridshed.studies.palm import palm as palm
    from gridshed.studies.report import report as report
    from gridshed.studies.shed import ShedResult as ShedResult
    from gridshed.studies.shed import shed as shed
    from gridshed.studies.worst import WorstResult as WorstResult
    from gridshed.studies.worst import worst as worst

# Loaded on first use, so that `--help` need not wait for NumPy.
_HOMES = {
    "Network": "network",
    "load": "readers",
    "ConvertResult": "studies.convert",
    "convert": "studies.convert",
    "HardenResult": "studies.harden",
    "harden": "studies.harden",
    "MarginResult": "studies.margin",
    "margin": "studies.margin",
    "PalmResult": "studies.palm",
    "palm": "studies.palm",
    "InfoResult": "studies.info",
    "info": "studies.info",
    "report": "studies.report",
    "ShedResult": "studies.shed",
    "shed": "studies.shed",
    "WorstResult": "studies.worst",
    "worst": "studies.worst",
}
__all__ = ["InputError", "__version__"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gridshed' has no attribute {name!r}")
    return getattr(importlib.import_module(f"gridshed.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
