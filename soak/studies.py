"""One seed's study: a grid, what may fail, its hours, the options, and the thresholds that choose the rules.

Equipment is a pair such as `("line", row)`, with rows from 0; a bus goes by its number.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from soak.grids import draw_grid, neighbours

SIZES = {"tiny": 0.36, "small": 0.4, "real": 0.1, "large": 0.07, "real and large": 0.07}
_RATINGS = (0, 0.4, 0.4, 0.8, 0.8, 1, 1, 1.5, np.inf)
KINDS = {"line": "lines", "unit": "generators", "link": "links", "bus": "buses"}


@dataclass(frozen=True)
class Study:
    size: str
    network: object
    k: int
    elements: dict  # by name, the equipment that is lost together
    out: frozenset
    hours: list | None  # for each, what it sets: by quantity, and then by row or number
    weights: dict
    model: dict  # the keywords that every study takes
    scope: dict  # and those that say what may fail
    thresholds: dict  # in `search/strategy.py`

    @property
    def keywords(self):
        """For the public functions, but for the scope."""
        table = None if self.hours is None else pd.DataFrame([_row(n, hour) for n, hour in enumerate(self.hours)])
        given = {"hours": table, "weights": self.weights or None, "out": names_of(self.out) or None}
        return self.model | given | {"diagram": False, "time_limit": time_limit(self.network, self.model)}


def time_limit(network, model):
    """Closing a gap of the sine model can take minutes on a real grid, and the bounds must hold whenever it stops."""
    return 2 * (model["model"] != "dc" and len(network.buses) > 60)


def label_of(hour):
    """Three hours fall on each day."""
    return f"2030-01-{hour // 3 + 1:02} {hour % 3 + 12}:00"


def name_of(item):
    kind, n = item
    return f"bus:{n}" if kind == "bus" else {"line": "", "unit": "gen:", "link": "link:"}[kind] + str(n + 1)


def names_of(items):
    return [name_of(item) for item in sorted(items)]


def draw_study(seed, sizes=tuple(SIZES)):
    rng = np.random.default_rng(seed)
    odds = np.array([SIZES[size] for size in sizes])
    size = str(rng.choice(sizes, p=odds / odds.sum()))
    draft = draw_grid(rng, size)
    network, model = draft.network(), _model(draft, size)
    has_hours, is_dc = rng.random() < 0.4, model["model"] == "dc"
    k = int(rng.choice([2, 2, 3, 4] if is_dc else [1, 2, 2, 3] if model["model"] == "sine" else [1, 2]))
    # About as many solves each, allowing for what one costs.
    work = {"tiny": 2500, "small": 2500, "real": 1200}.get(size, 500) / {"dc": 1, "sine": 9, "ac": 60}[model["model"]]
    count = max(int((work / (4 if has_hours else 1) * np.prod(range(1, k + 1))) ** (1 / k)), k + 1)
    elements, out, scope = _scope(draft, network, min(count, 60))
    loads = network.buses.number[network.buses.load_mw > 0]
    values = draft.pick([(0.5, 2, 3), (0.01, 1, 100), (1, 1, 1000)])
    weights = {int(bus): draft.pick(values) for bus in loads if rng.random() < 0.5} if rng.random() < 0.3 else {}
    hours = _hours(draft, network, out, 7 if is_dc else 4) if has_hours else None
    if has_hours and len(network.generators) < 20 and rng.random() < 0.25:
        hours = _hours_on_a_line(draft, network, len(hours) + 1)
        weights = {int(bus): draft.pick(values) for bus in loads}  # so that more states need a solve
        model |= {"rating": "none"} if rng.random() < 0.5 else {}
    return Study(size, network, k, elements, out, hours, weights, model, scope, _thresholds(rng, size))


def _model(draft, size):
    models = {"tiny": ["dc"] * 8 + ["sine"] * 3 + ["ac"], "small": ["dc"] * 3 + ["sine"]}.get(
        size, ["dc"] * 6 + ["sine"]
    )
    model = {"model": draft.pick(models), "redispatch": draft.pick(["full", "full", "none", "10%"])}
    options = {
        "rating": ["B", "none"],
        "rating_scale": [0.8, 1.3],
        "load_scale": [0.6, 1.05, 1.3],
        "max_angle": [25.0],
        "angle_limits": [True],
        "exclude_cut_off": [True],
        "shifters": [0.0] if model["model"] == "ac" else [3.0, 15.0],
    }
    return model | {name: draft.pick(values) for name, values in options.items() if draft.rng.random() < 0.22}


def _thresholds(rng, size):
    """Low ones let a grid that is quick to enumerate meet the rules of larger grids and longer studies."""
    low = {
        "MOST_TABLED_LINES": 0,
        "MOST_MILP_LINES": 0,
        "LEAST_RAISED_LINES": 0,
        "LEAST_DEEP_SETS": 0,
        "MOST_LISTED_LINES": 4,
        "LEAST_WORK_FOR_OWN_ROOT": 0,
        "QUICK_SCAN_WORK": 0,  # with poor guesses, the sweep itself must find the worst set
        "FEW_STATES": 0,
        "LEAST_COARSE_STATES": 0,
        "MOST_SETS_BEFORE_LOOKING_AHEAD": 0,
    }
    chosen = {name: value for name, value in low.items() if rng.random() < 0.4}
    chosen |= {"LEAST_LARGE_LINES": 0} if rng.random() < (0.3 if size == "tiny" else 0.65) else {}
    return chosen | {"LEAST_SCREENED_WORK": 0, "LEAST_SCREENED_HOURS": 0, "SMALL_UNITS_SHARE": 0.7}


def _scope(draft, network, count):
    """The elements, what is already out, and the keywords that say so."""
    rng, buses, lines = draft.rng, network.buses, network.branches
    live = {"line": network.live_branches, "unit": network.live_generators, "link": network.live_links}
    kinds = ["line", *(kind for kind in ("unit", "link", "bus") if rng.random() < (0.15 if kind == "bus" else 0.45))]

    def with_windings(item):
        device = lines.device[item[1]] if item[0] == "line" else 0
        return (
            frozenset(("line", int(n)) for n in np.flatnonzero(lines.device == device)) if device else frozenset([item])
        )

    everything = [(kind, int(n)) for kind in kinds if kind != "bus" for n in np.flatnonzero(live[kind])]
    stars = set(lines.to_bus[lines.device != 0])
    everything += [("bus", int(n)) for n in buses.number[network.live_buses] if "bus" in kinds and n not in stars]
    likely = [item for item in _likely(draft, network, count) if item in set(everything)]
    drawn = [*likely, *(everything[n] for n in rng.permutation(len(everything)))]
    singles = list(dict.fromkeys(map(with_windings, drawn)))
    out = singles.pop(int(rng.integers(len(singles)))) if rng.random() < 0.15 and len(singles) > 4 else frozenset()
    singles = [each for each in singles if not is_on_lost_bus(network, each, out)]

    scope = {"elements": [KINDS[kind] for kind in kinds]}
    members = [each for each in singles[:count] if min(each)[0] != "bus"]
    groups = {
        f"group{n}": draft.pick(members) | draft.pick(members) | (draft.pick(members) if n else frozenset())
        for n in range(rng.binomial(3, 0.12) if members else 0)
    }
    grouped = frozenset().union(*groups.values())
    elements = groups | {name_of(min(each)): each for each in singles if each.isdisjoint(grouped)}
    scope |= {"groups": {name: names_of(items) for name, items in groups.items()}} if groups else {}
    if len(elements) <= count and "bus" not in kinds and rng.random() < 0.7:
        protected = [name for name in list(elements)[2:] if name not in groups and rng.random() < 0.08]
        scope |= {"protect": protected} if protected else {}
        return {name: items for name, items in elements.items() if name not in protected}, out, scope
    sites = {
        name: np.array(buses.substation) == name for name in sorted(set(buses.substation)) if name.startswith("site")
    }
    if sites and "bus" not in kinds and not out and rng.random() < 0.5:
        scope["elements"].append("substations")
        lost = {f"substation:{name}": buses.number[is_there].tolist() for name, is_there in list(sites.items())[:2]}
        elements = {name: frozenset(("bus", n) for n in numbers) for name, numbers in lost.items()} | elements
    elements = dict(list(elements.items())[: count + len(groups)])
    return elements, out, scope | {"only": list(elements)}


def _likely(draft, network, count):
    """Equipment that was added, and then neighbours, whose losses interact."""
    rng, at, lines = draft.rng, neighbours(network), network.branches
    items = [draft.added[n] for n in rng.permutation(len(draft.added))][: 2 * count // 3]
    leaves = [rows[0] for rows in at.values() if len(rows) == 1]
    items += [("line", draft.pick(leaves)) for _ in range(count // 6 if leaves else 0)]
    bus = draft.pick(list(at))
    for _ in range(count // 2):
        row = draft.pick(at[bus])
        bus = draft.pick([lines.from_bus[row], lines.to_bus[row]])
        items += [("line", row), *(("unit", int(n)) for n in np.flatnonzero(network.generators.bus == bus)[:1])]
        items += [("bus", int(bus))] * (rng.random() < 0.3)
    return [items[n] for n in rng.permutation(len(items))]


def is_on_lost_bus(network, items, out):
    lost = {n for kind, n in out if kind == "bus"}
    return any(kind != "bus" and not lost.isdisjoint(ends_of(network, (kind, n))) for kind, n in items)


def ends_of(network, item):
    kind, n = item
    table = {"line": network.branches, "unit": network.generators, "link": network.links}[kind]
    return [table.bus[n]] if kind == "unit" else [table.from_bus[n], table.to_bus[n]]


def _hours_on_a_line(draft, network, count):
    """The units shrink with the load, down to a tiny grid. What one hour's solve shows is reused in the others."""
    most = network.generators.max_mw
    size = np.where(most > 0, most.clip(max=20 * draft.mw), draft.mw).tolist()
    factors = [draft.pick([1e-6, 1e-5, 1e-4]), *draft.rng.choice([1e-3, 0.5, 0.8, 1, 1.3], count - 1).tolist()]
    return [{("factor", None): f} | {("max_mw", row): f * mw for row, mw in enumerate(size)} for f in factors]


