"""The invented six-bus grid, written out in each format by code that shares nothing with the readers."""

import itertools
import json
import math

from grids import INPUTS

KV = 380
BUSES = [(10, 3, 0), (20, 2, 30), (35, 1, 110), (40, 1, 70), (57, 2, 20), (61, 1, 45)]
UNITS = [(10, 150, 220), (20, 70, 90), (57, 55, 60)]
LINES = [
    *[(10, 20, 1, 0.08, 120), (10, 35, 1, 0.12, 100), (10, 35, 2, 0.15, 80), (20, 40, 1, 0.1, 75)],
    *[(35, 40, 1, 0.2, 40), (40, 57, 1, 0.09, 60), (35, 61, 1, 0.14, 50), (57, 61, 1, 0.25, 30)],
]
OHMS, AMPS = KV**2 / 100, 1000 / (math.sqrt(3) * KV)
# Bus 61 as two busbars with a line on each. The blanks are the statuses of the coupler and of the load's breaker.
STATION = (
    "1,'S',48.5,2.5\n1,'West',61,1\n2,'East',61,1\n3,'Feeder',61,1\n0\n"
    "1,2,'1','Coupler',2,{}\n2,3,'1','Breaker',2,{}\n0\n61,1,'B',35,'1'\n61,2,'B',57,'1'\n61,3,'L','1'\n0"
)
PLAIN_M = (INPUTS / "plain.m").read_text()


def raw(revision=33, stated=True, **more):
    """`more` adds lines to sections. The sections end with a bare 0, as the format allows."""
    old, new = revision <= 30, revision >= 34
    name, spare = ("'',", "0," * 9) if new else ("", "")
    node = "0," * (revision >= 35)
    order = [
        "bus",
        "load",
        *["shunt"] * (not old),
        *["droop"] * (revision >= 36),
        "unit",
        *["ratings"] * (revision >= 36),
        "line",
        *["switch"] * new,
        "transformer",
        "area",
        "dc",
        "vsc",
    ]
    order += [*["switched"] * old, "table", "multi", "section", "zone", "transfer", "owner", "facts"]
    order += ["switched"] * (not old) + ["gne"] * (revision >= 32) + ["motor"] * (revision >= 33)
    order += ["load_type", "interface", "element"] * (revision >= 36) + ["station"] * new
    rows = {
        "bus": [
            f"{n},'B {n}',{KV},{kind},{'0.0,0.0,1,1' if old else '1,1,1'},1.0,0.0{',1' * old}" for n, kind, _ in BUSES
        ],
        "load": [f"{n},'1',1,1,1,{mw},0,0,0,0,0,1" for n, _, mw in BUSES if mw],
        "unit": [f"{n},'1',{mw},0,80,-80,1.0,0,{node}100,0,1,0,0,1,1,100,{most},0" for n, mw, most in UNITS],
        "line": [f"{i},{j},'{c}',0,{x},0,{name}{mw},{mw + 1},{mw + 2},{spare}0,0,0,0,1" for i, j, c, x, mw in LINES],
    }
    assert set(more) <= set(order)
    text = [f"0,100.0,{revision}" if stated else "0,100.0", "Six buses", "", *["GENERAL, THRSHZ=0.0001", "0"] * new]
    for section in order:
        text += [*rows.get(section, []), *more.get(section, "").splitlines(), "0"]
    return "\n".join([*text, "Q", ""])


def in_powerio(text):
    """Revision 33, with the comments that powerio finds its sections by."""
    import powerio

    names = [
        "BUS",
        "LOAD",
        "FIXED SHUNT",
        "GENERATOR",
        "BRANCH",
        "TRANSFORMER",
        "AREA",
        "TWO-TERMINAL DC",
        "VSC DC LINE",
    ]
    for ended, begun in itertools.pairwise(names):
        text = text.replace("\n0\n", f"\n0 / END OF {ended} DATA, BEGIN {begun} DATA\n", 1)
    return powerio.parse(text.encode(), format="psse", name="case.raw")


def rawx():
    tables = {
        "caseid": (["ic", "sbase", "rev"], [0, 100, 35]),
        "bus": (["ibus", "ide", "baskv"], [[n, kind, KV] for n, kind, _ in BUSES]),
        "load": (["ibus", "pl", "ql"], [[n, mw, None] for n, _, mw in BUSES]),
        "generator": (["ibus", "pg", "pt"], UNITS),
        "acline": (["ibus", "jbus", "ckt", "xpu", "rate1"], LINES),
    }
    return json.dumps({"network": {key: {"fields": names, "data": data} for key, (names, data) in tables.items()}})


def cdf():
    output = {n: mw for n, mw, _ in UNITS}
    buses = [
        f"{n:4} {f'Bus {n}':12}  1  1 {kind * (kind > 1):2}  1.000    0.0{mw:9.1f}{0:10.1f}"
        f"{output.get(n, 0):8.1f}{0:8.1f} {KV:7.1f}"
        f" 1.000 {80 * (kind > 1):8.1f}{-80 * (kind > 1):8.1f}{0:8.1f}{0:8.1f}    0"
        for n, kind, mw in BUSES
    ]
    lines = [
        f"{i:4} {j:4}  1  1 {c} 0{0:10.5f}{x:11.5f}{0:10.4f}{mw:5} {mw:5} {mw:5}    0 0  0.0       0.0"
        for i, j, c, x, mw in LINES
    ]
    title = " 01/01/30 INVENTED             100.0  2030 W Six buses"
    parts = [title, "BUS DATA FOLLOWS", *buses, "-999", "BRANCH DATA FOLLOWS", *lines, "-999", "END OF DATA", ""]
    return "\n".join(parts)


