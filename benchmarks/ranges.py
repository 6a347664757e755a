"""The share of a batch's time that the checks of its range take.

    python benchmarks/ranges.py

The checks are timed alone, with the extremes of T and p known, as they are after a call has checked
its input. Each time is the best of five.
"""

import time
import warnings
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

import kinjax as kj
from kinjax import validity
from kinjax.core.findings import one_warning
from kinjax.core.ranges import extremes


def best(work: Callable[[], Any]) -> float:
    times = []
    for _ in range(6):
        start = time.perf_counter()
        jax.block_until_ready(work())
        times.append(time.perf_counter() - start)
    return min(times[1:])


def share(label: str, gas: kj.Gas, count: int, coldest: float) -> None:
    random = np.random.default_rng(0)
    T, p = random.uniform(coldest, 1500.0, count), random.uniform(1e4, 2e5, count)
    x = random.dirichlet(np.ones(len(gas.species)), count)
    batch = best(lambda: kj.transport(gas, T, p, x, order=1))
    with one_warning():
        extremes(T), extremes(p)
        checks = best(lambda: validity.check_states(gas, validity.TRANSPORT, T, p, x))
    print(f"{label}: {count:,} states in {batch:.3f} s, checks {100 * checks / batch:.2f} %")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    binary = kj.Gas.named("He", "Xe", form="lennard-jones")
    share("argon", kj.Gas.named("Ar"), 10**6, 300.0)
    share("He-Xe", binary, 10**6, 300.0)
    share("He-Xe, with warnings", binary, 10**6, 30.0)
    share("GRI-Mech", kj.load_gas("gri30.yaml"), 10**4, 280.0)
