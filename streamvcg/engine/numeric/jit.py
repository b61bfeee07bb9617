"""How kernels are compiled and cached."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import compiler, types

from streamvcg.engine.compiling.cache import KernelCache
from streamvcg.records import Record

Function = TypeVar("Function", bound=Callable[..., Any])
State = TypeVar("State", bound=Record)
Box = Sequence  # of records; in truth a structured array

IS_COMPILED = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    # NaN means "missing" throughout. Even fused multiply-adds alone would make the last digits
    # differ between a fresh compilation and the cache.
    "fastmath": False,
    # Without numba's runtime a kernel cannot allocate, and pays for no reference counts.
    "_nrt": False,
    "no_cfunc_wrapper": True,
    # Chosen when it is first needed, which a warm start never pays for.
    "pipeline_class": lambda *arguments, **keywords: _new_pipeline(*arguments, **keywords),
}
_INNER_OPTIONS: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}


def boxed(state: State) -> Box[State]:
    """`state` as an array of one, for an entry kernel.

    numba takes 30 µs to accept a large record from Python, and 0.2 µs for an array of the very
    dtype object that it has seen before.
    """
    return records_in(state.storage.reshape(1), type(state))


def records_in(table: np.ndarray, kind: type[State]) -> Box[State]:
    """A table with the fields of `kind`, as kernels take it."""
    return cast(Box[State], table) if IS_COMPILED else kind.over(table)


class _Kernel:
    """Kernels that call it get no wrapper for Python, which would take as long again to compile."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.kernel_function = function

    @cached_property
    def dispatcher(self) -> Any:
        """Made when a caller is compiled, which a warm start never does."""
        dispatcher = numba.njit(**_INNER_OPTIONS)(self.kernel_function)
        # Left alone, numba compiles a callee anew for every constant that it is called with.
        resolve = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, kws: resolve([*map(types.unliteral, args)], kws)
        return dispatcher

    @cached_property
    def _numba_type_(self) -> Any:
        return numba.typeof(self.dispatcher)

    def __call__(self, *arguments: Any) -> Any:
        return self._for_python(*(a.storage[()] if isinstance(a, Record) else a for a in arguments))

    @cached_property
    def _for_python(self) -> Callable[..., Any]:
        return cast(Callable[..., Any], numba.njit(**_OPTIONS)(self.kernel_function))


def kernel(function: Function) -> Function:
    """Compile a function that other kernels call. Tests and tools may call it too."""
    return cast(Function, _Kernel(function)) if IS_COMPILED else function


def entry_kernel(function: Function) -> Function:
    """Compile a function that Python calls: it releases the GIL and is cached on disk."""
    if not IS_COMPILED:
        return function
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def _new_pipeline(*arguments: Any, **keywords: Any) -> Any:
    return pipeline_class()(*arguments, **keywords)


@cache
def pipeline_class() -> type:
    """The lean one if it works with this numba; else numba's own, which takes far longer."""
    try:
        from streamvcg.engine.compiling.lean_pipeline import LeanCompiler

        lean: dict[str, Any] = {"pipeline_class": LeanCompiler}
        inner = numba.njit(**_INNER_OPTIONS | lean)(lambda x: max(x[-1], 2))
        entry = numba.njit(**_OPTIONS | lean)(lambda x: 2 * inner(x[1:]))
        if entry(np.arange(5)) == 8:
            return LeanCompiler
    except Exception:  # numba's private parts may change in any way
        pass
    return compiler.Compiler
