"""Mixture-averaged transport inside ``jit``, beside Cantera's mixture-averaged model.

    python benchmarks/flow.py [MECHANISM.yaml] [--multicomponent]

Both are timed by the CPU time of the process, so that the ratio is for one core. The errors
of float32 follow; ``--multicomponent`` adds those of that model.
"""

import argparse
import functools
import warnings

import cantera
import jax
import jax.numpy as jnp
import numpy as np
from timing import cpu_seconds, machine, peak_gigabytes

import kinjax as kj

RANGE, PRESSURE = (300.0, 2000.0), 101325.0


def by_cantera(peer: cantera.Solution, T: np.ndarray, x: np.ndarray) -> list[np.ndarray]:
    results = []
    for one_T, one_x in zip(T.tolist(), x, strict=True):
        peer.TPX = one_T, PRESSURE, one_x
        results.append((peer.viscosity, peer.thermal_conductivity, peer.mix_diff_coeffs))
    return [np.array(column) for column in zip(*results, strict=True)]


def compare(mechanism: str, multicomponent: bool) -> None:
    gas = kj.load_gas(mechanism)
    species, random = len(gas.species), np.random.default_rng(0)
    count = max(1024, 2 ** int(np.log2(2e8 / species**2)))
    T, x = random.uniform(*RANGE, count), random.dirichlet([1.0] * species, count)
    peer, few = cantera.Solution(mechanism, transport_model="mixture-averaged"), count // 16
    elapsed, theirs = cpu_seconds(lambda: by_cantera(peer, T[:few], x[:few]), 7)
    print(
        f"{mechanism}: {species} species, {count:,} states; Cantera {few / elapsed:,.0f} a second"
    )

    solver = jax.jit(lambda prepared, T, x: prepared.mixture_averaged(T, PRESSURE, x))
    evaluators = []
    for dtype in ("float64", "float32"):
        set_up, prepared = cpu_seconds(functools.partial(kj.prepare, gas, RANGE, 1, dtype=dtype))
        run = functools.partial(solver, prepared, jnp.asarray(T, dtype), jnp.asarray(x, dtype))
        (first, ours), later = cpu_seconds(run), cpu_seconds(run, 7)[0]
        print(
            f"{dtype}: {count / later:,.0f} states/s, {count / later * elapsed / few:.1f} x Cantera"
        )
        print(f"  prepare {set_up:.1f} s, compilation {first - later:.1f} s")
        print(f"  peak memory {peak_gigabytes():.2f} GB")
        for name, mine, other in zip(ours._fields, ours, theirs, strict=True):
            print(
                f"  largest difference, {name}: {100 * np.abs(mine[:few] / other - 1).max():.2f} %"
            )
        evaluators.append(prepared)

    print("largest errors of float32, relative; for thermal diffusion, to each state's largest")
    x = random.dirichlet([0.1] * species, 256)  # with traces, as in a flame
    for method in ("mixture_averaged", "soret", *["multicomponent"] * multicomponent):
        double, single = (getattr(one, method)(T[:256], PRESSURE, x) for one in evaluators)
        names = getattr(double, "_fields", ["thermal_diffusion"])
        for name, exact, found in zip(names, *map(jax.tree.leaves, (double, single)), strict=True):
            size = np.abs(exact).max(-1, keepdims=True) if name == "thermal_diffusion" else exact
            print(f"  {method}, {name}: {np.nanmax(np.abs((found - exact) / size)):.1e}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mechanism", nargs="?", default="gri30.yaml")
    parser.add_argument("--multicomponent", action="store_true")
    print(machine(), "; Cantera ", cantera.__version__, sep="")
    with warnings.catch_warnings(action="ignore"):
        compare(**vars(parser.parse_args()))
