"""A batch of dense ternary states at order 2, beside the rigid spheres of pykingas 2.0.0.

python -m venv peer && peer/bin/pip install pykingas==2.0.0 "numpy<2"
python benchmarks/dense.py peer/bin/python
"""

import argparse
import functools
import time

import numpy as np
from timing import first_and_median, in_other_python, machine

import kinjax as kj

NAMES, MASSES, DIAMETERS = ["He", "Ar", "Xe"], [4.002602, 39.948, 131.293], [2.2, 3.4, 4.9]
STATES, PEER_STATES, REPEATS = 10_000, 100, 15

# Every state is new to the peer, which remembers its results.
PEER = """
import json, time
import numpy as np
from pykingas.HardSphere import HardSphere
gas = HardSphere("HE,AR,XE", mole_weights={masses}, sigma=1e-10 * np.array({diameters}), N=2)
start, cpu = time.perf_counter(), time.process_time()
values = [gas.viscosity(T, 6.02214076e23 / n, x, N=2) for T, n, x in {states}]
seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
print(json.dumps(dict(seconds=seconds / len(values), cpu=cpu / len(values), values=values)))
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", help="a Python that has pykingas")
    peer_python = parser.parse_args().peer
    print(machine())

    random = np.random.default_rng(0)
    T, n = random.uniform(250, 900, STATES), random.uniform(1e26, 7e27, STATES)
    x = random.dirichlet(np.ones(3), STATES)
    spheres = kj.Gas(list(map(kj.Species, NAMES, MASSES, map(kj.HardSphere, DIAMETERS))))
    soft = kj.Gas.named(*NAMES, form="lennard-jones")
    p = kj.dense.thermodynamics(spheres, T, n, x).pressure

    states = list(zip(*(column[:PEER_STATES].tolist() for column in (T, n, x)), strict=True))
    code = PEER.format(masses=MASSES, diameters=DIAMETERS, states=states)
    peer = in_other_python(peer_python, code)
    ours = kj.dense.viscosity(spheres, T[:PEER_STATES], n[:PEER_STATES], x[:PEER_STATES], 2)
    difference = np.abs(ours / np.array(peer["values"]) - 1).max()
    print(f"pykingas: {1e3 * peer['seconds']:.1f} ms a viscosity; differs by {difference:.1e}")

    cases = {
        "viscosity": functools.partial(kj.dense.viscosity, spheres, T, n, x, 2),
        "transport": functools.partial(kj.dense.transport, spheres, T, n, x, 2),
        "transport from pressure": functools.partial(kj.dense.transport, spheres, T, x=x, p=p),
        "transport, Lennard-Jones": functools.partial(kj.dense.transport, soft, T, n, x, 2),
    }
    for name, function in cases.items():
        first, _ = first_and_median(function, 1)
        start = time.process_time()
        each = first_and_median(function, REPEATS)[1] / STATES
        cpu = (time.process_time() - start) / (REPEATS + 1) / STATES
        print(
            f"kinjax, {name}: {1e6 * each:.2f} us a state ({1e6 * cpu:.2f} us of CPU, first call "
            f"{first:.1f} s), {peer['seconds'] / each:,.0f} x pykingas "
            f"({peer['cpu'] / cpu:,.0f} x in CPU time)"
        )


if __name__ == "__main__":
    main()
