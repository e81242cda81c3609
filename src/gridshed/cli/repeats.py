"""An option that is given twice adds up or is refused. Typer alone would keep the last and drop the rest."""

import copy
from typing import Any

from typer.core import TyperCommand, TyperOption

from gridshed.errors import Faults, listing


class Command(TyperCommand):
    """An option adds up if it is declared as a list."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        gathering = copy.copy(self)
        gathering.params = [copy.copy(each) for each in self.params]
        single = [each for each in gathering.params if isinstance(each, TyperOption)]
        single = [each for each in single if not (each.multiple or each.is_flag)]
        for option in single:
            option.multiple = True
        given = gathering.make_parser(ctx).parse_args(list(args))[0]
        rest, faults = super().parse_args(ctx, args), Faults()
        for option in single:
            if isinstance(values := given.get(option.name or ""), list) and len(values) > 1:
                if option.name == "elements":  # no list, since its released default is a word
                    ctx.params["elements"] = ",".join(values)
                else:
                    faults.add(f"{option.opts[0]} is given more than once ({listing(values)}). Keep one.")
        faults.raise_any()
        return rest
