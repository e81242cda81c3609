"""What each keyword of the public functions means. Its default and its choices are in their signatures."""

MEANINGS = {
    "case": "The grid to study. Give a file or folder, a name such as 'case14' (the command `gridshed cases` lists "
    "them), a Network, a PYPOWER dictionary, a pandapower net or a PyPSA network.",
    "format": "The format of the case's file. It is needed only if the file is not recognised.",
    "snapshot": "Which snapshot of a PyPSA network to use, if not the first.",
    # The model
    "model": "The power-flow model. Under 'dc' a line's flow is proportional to the angle across it, and under 'sine' "
    "to the sine of that angle. 'ac' adds voltages, reactive power and losses.",
    "redispatch": "How far generating units may rise above their schedule after an outage: not at all ('none'), up to "
    "their Pmax ('full'), or by a share of their Pmax such as '10%'.",
    "rating": "Which of each line's ratings limits its flow. With 'none', ratings are ignored.",
    "rating_scale": "A factor by which every rating is multiplied.",
    "load_scale": "A factor by which every load is multiplied.",
    "max_angle": "The largest angle difference that is allowed across a line, in degrees, under the sine and ac "
    "models.",
    "angle_limits": "Whether to apply the limits on angle differences that the case itself states.",
    "shifters": "How many degrees the operator may move each phase shifter from its setting.",
    "exclude_cut_off": "Whether to leave out of the shed any load that an outage disconnects from every source, which "
    "planners call consequential loss.",
    # The scope
    "elements": "The kinds of equipment that may fail.",
    "protect": "Equipment that cannot fail. Name it in the same way as for `out`.",
    "only": "The only equipment that may fail. Name it in the same way as for `out`.",
    "min_kv": "Only equipment of at least this voltage, in kV, may fail.",
    "max_kv": "Only equipment of at most this voltage, in kV, may fail.",
    "area": "Only equipment with a bus in one of these areas may fail.",
    "groups": "Sets of equipment that fail together and count as one outage, such as the circuits on one tower. Give a "
    "file, a list of lists, or a dict of lists by name.",
    "out": "Equipment that is out of service. For `shed` it is the outage to solve, and for a search it is out before "
    "anything else fails. Name a line by its number or as 'FROM-TO[:CIRCUIT]', a generator as 'G3', or either by its "
    "name. Name other equipment as 'bus:18', 'substation:NAME' or 'link:1'. A file may list them too.",
    "weights": "How much each MW that is shed at a bus counts, as a file or a dict by bus. A bus that is not listed "
    "has a weight of 1.",
    "hours": "The loads and limits of many hours, to study in place of the case's own. Give a table's file, a "
    "DataFrame, a MATPOWER change table by file or name, or 'all' for every snapshot of a PyPSA network.",
    "subsystems": "The PSS/E .sub file that defines the subsystems which a .con file names.",
    "skip_incomplete": "Whether to skip the cases of a contingency file that cannot be run as written. Otherwise such "
    "a case is an error.",
    # The questions
    "k": "The largest number of elements that are lost at once.",
    "top": "How many of the worst minimal sets to rank. A set is minimal if it sheds more than each of its subsets.",
    "above": "Rank every minimal set that sheds more than this. Give MW, or a share of the load such as '5%'.",
    "check": "With 'ac', the sets that the search finds are solved again under the AC model.",
    "outages": "A contingency list to solve and rank. Each of its outages is lost together with `out`. Give a file, "
    "the name of a MATPOWER change table, a list of lists, or a dict of lists by name.",
    "shed": "The shed that the outages must force, in MW or as a share of the load such as '5%'.",
    "budget": "How many elements may be protected. With `costs`, it is how much may be spent.",
    "costs": "What it costs to protect each element, as a file or a dict.",
    "rates": "The share of the time for which each element is out. Give a file, a DataFrame, a dict by name, a "
    "MATPOWER change table, or a list of those.",
    # PALM
    "rho": "The weight of the penalty on the error in the power-flow equations.",
    "r1": "A number above 1 that divides PALM's step in gamma, which says which lines are in service.",
    "r2": "A number above 1 that divides PALM's step in z, the change in each bus's load or generation.",
    "r3": "A number above 1 that divides PALM's step in theta, the bus angles.",
    "iterations": "The largest number of iterations for each k.",
    "tolerance": "A run ends once its three dual residuals, which measure how far an iteration moves gamma, z and "
    "theta, are all below this.",
    "start": "The angles to start from: all zero as in the paper ('flat'), those of the dc power flow, or random.",
    "seed": "The seed of the random numbers.",
    "losses": "Whether generation may fall by more than the load shed.",
    # Running
    "time_limit": "The seconds that the whole study may take, or 0 for no limit. When they run out, the study returns "
    "what it has found so far.",
    "workers": "How many threads to use, or None for all cores. It does not change the answer.",
    "scheduler": "The address of a Dask scheduler, or a Dask client, to spread the proof over a cluster.",
    "checkpoint": "A file in which the proof is saved as it advances. If the file exists, the proof resumes from it.",
    "diagram": "Whether to prepare the network diagram for a report or plot, which means solving each reported set "
    "again. With `hours`, it also makes `worst`, `margin`, `harden` and `shed` with `outages` solve their main outage "
    "in every hour. False is quicker, and leaves both out.",
    "progress": "A function that is told how the study advances. It is called with a message and the share of the work "
    "that is done, from 0 to 1, or None if that is not known.",
    # Files
    "con": "A file to write the outages to, as a PSS/E .con list. It holds the ranked sets if there is a ranking, and "
    "otherwise the sets that the result reports.",
    "target": "Where to write the tables: a name ending in .xlsx for a workbook, or a folder for CSV files.",
    "overwrite": "Whether to replace tables that are already there.",
    "result": "The result to show, from any study but `info` and `convert`. Give the result itself, its `to_dict()`, "
    "or a file that holds what `--json` printed.",
    "file": "Where to write the page. The name ends in .html.",
    "plot": "Where to write the figure. The name ends in .png, .svg or .pdf.",
}