def ucte(nodes=(), lines=()):
    units = {n: (mw, most) for n, mw, most in UNITS}
    text = ["##C 2007.05.01", "##N", "##ZFR"]
    for n, kind, load in BUSES:
        mw, most = units.get(n, (0, 0))
        powers = [load, 0, -mw, 0, *([0, -most, 80, -80] if most else [])]
        voltage = f"{KV:6.1f}" if most else " " * 6
        text.append(f"FBUS{n}11 {'':12} 0 {kind * (kind > 1)} {voltage} " + " ".join(f"{p:7.2f}" for p in powers))
    text += [*nodes, "##L"]
    text += [f"FBUS{i}11 FBUS{j}11 {c} 0 0.0000 {x * OHMS:6.2f} 0.000000 {mw * AMPS:6.0f}" for i, j, c, x, mw in LINES]
    return "\n".join([*text, *lines, ""])


def xiidm(in_level="", in_station="", after=""):
    """`in_level` goes on bus 61."""
    levels = []
    for n, _, load in BUSES:
        at = f'bus="B{n}" connectableBus="B{n}"'
        levels += [
            f'<i:voltageLevel id="V{n}" nominalV="{KV}" topologyKind="BUS_BREAKER">',
            f'<i:busBreakerTopology><i:bus id="B{n}"/></i:busBreakerTopology>',
            *(
                f'<i:generator id="G{n}" energySource="OTHER" minP="0" maxP="{most}" voltageRegulatorOn="true" '
                f'targetP="{mw}" targetV="{KV}" {at}><i:minMaxReactiveLimits minQ="-80" maxQ="80"/></i:generator>'
                for bus, mw, most in UNITS
                if bus == n
            ),
            f'<i:load id="D{n}" loadType="UNDEFINED" p0="{load}" q0="0" {at}/>',
            in_level * (n == 61),
            "</i:voltageLevel>",
        ]
    lines = [
        f'<i:line id="L{i}-{j}-{c}" r="0" x="{x * OHMS}" g1="0" b1="0" g2="0" b2="0" {terminal(1, i)} {terminal(2, j)} '
        'selectedOperationalLimitsGroupId2="now"><i:operationalLimitsGroup2 id="now">'
        f'<i:currentLimits permanentLimit="{mw * AMPS}"><i:temporaryLimit name="t" acceptableDuration="600" '
        f'value="{1.2 * mw * AMPS}"/></i:currentLimits></i:operationalLimitsGroup2></i:line>'
        for i, j, c, x, mw in LINES
    ]
    head = (
        '<?xml version="1.0" encoding="UTF-8"?>\n<i:network xmlns:i="http://www.powsybl.org/schema/iidm/1_12" id="six" '
        'caseDate="2030-01-01T00:00:00Z" forecastDistance="0" sourceFormat="test" '
        'minimumValidationLevel="STEADY_STATE_HYPOTHESIS"><i:substation id="S">'
    )
    return "\n".join([head, *levels, in_station, "</i:substation>", *lines, after, "</i:network>"])


def terminal(end, bus, connected=True):
    live = f'bus{end}="B{bus}" ' * connected
    return f'{live}connectableBus{end}="B{bus}" voltageLevelId{end}="V{bus}"'


def csv_tables():
    return {
        "buses.csv": "Bus,Type,Load (MW)\n" + "".join(f"{n},{kind},{mw}\n" for n, kind, mw in BUSES),
        "generators.csv": "bus,Pg,Pmax\n" + "".join(f"{n},{mw},{most}\n" for n, mw, most in UNITS),
        "lines.csv": "from,to,circuit,x,rating\n" + "".join(",".join(map(str, line)) + "\n" for line in LINES),
    }


def pandapower_net():
    import pandapower as pp

    net = pp.create_empty_network(sn_mva=10)
    for n, _, mw in BUSES:
        pp.create_load(net, pp.create_bus(net, KV, index=n, name=f"Town {n}"), 2 * mw, scaling=0.5)
    pp.create_ext_grid(net, 10, max_p_mw=220)
    for n, mw, most in UNITS[1:]:
        pp.create_gen(net, n, mw, max_p_mw=most)
    for i, j, c, x, mw in LINES:
        pp.create_line_from_parameters(net, i, j, 2, 0, x * OHMS / 2, 0, mw * AMPS / 1000, name=f"L{i}-{j}-{c}")
    return net


def pypsa_network():
    import pypsa

    network = pypsa.Network()
    towns = [f"Town {n}" for n, _, _ in BUSES]
    network.add("Bus", towns, v_nom=KV)
    network.add("Load", towns, bus=towns, p_set=[mw for _, _, mw in BUSES])
    for n, mw, most in UNITS:
        control = "Slack" if n == 10 else "PV"
        network.add("Generator", f"G{n}", bus=f"Town {n}", p_set=mw, p_nom=2 * most, p_max_pu=0.5, control=control)
    for i, j, c, x, mw in LINES:
        network.add("Line", f"L{i}-{j}-{c}", bus0=f"Town {i}", bus1=f"Town {j}", x=x * OHMS, s_nom=2 * mw, s_max_pu=0.5)
    return network


def saved(folder, content, name="case", encoding="utf-8"):
    """Write text or bytes as a file, or a dictionary of them as a folder."""
    path = folder / name
    if isinstance(content, dict):
        path.mkdir(exist_ok=True)
        for inner, text in content.items():
            saved(path, text, inner, encoding)
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path
