"""Streaming a concrete batch through the CPU, with one thread for each core.

XLA shares only large operations among cores, and the chunks of a batch are small on purpose.
"""

import contextlib
import contextvars
import functools
import importlib
import math
import os
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import numpy as np
import threadpoolctl

_progress: contextvars.ContextVar[Callable[[int, int], None]] = contextvars.ContextVar("progress")


@functools.cache
def _libraries() -> threadpoolctl.ThreadpoolController:
    # JAX borrows SciPy's LAPACK, which has to be loaded for its threads to be found.
    importlib.import_module("scipy.linalg")
    return threadpoolctl.ThreadpoolController()


class _SerialBlas:
    """Holds BLAS to one thread from the first batch that starts until the last one ends.

    threadpoolctl lets only the thread that set a limit lift it, and those two batches may be on
    different threads. So one thread of its own does both.
    """

    def __init__(self) -> None:
        self._lock, self._batches = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._batches:
                self._keeper, self._limits = ThreadPoolExecutor(1), contextlib.ExitStack()
                self._keeper.submit(self._hold).result()
            self._batches += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._batches -= 1
            if not self._batches:
                self._keeper.submit(self._limits.close).result()
                self._keeper.shutdown()

    def _hold(self) -> None:
        self._limits.enter_context(_libraries().limit(limits=1, user_api="blas"))


serial_blas = _SerialBlas()


@contextlib.contextmanager
def reporting(callback: Callable[[int, int], None]) -> Iterator[None]:
    """Within this block, a streamed batch calls ``callback(states done, states in all)``."""
    token = _progress.set(callback)
    try:
        yield
    finally:
        _progress.reset(token)


def _aligned_empty(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """JAX takes over a buffer without copying it only if it is aligned."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.empty(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


def stream(
    program: Callable[[dict[str, Any]], Any],
    layout: Any,
    rows: Mapping[str, Any],
    shape: tuple[int, ...],
) -> Any:
    """Run a program over ``rows`` piece by piece, and give its results the batch's ``shape``.

    ``layout`` has the shapes and types of the results for one piece.
    """
    leaves, structure = jax.tree.flatten(layout)
    count, size = math.prod(shape), leaves[0].shape[0]
    results = [_aligned_empty((count, *leaf.shape[1:]), leaf.dtype) for leaf in leaves]

    def fill(start: int) -> int:
        with jax.enable_x64(True):  # a new thread does not inherit the caller's setting
            piece = program({name: value[start : start + size] for name, value in rows.items()})
        for result, leaf in zip(results, jax.tree.leaves(piece), strict=True):
            result[start : start + size] = np.asarray(leaf)[: count - start]
        return min(count, start + size)

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    report, pool = _progress.get(None), ThreadPoolExecutor(cores)
    # The cores are all busy, so threads inside each small factorisation would only contend.
    with serial_blas:
        try:
            for done in pool.map(fill, range(0, count, size)):
                if report:
                    report(done, count)
        finally:
            pool.shutdown(cancel_futures=True)
    whole = [result.reshape(shape + result.shape[1:]) for result in results]
    return jax.tree.unflatten(structure, jax.device_put(whole, may_alias=True))
