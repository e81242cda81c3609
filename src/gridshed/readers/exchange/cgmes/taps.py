"""What the tap changers of a transformer's end do at their present steps."""

import math
from typing import NamedTuple

from gridshed.readers.builder import Builder
from gridshed.readers.exchange.cgmes.model import Resource
from gridshed.readers.exchange.quantities import is_usable_scale

_TABLES = {
    "RatioTapChanger.RatioTapChangerTable": "RatioTapChangerTablePoint.RatioTapChangerTable",
    "PhaseTapChangerTabular.PhaseTapChangerTable": "PhaseTapChangerTablePoint.PhaseTapChangerTable",
}


class Step(NamedTuple):
    ratio: float = 1.0
    shift_deg: float = 0.0
    on_r: float = 1.0  # factors on the resistance and the reactance
    on_x: float = 1.0


def at_taps(grid: Builder, winding: Resource, ratio: float, own_x: float) -> Step:
    """`ratio` is the end's with no taps. `own_x` is the reactance, in ohms, that a phase shifter's range refers to."""
    total = Step(ratio)
    for kind in ("Ratio", "Phase"):
        for changer in winding.referrers(f"{kind}TapChanger.TransformerEnd"):
            step = _present_step(grid, changer, own_x)
            if not is_usable_scale(step.ratio):
                raise changer.error(f"its ratio comes to {step.ratio:g}. Correct its step or its increment.")
            shift = total.shift_deg + step.shift_deg
            total = Step(total.ratio * step.ratio, shift, total.on_r * step.on_r, total.on_x * step.on_x)
    return total


def _present_step(grid: Builder, changer: Resource, own_x: float) -> Step:
    neutral = changer.first_number("TapChanger.neutralStep", "TapChanger.lowStep", default=0)
    solved = [each.number("SvTapStep.position", neutral) for each in changer.referrers("SvTapStep.TapChanger")]
    position = changer.number(
        "TapChanger.step", solved[0] if solved else changer.number("TapChanger.normalStep", neutral)
    )
    if abs(position) > 1e6:
        raise changer.error(f"its step is {position:g}. Give one between its lowest and its highest.")
    position = round(position)
    if step := _from_table(grid, changer, position):
        return step
    if changer.kind == "RatioTapChanger":
        return Step(1 + (position - neutral) * changer.number("RatioTapChanger.stepVoltageIncrement", 0) / 100)
    ratio, shift = _phase_step(changer, position - neutral)
    ends = (changer.number(f"TapChanger.{end}Step", neutral) - neutral for end in ("low", "high"))
    widest = max(_phase_step(changer, steps)[1] for steps in ends)
    return Step(ratio, shift, on_x=_reactance_factor(changer, math.radians(shift), math.radians(widest), own_x))


def _from_table(grid: Builder, changer: Resource, position: int) -> Step | None:
    for table_key, point_key in _TABLES.items():
        table = changer.linked(table_key)
        for point in table.referrers(point_key) if table else ():
            if point.number("TapChangerTablePoint.step", 0) == position:
                on_r, on_x = (1 + point.number(f"TapChangerTablePoint.{part}", 0) / 100 for part in "rx")
                shift = point.number("PhaseTapChangerTablePoint.angle", 0)
                return Step(point.number("TapChangerTablePoint.ratio", 1), shift, on_r, on_x)
        if table and changer.kind == "PhaseTapChangerTabular":
            raise changer.error(f"its table has no step {position}. Add it, or correct the step.")
        if table:
            grid.note("Tap changers whose table lacks their step follow their increment", changer.name)
    return None


def _phase_step(changer: Resource, steps: float) -> tuple[float, float]:
    """The ratio and the shift in degrees, `steps` from neutral."""
    boost = steps * changer.number("PhaseTapChangerNonLinear.voltageStepIncrement", 0) / 100
    if changer.kind == "PhaseTapChangerAsymmetrical":
        along, across = 1 + boost * math.cos(_winding_angle(changer)), boost * math.sin(_winding_angle(changer))
        return math.hypot(along, across), math.degrees(math.atan2(across, along))
    keys = (f"PhaseTapChanger{kind}.stepPhaseShiftIncrement" for kind in ("Linear", "Symmetrical"))
    return 1.0, steps * changer.first_number(*keys, default=0) or 2 * math.degrees(math.atan(boost / 2))


def _winding_angle(changer: Resource) -> float:
    return math.radians(changer.number("PhaseTapChangerAsymmetrical.windingConnectionAngle", 90))


def _reactance_factor(changer: Resource, shift: float, widest: float, own_x: float) -> float:
    """The reactance grows from xMin at neutral to xMax at the widest shift, by ENTSO-E's formulas."""
    least, most = (
        changer.first_number(f"PhaseTapChangerLinear.x{end}", f"PhaseTapChangerNonLinear.x{end}", default=0)
        for end in ("Min", "Max")
    )
    least = least if least > 0 else own_x
    if not (own_x and widest and 0 <= least <= most):
        return 1.0
    if changer.kind == "PhaseTapChangerAsymmetrical":
        theta = _winding_angle(changer)
        boost, most_boost = (math.tan(a) / (math.sin(theta) - math.tan(a) * math.cos(theta)) for a in (shift, widest))
        share = boost / most_boost
    else:
        share = math.sin(shift / 2) / math.sin(widest / 2)
    return (least + (most - least) * share**2) / own_x
