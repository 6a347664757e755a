"""What rounding costs a tabulated potential in time, and what new grids cost in memory.

    python benchmarks/tables.py

Times are CPU seconds for the viscosity of a new table, after compilation: the least of three.
"""

import gc
import itertools
import warnings

import numpy as np
from timing import cpu_seconds, machine, peak_gigabytes

import kinjax as kj

_SERIAL = itertools.count()


def argon(count: int, digits: int) -> kj.Gas:
    """Synthetic, and on a grid that no earlier call had."""
    r = np.geomspace(2.0, 12.0 + 1e-3 * next(_SERIAL), count)
    V = np.round(480 * ((3.4 / r) ** 12 - (3.4 / r) ** 6), digits)
    return kj.Gas([kj.Species("Ar", 39.948, kj.Tabulated(r, V, 480 * 3.4**6))])


def seconds(count: int, digits: int) -> float:
    return cpu_seconds(lambda: kj.viscosity(argon(count, digits), 300.0), 3)[0]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(machine())
    for grid in range(301):
        kj.second_virial(argon(20, 12), 300.0).block_until_ready()
        if grid % 100 == 0:
            gc.collect()
            print(f"after {grid + 1} grids: {1e3 * peak_gigabytes():.0f} MB")
    for count in (40, 2500):
        smooth = seconds(count, 12)
        ratios = ", ".join(f"{seconds(count, d) / smooth:.2f} at {10.0**-d:g} K" for d in (3, 1, 0))
        print(f"{count} points: {smooth:.2f} s; rounded, times {ratios}")
