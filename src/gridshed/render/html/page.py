"""Filling the templates. Jinja escapes every value, and the script sets only `textContent`."""

import base64
import hashlib
from collections.abc import Iterator
from dataclasses import asdict
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from gridshed.render.html.charts import charts_of, profile_chart
from gridshed.render.html.tables import details_of, for_page
from gridshed.render.picture import LEGEND, caveats, island_names, map_of, picture_of, shedding
from gridshed.render.repeat import command_for
from gridshed.render.thinned_profile import UNSOLVED
from gridshed.results.base import DrawnResult, Result
from gridshed.results.rows.diagram import NO_DIAGRAM, Diagram, Scene, View
from gridshed.results.words.tables import Table
from gridshed.results.words.wording import count, mw, text


@cache
def _templates() -> Environment:
    loader = PackageLoader(__package__, ".")
    jinja = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    jinja.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    jinja.filters["text"] = text
    jinja.globals["UNSOLVED"] = UNSOLVED
    return jinja


def page(result: DrawnResult) -> str:
    diagram, first = result.diagram or NO_DIAGRAM, result.main_set()
    choices = {(scene.table, scene.row): at for at, scene in enumerate(diagram.scenes)}
    script, style = (files(__package__).joinpath(name).read_text("utf-8") for name in ("diagram.js", "page.css"))
    template = _templates().get_template("page.html.jinja")
    return template.render(
        result=result,
        headline=result.headline(),
        explanation=result.explanation(),
        assumptions=result.assumptions(),
        command=command_for(result),
        tables=for_page(result.page_tables()),
        charts=list(charts_of(result)),
        profiles=list(map(profile_chart, result.profiles())),
        choices=choices,
        chosen=choices.get((first.table, first.row), 0),
        scenes=[_described(result, diagram, scene) for scene in diagram.scenes],
        data={
            "maps": [asdict(map_of(diagram, view)) | _tips(view) for view in diagram.views],
            "scenes": [_drawn(result, diagram.views[scene.view], scene) for scene in diagram.scenes],
        },
        legend=LEGEND,
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def summary(result: Result) -> str:
    """For a notebook: the headline and the tables, with no script or styles of their own."""
    if isinstance(result, DrawnResult):
        headline, explanation, tables = result.headline(), result.explanation(), list(result.page_tables())
        diagram = result.diagram or NO_DIAGRAM
        own = next((scene for scene in diagram.scenes if not scene.table), None)
        if own and not result.main_set().table:
            tables = [*_details(result, diagram, own), *tables]
    else:
        values = [(name, value) for name, value in vars(result).items() if isinstance(value, str | int | float)]
        headline, explanation, tables = None, "", [Table("", ("<Field", "<Value"), values)]
    template = _templates().get_template("notebook.html.jinja")
    return template.render(result=result, headline=headline, explanation=explanation, tables=for_page(tables))


def _details(result: DrawnResult, diagram: Diagram, scene: Scene) -> Iterator[Table]:
    lost = result.set_at(scene.table, scene.row).lost
    return details_of(diagram.views[scene.view], scene, lost, result.settings.exclude_cut_off)


def _described(result: DrawnResult, diagram: Diagram, scene: Scene) -> dict[str, object]:
    shown, terms = result.set_at(scene.table, scene.row), result.terms()
    protected = terms.names(shown.protected, most=30)
    parts = [
        *([f"Protected: {protected}."] if protected else []),
        f"Lost: {terms.names(shown.lost, most=30) or 'nothing'}.",
        "Shed: unknown." if shown.shed_mw is None else f"Shed: {mw(shown.shed_mw)} {terms.measure}.",
    ]
    if shown.shed_mw is None and not shown.lost:
        parts = parts[:-2]
    if shown.hour is not None:
        parts.insert(0, f"Hour: {shown.hour}.")
    if causes := shown.causes.in_words(result.settings.exclude_cut_off):
        parts.append(f"Causes: {causes}.")
    if parts and terms.is_weighted:
        parts.append("The diagram is in plain MW.")
    return {
        "label": shown.label,
        "group": "Ranked set" if scene.table == "ranking" else "",
        "caption": text(" ".join(parts)),
        "caveats": caveats(diagram, scene, shown),
        "tables": for_page(_details(result, diagram, scene)),
    }


def _tips(view: View) -> dict[str, object]:
    """The first lines of each tooltip, which no outage changes."""
    buses = [
        [
            text(f"Bus {bus.bus} {bus.name}".strip()),
            f"Load {mw(bus.load_mw)} MW" if bus.load_mw else "",
            ", ".join(f"G{unit}" for unit in bus.generators),
            f"{count(bus.lines_beyond, 'more line')}, not drawn" if bus.lines_beyond else "",
        ]
        for bus in view.buses
    ]
    edges = [[text(f"Line {line.line} ({line.label}) {line.name}".strip())] for line in view.lines]
    edges += [[f"HVDC link {link.from_bus}-{link.to_bus}"] for link in view.links]
    return {"bus_tips": buses, "edge_tips": edges}


def _drawn(result: DrawnResult, view: View, scene: Scene) -> dict[str, object]:
    shown, shed = result.set_at(scene.table, scene.row), shedding(scene)
    return asdict(picture_of(view, scene, shown, result.terms())) | {
        "map": scene.view,
        "bus_shed_mw": {at: off for at, (off, _) in shed.items()},
        "flow_mw": scene.line_flow_mw,
        "loading_percent": scene.line_loading_percent,
        "bus_island": scene.bus_island,
        "island_names": island_names(view, scene, shown.lost) if scene.island_count > 1 else [],
    }
