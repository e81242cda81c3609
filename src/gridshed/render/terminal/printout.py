"""Any result as the command prints it."""

from rich import box
from rich.console import Console
from rich.table import Table as Grid

from gridshed.render.terminal.parts import plain, say
from gridshed.results.base import Result
from gridshed.results.words.tables import Paragraph, Table


def show(out: Console, result: Result) -> None:
    for block in result.printout():
        if isinstance(block, Paragraph):
            if block.is_set_apart:
                out.print()
            say(out, block.text, "bold" if block.is_title else "")
        elif block.rows:
            _show_table(out, block)


def _show_table(out: Console, table: Table) -> None:
    shown = [column for column in range(len(table.headers)) if any(row[column] != "" for row in table.rows)]
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header in (table.headers[column] for column in shown):
        grid.add_column(header.lstrip("<"), justify="left" if header.startswith("<") else "right", overflow="fold")
    for row in table.rows[: table.most]:
        grid.add_row(*(plain(row[column]) for column in shown))
    out.print()
    if table.title:
        say(out, table.title, "bold")
    out.print(grid)
    if table.most is not None and len(table.rows) > table.most:
        say(out, f"... and {len(table.rows) - table.most} more; --json lists them all.")
