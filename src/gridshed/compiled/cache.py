"""The disk cache of compiled code. It cannot go stale, and no fault in it stops a run."""

import hashlib
import os
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import platformdirs

notices: list[str] = []
"""What went wrong with the cache, for whoever waits on the compiler to pass on."""


def cache_on_disk(compiled: Any) -> None:
    folder = _folder_for(Path(compiled.py_func.__code__.co_filename).parent)
    if folder is None:
        return
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        compiled.enable_caching()
    finally:
        config.CACHE_DIR = previous
    with suppress(AttributeError):  # a private part of Numba; without it the cache is used unguarded
        allocates = compiled.targetoptions.get("_nrt", True)
        compiled._cache = _Guarded(compiled._cache, compiled.py_func, allocates)


class _Guarded:
    """Wraps one function's cache. A checksum beside each file catches damage that would still load."""

    def __init__(self, inner: Any, function: Any, allocates: bool) -> None:
        self._inner, self._folder = inner, Path(inner.cache_path)
        # The public way in first sets up the whole compiler, of which code that never allocates needs nothing.
        self._load = inner.load_overload if allocates else getattr(inner, "_load_overload", inner.load_overload)
        self._pattern = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}-*"

    def __getattr__(self, name: str) -> Any:
        return getattr(self._inner, name)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            seals = self._folder.glob(f"{self._pattern}.sha256")
            if all(seal.read_text("ascii") == _checksum(seal.with_suffix("")) for seal in seals):
                return self._load(*arguments)
        except Exception:  # unpickling a damaged file can raise anything
            pass
        notices.append(f"The compile cache in {self._folder} is damaged, so it is being rebuilt.")
        for path in list(self._folder.glob(self._pattern)):
            with suppress(OSError):
                path.unlink()
        return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            self._inner.save_overload(*arguments)
            for path in list(self._folder.glob(f"{self._pattern}.nbc")):
                draft = path.with_name(f"draft-{os.getpid()}")
                draft.write_text(_checksum(path), "ascii")
                draft.replace(path.with_name(f"{path.name}.sha256"))
        except Exception as error:
            notices.append(
                f"The compile cache in {self._folder} could not be written ({error}), so the next run will compile "
                "again. Set GRIDSHED_CACHE to another folder."
            )


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


@cache
def _folder_for(package: Path) -> Path | None:
    # Numba notices edits to a function's own file only, so the folder is named after all that the code depends on.
    config: Any = numba.config
    processor = (config.CPU_NAME or llvmlite.binding.get_host_cpu_name(), config.CPU_FEATURES)
    digest = hashlib.sha256(f"{numba.__version__} {sys.version} {processor}".encode())
    kernels = (Path(__file__).parents[1] / "search").glob("**/kernels/*.py")
    for source in [*sorted(Path(__file__).parent.glob("*.py")), *sorted(package.glob("*.py")), *sorted(kernels)]:
        digest.update(source.read_bytes())
    root = os.environ.get("GRIDSHED_CACHE") or platformdirs.user_cache_dir("gridshed")
    folder = Path(root) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
