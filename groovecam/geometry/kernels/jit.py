"""Compiled kernels, and the threads that run them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")

THREADS = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def kernel(function: Function) -> Function:
    """Compiled on first use and cached on disk. It releases the GIL, so plain threads run it in parallel.

    It keeps no reference counts, which threads would fight over, and so cannot make arrays.
    numba notices edits to a kernel's own file only. After editing one that other files call, delete
    the package's __pycache__ folders.
    """
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function))


def inline_kernel(function: Function) -> Function:
    """A kernel that is called for every ray, and is too large for the compiler to inline unasked."""
    return cast(Function, numba.njit(cache=True, error_model="numpy", _nrt=False, forceinline=True)(function))


def allocating_kernel(function: Function) -> Function:
    """A kernel that makes arrays."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=True)(function))


def in_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(function, items))
