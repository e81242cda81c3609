"""`load`: a case as a `Network`, to use in any number of studies."""

from gridshed import readers
from gridshed.grid.network import Network
from gridshed.readers import Case
from gridshed.settings import Format
from gridshed.studies.public import public


@public
def load(case: "Case", *, format: Format | None = None, snapshot: str | None = None) -> Network:
    """Read a case once, as an immutable `Network` that any number of studies can take as their `case`."""
    return readers.load(case, format=format, snapshot=snapshot)
