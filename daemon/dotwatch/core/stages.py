"""Compile a stage of a bar's way whole, and keep it beside the kernel in the cache.

Between two sheets the processor's caches go cold, and each small NumPy call then costs more than
a compiled loop over the whole bar. A stage is such a loop, behind a plain function or method.

numba notices an edit only to the stage's own file, and the cache's folder only one to `core`. So
a stage takes its constants and its `part`s from those two places, and all else as arguments.
"""

import logging
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numba
from numba.extending import register_jitable

from dotwatch.core.cache import cache_folder

log = logging.getLogger(__name__)

_P = ParamSpec("_P")
_T = TypeVar("_T")
_Function = TypeVar("_Function", bound=Callable[..., Any])

_stages: list["Stage[..., Any]"] = []


class Stage(Generic[_P, _T]):
    """It takes arguments of its signature only, so it never compiles twice."""

    def __init__(self, function: Callable[_P, _T], signature: str) -> None:
        self._function, self._signature = function, signature
        _stages.append(self)

    def __call__(self, *arguments: _P.args, **named: _P.kwargs) -> _T:
        return self.compiled(*arguments, **named)

    def cache_files(self) -> list[Path]:
        folder = cache_folder()
        return list(folder.glob(f"*/*.{self._function.__name__}-*")) if folder else []

    @cached_property
    def compiled(self) -> Callable[_P, _T]:
        function, signature = self._function, self._signature
        for _attempt in range(2 if cache_folder() else 0):
            try:
                return compile_function(function, signature, cached=True, boundscheck=True)
            except Exception as error:  # a damaged pickle can raise anything
                name = function.__name__
                log.warning("compiling %s anew, as its cache is unusable: %r", name, error)
                for path in self.cache_files():
                    path.unlink(missing_ok=True)
        return compile_function(function, signature, cached=False, boundscheck=True)


def stage(signature: str) -> Callable[[Callable[_P, _T]], Stage[_P, _T]]:
    """Compile a function when it is first called, or at `compile_stages`."""
    return lambda function: Stage(function, signature)


def part(function: _Function) -> _Function:
    """Let stages call a function, which stays an ordinary one for Python."""
    return cast(_Function, register_jitable(error_model="numpy", _nrt=False)(function))


def stages_are_cached() -> bool:
    return all(each.cache_files() for each in _stages)


def compile_stages() -> None:
    """Make ready every stage that has been imported."""
    for each in _stages:
        _ = each.compiled


def compile_function(
    function: _Function, signature: str, *, cached: bool, boundscheck: bool = False
) -> _Function:
    # numba picks the folder as it decorates, so other users of numba keep their own.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        decorate = numba.njit(
            signature,
            cache=cached,
            error_model="numpy",
            boundscheck=boundscheck,
            no_cfunc_wrapper=True,
        )
        return cast(_Function, decorate(function))
    finally:
        numba.config.CACHE_DIR = theirs
