"""How kernels are compiled and where they are cached."""
# mypy: allow-untyped-calls

import os
import tempfile
from collections.abc import Callable, Iterator
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])
_HERE = Path(__file__).parent
_numba: Any = numba


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield _HERE / "__pycache__"
    yield user_cache_path("admitplan")
    # A fresh private folder: numba's cache is a pickle, so a shared one in /tmp could not be trusted.
    yield Path(tempfile.mkdtemp(prefix="admitplan-"))


def _cache_folder() -> Path:
    """A writable folder named after all the kernels' source, as numba misses edits to a callee in another file."""
    digest = sha256(b"".join(path.read_bytes() for path in sorted(_HERE.rglob("*.py")))).hexdigest()[:16]
    for root in _cache_roots():
        folder = root / f"kernels-{digest}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    raise OSError("No folder is writable for the compiled solver. Set NUMBA_CACHE_DIR.")


CACHE_FOLDER = _cache_folder()

# Without numba's reference counting (_nrt), passing a tuple of arrays costs no atomic operations.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _LinkedOnly(JITCodeLibrary):
    """A routine only ever runs as a copy inside a kernel, so optimising it and making its machine code is wasted."""

    def _optimize_final_module(self) -> None:
        self._for_linking = self._final_module.clone()
        for module, linkage in (self._for_linking, "linkonce_odr"), (self._final_module, "available_externally"):
            for function in module.functions:
                if not function.is_declaration and function.linkage.name in ("external", "linkonce_odr"):
                    function.linkage = linkage

    def _get_module_for_linking(self) -> Any:
        self._ensure_finalized()
        return self._for_linking


class _RoutineCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


_ROUTINE = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": _RoutineCompiler}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it."""
    usual, _numba.config.CACHE_DIR = _numba.config.CACHE_DIR, str(CACHE_FOLDER)
    try:
        return cast(Function, _numba.njit(cache=True, **_OPTIONS)(function))
    finally:
        _numba.config.CACHE_DIR = usual


def routine(function: Function) -> Function:
    """Compile a function that only kernels call. Calling it from Python would crash."""
    return cast(Function, _numba.njit(**_ROUTINE)(function))


def inlined(function: Function) -> Function:
    """A routine so small and hot that a call would cost more than its work."""
    return cast(Function, _numba.njit(forceinline=True, **_ROUTINE)(function))


def vectorised(function: Function) -> Function:
    """A routine whose sums may be reordered, so that they run on SIMD registers."""
    flags = {"reassoc", "contract"}
    return cast(Function, _numba.njit(fastmath=flags, **_ROUTINE)(function))
