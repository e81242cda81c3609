"""PSS/E's three kinds of HVDC, and its FACTS devices. Each has, as its `model_id`, what a .con file calls it."""

from gridshed.readers.builder import Builder, Row
from gridshed.readers.exchange.dc_grids import Converter, add_dc_grids
from gridshed.readers.psse.records import Record


def add_line_commutated_link(grid: Builder, link: Record) -> None:
    mode = link.code("mdc", 0, 2)
    # The sign says at which end the power is set. It always runs from rectifier to inverter.
    mw = abs(link.number("setvl")) * (link.number("vschd") / 1000 if mode == 2 else 1)
    ends = link.bus("ipr"), link.bus("ipi")
    grid.add_link(link.place, *ends, **_names("TWOTERMDC", link), in_service=mode != 0, schedule_mw=mw, max_mw=mw)


def add_voltage_source_link(grid: Builder, link: Record) -> None:
    kinds = [link.code(f"type{end}", 0, 2) for end in (1, 2)]
    # The converter of type 2 sets the power, counted positive into its own ac bus.
    sent = -link.number("dcset1") if kinds[0] == 2 else link.number("dcset2") if kinds[1] == 2 else 0.0
    most = min((mva for end in (1, 2) if (mva := link.number(f"smax{end}", 0)) > 0), default=abs(sent))
    grid.add_link(
        link.place, link.bus("ibus1"), link.bus("ibus2"), **_names("VSCDC", link),
        in_service=link.code("mdc", 1, 1) == 1 and all(kinds), schedule_mw=sent, min_mw=-most, max_mw=most,
    )  # fmt: skip


def add_multi_terminal_link(grid: Builder, link: Record, converters: list[Record]) -> None:
    """The converter at VCONV holds the voltage of the positive pole, and that at VCONVN that of the negative."""
    name, mode = link.text("name"), link.code("mdc", 0, 2)
    for is_negative, field in ((False, "vconv"), (True, "vconvn")) if mode else ():
        pole = [
            each for each in converters if each.text("name") == name and (each.whole("cnvcod", 1) < 0) == is_negative
        ]
        holder = next((each for each in pole if each.bus("listed_ib", each.bus("ib")) == link.bus(field, 0)), None)
        if holder is None:
            if pole:
                raise link.error(f"no converter of {name} is at bus {field.upper()}. Correct it, or set MDC to 0.")
            continue
        mw_per_unit = abs(holder.number("setvl")) / 1000 if mode == 2 else 1  # set in amperes, or in MW
        set_mw = [None if each is holder else each.number("setvl") * mw_per_unit for each in pole]
        ends = [
            Converter(f"{name} at {each.bus('ib')}", each.bus("ib"), True, (name,), mw)
            for each, mw in zip(pole, set_mw, strict=True)
        ]
        line_id = _names("MULTITERMDC", link)["model_id"]
        add_dc_grids(grid, ends, [], set(), {name: line_id}, line_id)


def add_series_device(grid: Builder, device: Record) -> None:
    """A FACTS device that holds its flow is a link, and one that is bypassed or holds its impedance is a line."""
    mode, ends, names = device.code("mode", 1, 8), (device.bus("ibus"), device.bus("jbus", 0)), _names("FACTS", device)
    if not (mode and ends[1]):
        return
    if mode in (1, 5, 6):
        if mw := device.number("pdes", 0):
            grid.add_link(device.place, *ends, **names, schedule_mw=mw, min_mw=min(mw, 0), max_mw=max(mw, 0))
    elif mode in (2, 3):
        r, x = (device.number(field, 0) if mode == 3 else 0.0 for field in ("set1", "set2"))
        grid.add_branch(device.place, *ends, **names, circuit="FACTS", resistance_pu=r, reactance_pu=x)
    else:
        raise device.error("a FACTS device that holds its series voltage is not modelled. Give it MODE 1 and its flow.")


def _names(kind: str, record: Record) -> Row:
    return {"name": record.text("name"), "model_id": f"{kind} {record.text('name')}"}
