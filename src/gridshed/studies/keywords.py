"""What each keyword of the public functions means. Its default and its choices are in their signatures."""

MEANINGS = {
    "case": "A file or folder, a built-in name such as case14, a pglib_opf_* name, a Network, a PYPOWER dictionary, "
    "a pandapower net or a PyPSA network.",
    "format": "The case's format, if it is not recognised.",
    "snapshot": "Which snapshot of a PyPSA network to use, if not the first.",
    # The model
    "model": "The power-flow model.",
    "redispatch": "How far units may rise: not at all, to Pmax, or by a share of Pmax such as '10%'.",
    "rating": "The rating that limits flows.",
    "rating_scale": "Multiplies every rating.",
    "load_scale": "Multiplies every load.",
    "max_angle": "The widest angle across a line, in degrees, for the sine and ac models.",
    "angle_limits": "Whether to apply the case's own angle limits.",
    "shifters": "How many degrees the operator may move each phase shifter from its setting.",
    "exclude_cut_off": "Whether to leave out the load that an outage simply cuts off from every source.",
    # The scope
    "elements": "The kinds of equipment that may fail.",
    "protect": "Equipment that cannot fail, named as for `out`.",
    "only": "The only equipment that may fail, named as for `out`.",
    "min_kv": "Only equipment of this voltage or more may fail.",
    "max_kv": "Only equipment of this voltage or less may fail.",
    "area": "Only equipment that touches these areas may fail.",
    "groups": "Equipment that fails together and counts as one outage: a file, a list of lists, or a dict of lists.",
    "out": "Equipment that is out: lines by number or as 'FROM-TO[:CIRCUIT]', generators as 'G3', either by name, "
    "'bus:18', 'substation:NAME', 'link:1', or a file that lists them.",
    "weights": "The value of each bus's load, as a file or a dict. A bus that is not listed has 1.",
    "hours": "The loads and limits of many hours: a table, a MATPOWER change table, a DataFrame, or 'all' for the "
    "snapshots of a PyPSA network.",
    "subsystems": "The PSS/E .sub file that the automatic lists of a .con file refer to.",
    "skip_incomplete": "Whether to leave out the cases of a contingency file that cannot be run as written.",
    # The questions
    "k": "The most outages at once. There is an answer for each number up to it, except in `harden`.",
    "top": "Also rank this many of the worst minimal sets.",
    "above": "Also rank all minimal sets that shed more than this many MW, or than a share of the load such as '5%'.",
    "check": "Solve the sets found again under this model.",
    "outages": "A contingency list to solve and rank, each set on top of `out`: a file, a list of lists, or a dict "
    "of lists.",
    "shed": "The shed to reach, in MW or as a share of the load such as '5%'.",
    "budget": "How many elements to protect, or with `costs` how much to spend.",
    "costs": "What it costs to protect each element, as a file or a dict.",
    "rates": "How much of the time each element is out: a file, a DataFrame, a dict by name, or a list of those.",
    # PALM
    "rho": "The penalty on the power-flow error.",
    "r1": "Above 1. The larger it is, the shorter the step in the lines, gamma.",
    "r2": "The same for the step in the shed, z.",
    "r3": "The same for the step in the angles, theta.",
    "iterations": "The most iterations for each k.",
    "tolerance": "A run ends once no variable moves by this much.",
    "start": "The first angles. The paper's are flat.",
    "seed": "The seed of what is drawn at random.",
    "losses": "Whether generation may fall by more than the load shed.",
    # Running
    "time_limit": "Seconds for the whole study, or 0 for no limit.",
    "workers": "How many threads to use, or None for all cores. It does not change the answer.",
    "scheduler": "A Dask address or client, to spread the proof over a cluster.",
    "checkpoint": "A file to save the proof in as it advances, and to resume it from.",
    "diagram": "Whether to keep the network diagram that a report or plot shows. "
    "Each set in it is solved once more, so False is a little quicker.",
    "progress": "A function that is called with a message and the share done, which may be None.",
    # Files
    "con": "Where to write the ranked sets, or else the sets found, as a PSS/E .con list.",
    "target": "A name ending in .xlsx for a workbook, or else a folder for CSV files.",
    "overwrite": "Whether to replace tables that are already there.",
    "result": "A result of any study but info and convert, its `to_dict()`, or a file that `--json` printed.",
    "file": "Where to write the page. The name ends in .html.",
    "plot": "Where to write the figure. The name ends in .png, .svg or .pdf.",
}
