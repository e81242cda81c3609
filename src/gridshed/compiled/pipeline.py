"""Optimising kernels once, at their entry point.

By default Numba optimises each function together with all that it calls, at every level of the call tree, which nearly
doubles the wait on a first run.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.cpu import CPUTargetOptions


class _Unoptimised(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_specific(self) -> None:
        # A kernel only ever runs as a copy within an entry point, so it needs no machine code of its own.
        self._finalized = True
        self._get_module_for_linking()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_specific()


class _SelfContained(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        # Otherwise the linker would bind calls to the unoptimised copies that this process already holds.
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        super()._optimize_final_module()


class KernelCompiler(Compiler):
    library_class: Any = _Unoptimised

    def compile_extra(self, func: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class EntryCompiler(KernelCompiler):
    library_class = _SelfContained


def options() -> tuple[dict[str, Any], dict[str, Any]]:
    """For entry points, and for kernels. Raises `AttributeError` if this Numba lacks something that they use."""
    # Without reference counting, threads that share arrays do not contend. Such code cannot allocate.
    entry = {"_nrt": False, "no_cfunc_wrapper": True}
    inner = entry | {"no_cpython_wrapper": True}
    for owner, names in (
        (CPUTargetOptions, inner),
        (JITCodeLibrary, ("_optimize_final_module", "enable_object_caching")),
        (JITCodeLibrary, ("_finalize_specific", "_get_module_for_linking")),
        (Compiler, ("compile_extra",)),
    ):
        for name in names:
            getattr(owner, name)
    return entry | {"pipeline_class": EntryCompiler}, inner | {"pipeline_class": KernelCompiler}
