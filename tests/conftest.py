import gc
import json
from types import SimpleNamespace

import pytest
from threadpoolctl import threadpool_limits

from gridshed.cli import main


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """The oracles' small matrices are far slower when BLAS threads compete with test processes."""
    import scipy.optimize  # noqa: F401  (loads SciPy's own BLAS, so that it is limited too)

    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session", autouse=True)
def rare_collections():
    """With so many libraries loaded, each full pass of the garbage collector takes a large part of a second."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture
def run(capsys):
    """Run the command in this process. Gives `code`, `out`, `err`, and `json` when --json was asked for."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        code = ended.value.code or 0
        document = json.loads(out) if "--json" in arguments and code == 0 else None
        return SimpleNamespace(code=code, out=out, err=err, json=document)

    return run
