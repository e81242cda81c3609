"""A result in words: the finding, what its status promises, and what was assumed."""

from dataclasses import dataclass
from typing import Any

from gridshed.errors import listing
from gridshed.render.terminal.parts import mw, percent, plain
from gridshed.studies.diagram.sets import Shown, headline
from gridshed.studies.harden import HardenResult
from gridshed.studies.margin import MarginResult
from gridshed.studies.palm import PalmResult
from gridshed.studies.shed import ShedResult
from gridshed.studies.worst import WorstResult

_MOST_NAMED = 5
_WEAKEST_LAST = ("proven", "bounded", "stopped")
_PROOFS = {
    "shed": "No dispatch sheds less, to within 0.01 MW or 0.01%.",
    "worst": "No other set sheds more, to within 0.01 MW or 0.01%.",
    "margin": "Fewer outages cannot force that much.",
    "harden": "No other plan within the budget does better, to within 0.01 MW or 0.01%.",
    "palm": "It is the least shed with these lines out. Other lines may force far more; the worst command finds them.",
}
_GAPS = {
    "bounded": "The work ran to its end, and the non-convex physics leaves a gap.",
    "stopped": "The time limit or an interruption came first.",
}
_MODELS = {
    "dc": "dc: lossless and linear; voltages and reactive power are ignored",
    "sine": "sine: lossless, with at most {:g}° across a line; voltages and reactive power are ignored",
    "ac": "ac: with losses, voltages and reactive power, and at most {:g}° across a line",
}
_REDISPATCH = {"none": "none: units may fall from their schedule, but not rise", "full": "full: units may rise to Pmax"}
_SCOPE = {
    "only": "Only these may fail",
    "min_kv": "Lowest kV that may fail",
    "max_kv": "Highest kV that may fail",
    "area": "Areas that may fail",
    "protect": "Cannot fail",
    "groups": "Fail together",
    "out": "Already out",
    "outages": "Outages listed",
    "weights": "Value of load",
    "costs": "Costs",
    "snapshot": "Snapshot",
}


@dataclass(frozen=True)
class Finding:
    sentence: str
    status: str
    promise: str
    badge: str


def text(value: object) -> str:
    """With control characters spelt out, as in the terminal."""
    return plain(value).plain


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "es" if noun.endswith("s") else "s")


def unit_of(result: Any) -> str:
    return "MW" if getattr(result, "weighted_load_mw", None) is None else "weighted MW"


def names(result: Any, lines: tuple[int, ...], generators: tuple[int, ...], most: int = _MOST_NAMED) -> str:
    """`lines 7 (8-9) and 38 (26-30)`, for a sentence."""
    of_line = {line.line: line.name or line.label for line in result.line_details}
    of_unit = {unit.generator: unit.name or f"bus {unit.bus}" for unit in getattr(result, "generator_details", ())}
    kinds = (
        ("line", [f"{line} ({of_line[line]})" for line in lines]),
        ("generator", [f"G{unit} ({of_unit[unit]})" for unit in generators]),
    )
    return ", and ".join(_joined(noun, items, most) for noun, items in kinds if items)


def _joined(noun: str, items: list[str], most: int) -> str:
    if len(items) > most:
        return count(len(items), noun)
    return f"{noun}s {', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else f"{noun} {items[0]}"


def finding(result: Any) -> Finding:
    shown = headline(result)
    row = getattr(result, shown.table)[shown.row] if shown.table else result
    status, bounds = getattr(row, "status", None) or row.forced_status, ""
    if isinstance(result, PalmResult):
        sentence, bounds = _palm(result, shown), f"The lines force at least {mw(row.forced_lower_mw)} MW."
    elif isinstance(result, MarginResult):
        sentence = _margin(result, shown)
    else:
        tell: Any = {"worst": _worst, "harden": _harden, "shed": _shed}[result.command]
        if shown.table == "ranking":  # an unsolved outage may be worse than the first
            status = max((each.status for each in result.ranking), key=_WEAKEST_LAST.index)
        upper = max(each.upper_mw for each in result.ranking) if shown.table == "ranking" else row.upper_mw
        sentence = tell(result, shown, row, status == "proven")
        bounds = f"The true figure lies between {mw(row.lower_mw)} and {mw(upper)} {unit_of(result)}."
    promise = _PROOFS[result.command] if status == "proven" else f"{_GAPS[status]} {bounds}".strip()
    if isinstance(result, MarginResult) and result.lower_k is None:
        promise = f"None sheds more than {mw(result.ceiling_mw)} {unit_of(result)}."
    badge = f"Forced shed {status}" if isinstance(result, PalmResult) else status.capitalize()
    return Finding(text(sentence), status, promise, badge)