def _hours(draft, network, out, most):
    """Their loads may differ by orders of magnitude. Some hours repeat the case, and some lie between two others."""
    rng, buses, units, lines, links = draft.rng, network.buses, network.generators, network.branches, network.links
    count, spread = int(rng.integers(1, most + 1)), draft.pick([(0.5, 1.3), (0.5, 1.3), (1e-5, 1.5)])

    def factors():
        return np.where(rng.random(count) < 0.2, 1.0, np.exp(rng.uniform(*np.log(spread), count))).round(7)

    def some(flags, chance):
        rows = np.flatnonzero(flags)
        return rng.permutation(rows)[: rng.integers(1, 3)].tolist() if rng.random() < chance else []

    areas = [int(area) for area in np.unique(buses.area[buses.load_mw > 0])[:3]]
    columns = {("factor", None): factors()} if rng.random() < 0.6 else {("area", area): factors() for area in areas}
    for row in some(network.live_buses, 0.25):
        columns["bus", int(buses.number[row])] = (draft.mw * rng.uniform(-0.5, 2, count)).round(3)
    for row in some(network.live_generators & (np.array(units.role) != "") | (rng.random(len(units)) < 0.3), 0.4):
        size = units.max_mw[row] if 0 < units.max_mw[row] < 20 * draft.mw else 2 * draft.mw
        columns["max_mw", row] = size * rng.choice([0, 0.3, 0.7, 1, 1, 1.4], count)
    for row in some(network.live_generators, 0.15):
        columns["output", row] = (draft.mw * rng.uniform(0, 1.5, count)).round(3)
    for row in some(network.live_branches, 0.3):
        columns["rating", row] = (lines.rate_a_mw[row] or 2 * draft.mw) * rng.choice(_RATINGS, count)
    for row in some(network.live_links, 0.4):
        columns["link", row] = links.schedule_mw[row] + (draft.mw * rng.uniform(0, 1, count)).round(3)
    for kind, flags in (("line", lines.device == 0), ("unit", units.bus > 0), ("link", links.from_bus > 0)):
        for row in some(flags, 0.15):
            if (kind, row) not in out:
                columns["in_service", (kind, row)] = 1 * (rng.random(count) < 0.6)
    if rng.random() < 0.3:
        columns["duration", None] = rng.choice([0.25, 1, 500], count)
    return [{key: values[hour].item() for key, values in columns.items()} for hour in range(count)]


def _row(number, hour):
    def heading(quantity, n):
        if quantity == "in_service":
            return f"{'G' if n[0] == 'unit' else n[0] + ' '}{n[1] + 1} in_service"
        forms = {"factor": "factor", "duration": "duration_h", "area": "area {} factor", "bus": "bus {} mw"}
        rows = {"max_mw": "G{} max_mw", "output": "G{} mw", "rating": "line {} rating_mw", "link": "link {} max_mw"}
        return forms[quantity].format(n) if quantity in forms else rows[quantity].format(n + 1)

    return {"time": label_of(number)} | {heading(*key): value for key, value in hour.items()}
