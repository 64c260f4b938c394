"""Let numba optimise and emit a tree of calls once, at its root.

By itself it links every callee into each function, optimises all of that and emits it, so that a
deep tree is compiled many times over. Here a function that compiled code calls is only a *part*:
it is typed and lowered, and waits to be linked into a function that Python calls.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags
from numba.core.registry import CPUDispatcher

# These are numba's own business. Without any of them it compiles in its usual, slower way.
_NEEDED = "finalize", "add_linking_library", "_get_module_for_linking", "_ensure_finalized"


class _PartLibrary(JITCodeLibrary):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.callees: list[Any] = []

    def add_linking_library(self, library: Any) -> None:
        library._ensure_finalized()
        self.callees.append(library)

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """This part and all below it. Callers go first, since LLVM links only what is called."""
        libraries: dict[Any, None] = {}
        self._list_callees_first(libraries)
        top, *others = map(JITCodeLibrary._get_module_for_linking, reversed(libraries))
        module = top.clone()
        for other in others:
            module.link_in(other, preserve=True)
        return module

    def _list_callees_first(self, libraries: dict[Any, None]) -> None:
        for callee in self.callees:
            if isinstance(callee, _PartLibrary) and callee not in libraries:
                callee._list_callees_first(libraries)
            libraries.setdefault(callee)
        libraries[self] = None


class _PartFlags(Flags):
    """Quicker to compare than numba's own, which it does at each call of a builtin."""

    def __hash__(self) -> int:
        return hash(frozenset(self._values))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _PartFlags) and self._values == other._values


class _PartCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = _PartLibrary(state.targetctx.codegen(), function.__qualname__)
        state.flags = _PartFlags(state.flags)
        state.flags.no_compile = True
        result = super().compile_extra(function)
        key = result.library.__sizeof__  # numba files a callee under a builtin, its entry point
        state.targetctx.insert_user_function(key, result.fndesc, [result.library])
        return result._replace(entry_point=key)


class _Root(CPUDispatcher):
    part: Any

    @property
    def _numba_type_(self) -> Any:
        """What compiled code takes this function for."""
        return self.part._numba_type_


def link_at_root(dispatcher: Any, **options: Any) -> None:
    """Make compiled callers of `dispatcher` use a part, which has these `numba.njit` options."""
    if hasattr(Flags, "_values") and all(hasattr(JITCodeLibrary, name) for name in _NEEDED):
        options |= {"pipeline_class": _PartCompiler, "no_cpython_wrapper": True}
        dispatcher.__class__, dispatcher.part = _Root, numba.njit(**options)(dispatcher.py_func)
