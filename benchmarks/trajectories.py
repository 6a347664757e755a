"""The cost of trajectories: against a scalar compiled loop, of a gradient, and in memory.

python benchmarks/trajectories.py          (needs numba)
"""

import os
import resource
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import numpy as np
import scalar_trajectories
from timing import machine

import kinjax as kj
from kinjax.collisions import Partners
from kinjax.collisions.trajectories import encounters, integrator, sobol
from kinjax.collisions.trajectories.pair import extent, pair_of
from kinjax.core.unstable import optimised_options, streamed_options
from kinjax.rotors import Molecule, Sampling, TwoCentre

BODY = {"sigma": 3.32, "epsilon": 35.0, "L": 1.05, "Q": 1.44}
CORES = len(os.sched_getaffinity(0))


def nitrogen(seed: int = 0, **options: Any) -> Molecule:
    effort = Sampling(seed=seed, **options)
    return Molecule((14.007, 14.007), 1.098, potential=TwoCentre(**BODY), sampling=effort)


def propane(seed: int = 0) -> kj.Species:
    return kj.Species.from_sites(
        "C3H8",
        masses=[15.035, 14.027, 15.035],
        positions=[[1.2913, 0, 0], [0, 0, 0.8387], [-1.2913, 0, 0]],
        sigma=[3.75, 3.95, 3.75],
        epsilon=[98.0, 46.0, 98.0],
        sampling=Sampling(seed=seed),
    )


def timed(work: Callable[[int], object], repeats: int = 3) -> tuple[float, float]:
    """The least wall and CPU time of ``work(1)``, ``work(2)``, ..., after ``work(0)``."""
    times = []
    for number in range(repeats + 1):
        wall, cpu = time.perf_counter(), time.process_time()
        jax.block_until_ready(work(number))
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    return tuple(np.min(times[1:], axis=0))


def speed(name: str, species: Callable[[int], kj.Species]) -> None:
    pair, sampling = pair_of(Partners((0, 0), species(0), species(0))), Sampling()
    energies, dynamics = sampling.energies, jax.jit(integrator.Dynamics.of)(pair)

    @jax.jit
    def launch(scramble: np.ndarray) -> integrator.Flight:
        points = sobol.sobol(scramble, np.arange(len(energies) * sampling.block))
        return encounters.launch(pair, dynamics, energies, extent(pair, energies), points)[0]

    blocks = [launch(scramble) for scramble in sobol.scrambles(0, encounters.dimensions(pair))]
    rows = np.vstack([integrator.packed(block) for block in blocks])
    scalar_loop, body = scalar_trajectories.of_lines, tuple(BODY.values())
    if pair.has_top:
        sites = dynamics.forces
        tables = sites.first, sites.potential.repulsion, sites.potential.attraction
        scalar_loop = scalar_trajectories.of_tops
        body = tuple(tuple(map(tuple, table.tolist())) for table in tables)
    inverses = tuple(np.resize(dynamics.bodies[0].inverses, 3))
    limits = float(dynamics.tolerance), float(dynamics.most_steps)
    constants = body, inverses, pair.reduced_mass, limits
    options = optimised_options() | streamed_options()
    fly = jax.jit(integrator.fly).lower(dynamics, blocks[0]).compile(options)
    end, peer = fly(dynamics, blocks[0]), scalar_loop(rows[: len(rows) // len(blocks)], *constants)
    alike = np.isclose(end.motion.velocity.T, peer[:, :3], rtol=0, atol=1e-3).all(axis=1).mean()
    print(f"{name}: {100 * alike:.1f} % end alike in both, after {peer[:, 3].mean():.1f} steps")
    assert alike > 0.75  # the others orbit, chaotically

    def in_threads(_: int) -> list[object]:
        with ThreadPoolExecutor(CORES) as pool:
            return list(pool.map(lambda block: jax.block_until_ready(fly(dynamics, block)), blocks))

    loop = np.divide(timed(lambda _: scalar_loop(rows, *constants)), len(rows))
    whole = timed(lambda seed: kj.viscosity(species(seed), 300.0), 1)
    print(
        f"scalar loop, one core: {1e6 * loop[0]:.1f} us a trajectory ({1e6 * loop[1]:.1f} of CPU)"
    )
    for part, (wall, cpu) in (
        ("the same trajectories", np.divide(timed(in_threads), len(rows))),
        ("a viscosity, with starts and brackets", np.divide(whole, sampling.count)),
    ):
        print(
            f"kinjax, {CORES} cores, {part}: {1e6 * wall:.1f} us ({1e6 * cpu:.1f} of CPU), "
            f"{loop[0] / wall:.2f} x as fast ({loop[1] / cpu:.2f} x for each core)"
        )


def gradient() -> None:
    def viscosity(body: dict[str, float], seed: int) -> jax.Array:
        molecule = kj.with_parameters(nitrogen(seed, T_range=(1000, 1000)), body)
        return kj.rotors.viscosity(molecule, 1000.0).shear[0]

    value = timed(lambda seed: viscosity(BODY, 10 + seed))
    slope = timed(lambda seed: jax.grad(viscosity)(BODY, 20 + seed))
    wall, cpu = np.divide(slope, value)
    print(f"a value and its gradient in four parameters cost {wall:.1f} values ({cpu:.1f} in CPU)")


def memory() -> None:
    """The process's peak, so this comes first."""
    for seed, per_energy in enumerate((8192, 8192, 81920)):
        molecule = nitrogen(30 + seed, per_energy=per_energy, T_range=(1000, 1000))
        jax.block_until_ready(kj.rotors.viscosity(molecule, 1000.0))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"peak memory after {molecule.sampling.count:,} trajectories: {peak:.0f} MiB")


if __name__ == "__main__":
    print(machine())
    memory()
    speed("two centres", lambda seed: nitrogen(seed).as_species())
    speed("tops of three sites", propane)
    gradient()
