"""Filling the templates. Jinja escapes every value, and the script sets only `textContent`."""

import base64
import hashlib
from dataclasses import asdict
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from gridshed.render import story
from gridshed.render.html.charts import charts_of
from gridshed.render.html.tables import details_of, table, tables_of
from gridshed.render.picture import LEGEND, caveats, island_names, map_of, picture_of
from gridshed.render.repeat import command_for
from gridshed.render.story import text
from gridshed.render.terminal.parts import mw
from gridshed.studies.diagram.parts import Diagram, Scene, View
from gridshed.studies.diagram.sets import headline, shown_at
from gridshed.studies.result import DrawnResult, Result


@cache
def _templates() -> Environment:
    loader = PackageLoader(__package__, ".")
    jinja = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    jinja.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    jinja.filters["text"] = text
    return jinja


def page(result: DrawnResult) -> str:
    diagram, first = result.diagram or Diagram(bus_count=0, views=(), scenes=()), headline(result)
    choices = {(scene.table, scene.row): at for at, scene in enumerate(diagram.scenes)}
    script, style = (files(__package__).joinpath(name).read_text("utf-8") for name in ("diagram.js", "page.css"))
    return (
        _templates()
        .get_template("page.html.jinja")
        .render(
            result=result,
            finding=story.finding(result),
            assumptions=story.assumptions(result),
            command=command_for(result),
            tables=list(tables_of(result)),
            charts=list(charts_of(result)),
            choices=choices,
            chosen=choices.get((first.table, first.row), 0),
            scenes=[_told(result, diagram, scene) for scene in diagram.scenes],
            data={
                "maps": [asdict(map_of(diagram, view)) | _tips(view) for view in diagram.views],
                "scenes": [_drawn(result, diagram.views[scene.view], scene) for scene in diagram.scenes],
            },
            legend=LEGEND,
            style=style,
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )


def summary(result: Result) -> str:
    """For a notebook: the finding and the tables, with no script or styles of their own."""
    if isinstance(result, DrawnResult):
        finding, tables = story.finding(result), list(tables_of(result))
        own = next((scene for scene in result.diagram.scenes if not scene.table), None) if result.diagram else None
        if result.diagram and own and not getattr(result, "ranking", ()):
            tables = [*details_of(result.diagram.views[own.view], own), *tables]
    else:
        values = [(name, value) for name, value in vars(result).items() if isinstance(value, str | int | float)]
        finding, tables = None, list(table("", ("<Field", "<Value"), values, len(values)))
    return _templates().get_template("notebook.html.jinja").render(result=result, finding=finding, tables=tables)


def _told(result: Any, diagram: Diagram, scene: Scene) -> dict[str, Any]:
    shown = shown_at(result, scene.table, scene.row)
    protected = story.names(result, shown.protected, shown.protected_generators, most=30)
    parts = [
        *([f"Protected: {protected}."] if protected else []),
        f"Lost: {story.names(result, shown.lines, shown.generators, most=30) or 'nothing'}.",
        "Shed: unknown." if shown.shed_mw is None else f"Shed: {mw(shown.shed_mw)} {story.unit_of(result)}.",
    ]
    if shown.shed_mw is None and not (shown.lines or shown.generators):
        parts = parts[:-2]
    elif story.unit_of(result) != "MW":
        parts.append("The diagram is in plain MW.")
    return {
        "label": shown.label,
        "group": "Ranked set" if scene.table == "ranking" else "",
        "caption": text(" ".join(parts)),
        "caveats": caveats(diagram, scene, shown),
        "tables": list(details_of(diagram.views[scene.view], scene)),
    }


def _tips(view: View) -> dict[str, Any]:
    """The first lines of each tooltip, which no outage changes."""
    buses = [
        [
            text(f"Bus {bus.bus} {bus.name}".strip()),
            f"Load {mw(bus.load_mw)} MW" if bus.load_mw else "",
            ", ".join(f"G{unit}" for unit in bus.generators),
            f"{story.count(bus.lines_beyond, 'more line')}, not drawn" if bus.lines_beyond else "",
        ]
        for bus in view.buses
    ]
    edges = [[text(f"Line {line.line} ({line.label}) {line.name}".strip())] for line in view.lines]
    edges += [[f"HVDC link {link.from_bus}-{link.to_bus}"] for link in view.links]
    return {"bus_tips": buses, "edge_tips": edges}


def _drawn(result: Any, view: View, scene: Scene) -> dict[str, Any]:
    return asdict(picture_of(view, scene, shown_at(result, scene.table, scene.row))) | {
        "map": scene.view,
        "bus_shed_mw": scene.bus_shed_mw,
        "flow_mw": scene.line_flow_mw,
        "loading_percent": scene.line_loading_percent,
        "bus_island": scene.bus_island,
        "island_names": island_names(scene) if scene.island_count > 1 else [],
    }
