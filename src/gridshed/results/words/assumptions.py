"""What a study assumed, in words."""

from collections.abc import Mapping
from pathlib import PureWindowsPath

from gridshed.errors import listing
from gridshed.results.causes import NOT_COUNTED
from gridshed.results.words.wording import mw, text
from gridshed.settings import Settings

EACH_HOUR_ALONE = "each stands alone, with no storage and no ramping limits"
_MODELS = {
    "dc": "dc: lossless and linear; voltages and reactive power are ignored",
    "sine": "sine: lossless, with at most {:g}° across a line; voltages and reactive power are ignored",
    "ac": "ac: with losses, voltages and reactive power, and at most {:g}° across a line",
}
_REDISPATCH = {"none": "none: units may fall from their schedule, but not rise", "full": "full: units may rise to Pmax"}
_SCOPE = {
    "elements": "What may fail",
    "only": "Only these may fail",
    "min_kv": "Lowest kV that may fail",
    "max_kv": "Highest kV that may fail",
    "area": "Areas that may fail",
    "protect": "Cannot fail",
    "groups": "Fail together",
    "out": "Already out",
    "outages": "Outages listed",
    "subsystems": "Subsystems",
    "weights": "Value of load",
    "costs": "Costs",
    "snapshot": "Snapshot",
}
_FILES = ("groups", "outages", "subsystems", "weights", "costs")
_BRIEF_SCOPE = {
    "elements": "elements",
    "only": "only",
    "min_kv": "min kV",
    "max_kv": "max kV",
    "area": "area",
    "protect": "protected",
    "groups": "groups",
    "out": "already out",
    "weights": "weights",
}


def in_full(
    settings: Settings, options: Mapping[str, object], load_mw: float, hour_count: int | None = None
) -> list[tuple[str, str]]:
    """A name and a statement for each assumption."""
    scale = f" times {settings.rating_scale:g}" if settings.rating_scale != 1 else ""
    limits = "no ratings" if settings.rating == "none" else f"rate {settings.rating}{scale}"
    scaled = f", the case's times {settings.load_scale:g}" if settings.load_scale != 1 else ""
    share = f"units may rise by {settings.redispatch} of Pmax"
    stated = [
        ("Model", _MODELS[settings.model].format(settings.max_angle)),
        ("Redispatch", _REDISPATCH.get(settings.redispatch, share)),
        ("Line limits", limits + (", and the case's angle limits" if settings.angle_limits else "")),
        ("Load", f"{mw(load_mw)} MW{' at the peak' * bool(hour_count)}{scaled}; each island balances by itself"),
    ]
    if hour_count:
        stated.append(("Hours", f"{hour_count:,}, from {source_of(options.get('hours'))}; {EACH_HOUR_ALONE}"))
    if settings.exclude_cut_off:
        stated.append(("Cut-off load", NOT_COUNTED))
    if settings.shifters:
        stated.append(("Phase shifters", f"each may move {settings.shifters:g}° from its setting"))
    if options.get("skip_incomplete"):
        stated.append(("Incomplete cases", "left out"))
    for name, words in _SCOPE.items():
        if name in options:
            is_file = name in _FILES and isinstance(options[name], str)
            value = source_of(options[name]) if is_file else _spelt(options[name])
            if name == "elements":
                value = value.replace("both", "lines,generators").replace(" ", "").replace(",", " and ")
            stated.append((words, text(value)))
    return stated


def brief_settings(settings: Settings) -> str:
    """For a title."""
    shifters = f", shifters within {settings.shifters:g} degrees" if settings.shifters else ""
    cut_off = ", cut-off load not counted" * settings.exclude_cut_off
    return f"{settings.model} model, redispatch {settings.redispatch}{shifters}{cut_off}"


def source_of(given: object) -> str:
    """The files that an option names, without their folders."""
    if isinstance(given, list):
        return listing(dict.fromkeys(map(source_of, given)))
    if not isinstance(given, str):
        return "a table"
    return "the case's snapshots" if given == "all" else text(PureWindowsPath(given).name)  # splits at either slash


def brief_scope(options: Mapping[str, object], defaults: Mapping[str, object]) -> str:
    """Empty if nothing but the defaults was asked for."""
    given = {name: value for name, value in options.items() if value != defaults.get(name)}
    return "; ".join(f"{words} {_spelt(given[name])}" for name, words in _BRIEF_SCOPE.items() if name in given)


def _spelt(value: object) -> str:
    return listing(value) if isinstance(value, list | dict) else str(value)
