"""Find and prove the K-line outage that forces the most load shedding."""

import importlib
from typing import TYPE_CHECKING, Any

from gridshed.errors import InputError
from gridshed.version import __version__

if TYPE_CHECKING:
    from gridshed.grid.network import Network as Network
    from gridshed.results.convert import ConvertResult as ConvertResult
    from gridshed.results.harden import HardenResult as HardenResult
    from gridshed.results.info import InfoResult as InfoResult
    from gridshed.results.margin import MarginResult as MarginResult
    from gridshed.results.palm import PalmResult as PalmResult
    from gridshed.results.risk import RiskResult as RiskResult
    from gridshed.results.shed import ShedResult as ShedResult
    from gridshed.results.worst import WorstResult as WorstResult
    from gridshed.studies.convert import convert as convert
    from gridshed.studies.harden import harden as harden
    from gridshed.studies.info import info as info
    from gridshed.studies.load import load as load
    from gridshed.studies.margin import margin as margin
    from gridshed.studies.palm import palm as palm
    from gridshed.studies.report import report as report
    from gridshed.studies.risk import risk as risk
    from gridshed.studies.shed import shed as shed
    from gridshed.studies.worst import worst as worst

# Loaded on first use, so that `--help` need not wait for NumPy.
_STUDIES = ("convert", "harden", "info", "margin", "palm", "risk", "shed", "worst")
_HOMES = {
    "Network": "grid.network",
    **{name: f"studies.{name}" for name in ("load", "report", *_STUDIES)},
    **{f"{name.capitalize()}Result": f"results.{name}" for name in _STUDIES},
}
__all__ = ["InputError", "__version__"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gridshed' has no attribute {name!r}")
    return getattr(importlib.import_module(f"gridshed.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
