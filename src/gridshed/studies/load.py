"""`load`: a case as a `Network`, to use in any number of studies."""

from gridshed import readers
from gridshed.grid.network import Network
from gridshed.readers import Case
from gridshed.request.public import public
from gridshed.settings import Format


@public
def load(case: "Case", *, format: Format | None = None, snapshot: str | None = None) -> Network:
    """Read a case once, as an immutable `Network` that any number of studies can take as their `case`."""
    return readers.load(case, format=format, snapshot=snapshot)