def _amount(result: Any, row: Any) -> str:
    share = percent(row.unweighted_mw, result.load_mw)
    aside = [f"{mw(row.unweighted_mw)} MW"] if unit_of(result) != "MW" and row.unweighted_mw is not None else []
    aside += [f"{share} of the load"] if share else []
    return f"{mw(row.shed_mw)} {unit_of(result)}" + (f" ({', '.join(aside)})" if aside else "")


def _loss(result: Any, shown: Shown) -> str:
    return f"losing {names(result, shown.lines, shown.generators)}"


def _worst(result: WorstResult, shown: Shown, row: Any, is_proven: bool) -> str:
    size = "single outage" if row.k == 1 else f"set of up to {row.k} outages"
    if row.shed_mw is None:
        return f"No {size} was solved, so the worst is not known."
    if not (shown.lines or shown.generators):
        harm = f"adds to the {_amount(result, row)} that the intact grid sheds" if row.shed_mw else "sheds any load"
        return f"No {size} {'' if is_proven else 'found '}{harm}."
    worst = f"The worst {size}" + ("" if is_proven else " found so far")
    return f"{worst}, {_loss(result, shown)}, sheds {_amount(result, row)}."


def _shed(result: ShedResult, shown: Shown, row: Any, is_proven: bool) -> str:
    cause = _loss(result, shown) if shown.lines or shown.generators else "the grid with no outage"
    if row.shed_mw is None:
        return f"No operating point was found for {cause}."
    if shown.table:
        worst = f"The worst {'' if is_proven else 'found '}of {count(len(result.ranking), 'listed outage')}"
        return f"{worst}, {cause}, sheds {_amount(result, row)}."
    return f"{cause[0].upper()}{cause[1:]} sheds {'' if is_proven else 'at most '}{_amount(result, row)}."


def _margin(result: MarginResult, shown: Shown) -> str:
    target = f"{mw(result.target_mw)} {unit_of(result)}"
    if result.lower_k is None:
        return f"No number of outages sheds {target}."
    if result.k is None:
        return f"It takes at least {count(result.lower_k, 'outage')} to shed {target}, if any number does."
    if not result.k:
        return f"It takes no outage to shed {target}: the intact grid sheds {_amount(result, result)}."
    fewest = ("" if result.k == result.lower_k else f"{result.lower_k} to ") + count(result.k, "outage")
    return f"It takes {fewest} to shed {target}: {_loss(result, shown)} sheds {_amount(result, result)}."


def _harden(result: HardenResult, shown: Shown, row: Any, is_proven: bool) -> str:
    worst = f"the worst case {'' if is_proven else 'found '}of up to {count(result.k, 'outage')}"
    plan, before = names(result, shown.protected, shown.protected_generators), result.results[0].shed_mw
    if row.shed_mw is None:
        return f"With a budget of {row.budget:,.12g}, no worst case was solved."
    if not plan:
        none = f"No plan {'' if is_proven else 'found '}within a budget of {row.budget:,.12g}"
        return f"{none} lowers {worst}, which sheds {_amount(result, row)}."
    change = f"takes {worst} from {mw(before)} to" if before is not None else f"leaves {worst} at"
    return f"Protecting {plan} {change} {_amount(result, row)}."


def _palm(result: PalmResult, shown: Shown) -> str:
    row = result.results[shown.row]
    forced = "is not known" if row.forced_shed_mw is None else f"is {mw(row.forced_shed_mw)} MW"
    chosen = f"PALM chose {names(result, shown.lines, ())} with an objective of {mw(row.objective_shed_mw)} MW"
    return f"{chosen}; the shed that this outage really forces {forced}."


def assumptions(result: Any) -> list[tuple[str, str]]:
    settings, given = result.settings, dict(result.options)
    scale = f" times {settings.rating_scale:g}" if settings.rating_scale != 1 else ""
    limits = "no ratings" if settings.rating == "none" else f"rate {settings.rating}{scale}"
    scaled = f", the case's times {settings.load_scale:g}" if settings.load_scale != 1 else ""
    share = f"units may rise by {settings.redispatch} of Pmax"
    stated = [
        ("Model", _MODELS[settings.model].format(settings.max_angle)),
        ("Redispatch", _REDISPATCH.get(settings.redispatch, share)),
        ("Line limits", limits + (", and the case's angle limits" if settings.angle_limits else "")),
        ("Load", f"{mw(result.load_mw)} MW{scaled}; each island balances by itself"),
    ]
    if isinstance(result, ShedResult):
        given.pop("out", None)  # there it is the finding
    else:
        given = {"elements": "lines"} | given
    for name, words in ({"elements": "What may fail"} | _SCOPE).items():
        if name in given:
            value = listing(given[name]) if isinstance(given[name], list | dict) else given[name]
            if name == "elements":
                value = str(value).replace("both", "lines,generators").replace(" ", "").replace(",", " and ")
            stated.append((words, text(value)))
    return stated
