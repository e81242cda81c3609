"""The dc model with full redispatch in rational arithmetic, so that no tolerance enters. For very small grids."""

from fractions import Fraction


def exact_shed(case, lost=(), weights=None):
    """Lines are numbered from 1. There may be no ties, taps, shifts, links or negative loads."""
    buses = [int(number) for number in case["bus"][:, 0]]
    lines = [row for number, row in enumerate(case["branch"].tolist(), 1) if row[10] and number not in lost]
    loads = [(int(row[0]), Fraction(row[2])) for row in case["bus"].tolist() if row[2] > 0]
    units = [(int(row[0]), Fraction(row[8])) for row in case["gen"].tolist()]
    # Variables, none negative: load served, unit output, and each angle's two signs.
    first_angle = len(loads) + len(units)
    width = first_angle + 2 * len(buses)
    surplus, limits = {bus: [Fraction(0)] * width for bus in buses}, []
    for column, (bus, most) in enumerate([*loads, *units]):
        surplus[bus][column] = Fraction(-1 if column < len(loads) else 1)
        limits.append(([Fraction(other == column) for other in range(width)], most))
    for start, end, _, reactance, _, rating, *_ in lines:
        flow = [Fraction(0)] * width
        for bus, sign in ((start, 1), (end, -1)):
            column = first_angle + 2 * buses.index(bus)
            flow[column], flow[column + 1] = sign / Fraction(reactance), -sign / Fraction(reactance)
        for bus, sign in ((start, -1), (end, 1)):
            surplus[bus] = [total + sign * part for total, part in zip(surplus[bus], flow, strict=True)]
        limits += [([sign * part for part in flow], Fraction(rating)) for sign in (1, -1) if rating]
    limits += [([sign * part for part in row], Fraction(0)) for row in surplus.values() for sign in (1, -1)]
    values = [Fraction((weights or {}).get(bus, 1)) for bus, _ in loads]
    total = sum(value * load for value, (_, load) in zip(values, loads, strict=True))
    return float(total - _maximum(values + [Fraction(0)] * (width - len(loads)), limits))


def _maximum(gains, limits):
    """The simplex method from the origin, with Bland's rule."""
    table = [[*row, most] for row, most in limits] + [[*(-gain for gain in gains), Fraction(0)]]
    outside, inside = list(range(len(gains))), list(range(len(gains), len(gains) + len(limits)))
    while improving := [column for column in range(len(gains)) if table[-1][column] < 0]:
        column = min(improving, key=outside.__getitem__)
        blocking = (row for row in range(len(limits)) if table[row][column] > 0)
        row = min(blocking, key=lambda row: (table[row][-1] / table[row][column], inside[row]))
        pivot, table[row][column] = table[row][column], Fraction(1)
        table[row] = [entry / pivot for entry in table[row]]
        for other, entries in enumerate(table):
            if other != row and (factor := entries[column]):
                entries[column] = Fraction(0)
                table[other] = [a - factor * b if b else a for a, b in zip(entries, table[row], strict=True)]
        outside[column], inside[row] = inside[row], outside[column]
    return table[-1][-1]
