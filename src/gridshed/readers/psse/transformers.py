"""PSS/E transformers, under every code for ratios (CW), impedances (CZ) and magnetising admittance (CM)."""

import math
from collections import defaultdict

import numpy as np

from gridshed.readers.builder import Builder, Row, star_impedances
from gridshed.readers.psse.records import Record

Corrections = dict[int, list[tuple[float, complex]]]
"""By table number: points of ratio or angle, and the factor on the impedance."""

_OPEN_WINDINGS = {0: (1, 2, 3), 1: (), 2: (2,), 3: (3,), 4: (1,)}


def ratings(record: Record, prefix: str) -> Row:
    return {f"rate_{letter}_mw": record.number(f"{prefix}{n}", 0) for n, letter in enumerate("abc", 1)}


def correction_tables(points: list[Record]) -> Corrections:
    tables: Corrections = defaultdict(list)
    for point in points:
        if factor := complex(point.number("refact", 0), point.number("imfact", 0)):
            tables[point.whole("itable")].append((point.number("tap", 0), factor))
    return {number: sorted(table, key=lambda point: point[0]) for number, table in tables.items()}


def add_transformer(grid: Builder, record: Record, corrections: Corrections) -> None:
    buses = [record.bus("ibus"), record.bus("jbus"), record.bus("kbus", 0)]
    circuit = record.text("ckt", "1")

    def ratio(n: int) -> float:
        return _ratio(record, n, grid.bus(record.place, buses[n - 1])["base_kv"])

    def corrected(*impedances: complex) -> list[complex]:
        return [each * _correction(grid, record, n, ratio(n), corrections) for n, each in enumerate(impedances, 1)]

    def winding(n: int, impedance: complex, tap: float) -> Row:
        return {
            "from_bus": buses[n - 1], "resistance_pu": impedance.real, "reactance_pu": impedance.imag, "tap": tap,
            "shift_deg": record.number(f"ang{n}", 0), "circuit": circuit, **ratings(record, f"wdg{n}rate"),
        }  # fmt: skip

    if buses[2]:
        opened = _OPEN_WINDINGS[record.code("stat", 1, 4)]
        pairs = [_impedance(record, pair, grid.base_mva) for pair in ("1_2", "2_3", "3_1")]
        # ZCOD says whether the tables apply to the impedances between buses, or to those of the windings.
        legs = star_impedances(*corrected(*pairs)) if record.whole("zcod", 0) else corrected(*star_impedances(*pairs))
        windings = [winding(n, leg, ratio(n)) | {"in_service": n not in opened} for n, leg in enumerate(legs, 1)]
        grid.add_three_winding(record.place, _label(record), windings)
        is_energised = 1 not in opened
    else:
        # The impedance lies between two ideal transformers. Moving the second to the from side scales it.
        branch = winding(1, corrected(_impedance(record, "1_2", grid.base_mva) * ratio(2) ** 2)[0], ratio(1) / ratio(2))
        is_energised = record.code("stat", 1, 4) != 0
        if record.whole("stat", 1) > 1:
            grid.note("Two-winding transformers with a three-winding status are taken as in service", _label(record))
        grid.add_branch(record.place, to_bus=buses[1], name=record.text("name"), in_service=is_energised, **branch)
    if is_energised:
        grid.add_shunt(record.place, buses[0], *_magnetising(grid, record))


def _label(record: Record) -> str:
    buses = filter(None, (record.bus(field, 0) for field in ("ibus", "jbus", "kbus")))
    return record.text("name") or f"{'-'.join(map(str, buses))}:{record.text('ckt', '1')}"


def _ratio(record: Record, n: int, base_kv: float) -> float:
    """In per unit of the bus's base voltage. A ratio or a nominal voltage of 0 means that base."""
    code, nominal_kv = record.code("cw", 1, 3), record.number(f"nomv{n}", 0)
    if code == 2:
        base_kv = base_kv or nominal_kv
        if not base_kv:
            raise record.error(f"winding {n} is given in kV, but its bus has no base voltage. Add BASKV to the bus.")
        ratio = (record.number(f"windv{n}", 0) or base_kv) / base_kv
    else:
        ratio = (record.number(f"windv{n}", 0) or 1) * (
            nominal_kv / base_kv if code == 3 and nominal_kv and base_kv else 1
        )
    if not 1e-6 < ratio < 1e6:
        raise record.error(f"the ratio of winding {n} comes to {ratio:g}. Correct WINDV{n}.")
    return ratio


def _impedance(record: Record, pair: str, base_mva: float) -> complex:
    code, r, x = record.code("cz", 1, 3), record.number(f"r{pair}", 0), record.number(f"x{pair}")
    if code <= 1:
        return complex(r, x)
    own_mva = record.number(f"sbase{pair}", base_mva)
    if own_mva < 1e-9:
        raise record.error(f"SBASE{pair} is {own_mva:g}, and the impedance is given on that base. Correct it.")
    if code == 3:  # the load loss in watts, and the magnitude of the impedance
        r /= 1e6 * own_mva
        if abs(x) < abs(r):
            raise record.error(f"the load loss R{pair} implies more than the whole impedance. Correct it, or CZ.")
        x = math.copysign(math.sqrt(x * x - r * r), x)
    return complex(r, x) * base_mva / own_mva


def _correction(grid: Builder, record: Record, n: int, ratio: float, corrections: Corrections) -> complex:
    number = record.whole(f"tab{n}", 0)
    if number not in corrections:
        if number:
            grid.note("Impedance correction tables are named but absent, and not applied", _label(record))
        return 1
    positions, factors = zip(*corrections[number], strict=True)
    by_angle = abs(record.whole(f"cod{n}", 0)) in (3, 5) or positions[0] < 0.5 or positions[-1] > 1.5
    return complex(np.interp(record.number(f"ang{n}", 0) if by_angle else ratio, positions, factors))


def _magnetising(grid: Builder, record: Record) -> tuple[float, float]:
    """MW drawn and Mvar injected at 1 per unit."""
    first, second = record.number("mag1", 0), record.number("mag2", 0)
    if record.code("cm", 1, 2) < 2:
        return first * grid.base_mva, second * grid.base_mva
    # The no-load loss in watts, and the exciting current on the winding's own base.
    mw, mva = first / 1e6, second * record.number("sbase1_2", grid.base_mva)
    base_kv, nominal_kv = grid.bus(record.place, record.bus("ibus"))["base_kv"], record.number("nomv1", 0)
    scale = (base_kv / nominal_kv) ** 2 if base_kv and nominal_kv > 1e-6 else 1
    return mw * scale, -math.sqrt(max(mva * mva - mw * mw, 0)) * scale
