"""Check every solver on a GPU against the CPU, and time both. It prints tables for the manual.

    python benchmarks/gpu.py

It needs only kinjax with a JAX for the card; Cantera is timed too if it is there. Compiling takes
most of the time, so several processes share that work, and the timings are then taken one at a
time. What has not ended within ``--minutes`` is left out and named. The exit status is 1 if a check
fails or is left out.

Without a card, the GPU's branches of the code are checked on the CPU, and only the CPU is timed.
"""

import argparse
import contextlib
import functools
import importlib.util
import itertools
import multiprocessing
import os
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from multiprocessing.pool import AsyncResult
from typing import Any
from unittest import mock

# Several processes share the card. Importing the solvers may already start JAX on it.
os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")

import jax
import numpy as np
import solvers
from solvers import SOLVERS, pure, temperatures, total, with_gradient
from timing import first_and_median, machine

import kinjax as kj

RANGE, PRESSURE = (300.0, 2000.0), 101325.0

#: One call that is ready to run, and the number of states or other items that it takes.
Ready = tuple[Callable[[], Any], int]


def synthetic_gas(species: int) -> kj.Gas:
    """Molecules of the sizes and masses of a combustion mechanism's."""
    rows = np.random.default_rng(0).uniform((2, 2.9, 40), (44, 4.9, 400), (species, 3)).tolist()
    rotation = kj.InternalEnergy(1.0, 2.0)
    members = (kj.Species(f"S{m}", m, kj.LennardJones(*rest), rotation) for m, *rest in rows)
    return kj.Gas(list(members))


def states(species: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    random = np.random.default_rng(0)
    return random.uniform(*RANGE, count), random.dirichlet([1.0] * species, count)


def compiled(count: int, function: Callable[..., Any], *arguments: Any) -> Ready:
    """It takes the card's memory only once it is run."""
    program = jax.jit(function).lower(*arguments).compile()
    on_device = functools.cache(lambda: jax.device_put(arguments))
    return lambda: program(*on_device()), count


def prepared(method: str, species: int, dtype: str, count: int) -> Ready:
    call = getattr(kj.prepare(synthetic_gas(species), RANGE, 1, dtype=dtype), method)
    given = (part.astype(dtype) for part in states(species, count))
    return compiled(count, lambda T, x: call(T, PRESSURE, x), *given)


def batch_gradient(count: int) -> Ready:
    loss = jax.grad(lambda gas, T, x: total(kj.transport(gas, T, PRESSURE, x, 1)))
    return compiled(count, loss, synthetic_gas(2), *states(2, count))


def of_solver(name: str, count: int) -> Ready:
    model, call = SOLVERS[name][:2]
    return compiled(count, functools.partial(call, model), temperatures(count))


def shapes(count: int) -> Ready:
    def viscosity(n: jax.Array) -> jax.Array:
        return kj.viscosity(pure(kj.Mie(3.4, 120.0, n)), temperatures(100))

    return compiled(count, jax.vmap(viscosity), np.linspace(9.0, 20.0, count))


def each_time_anew(call: Callable[[float], Any], count: int) -> Ready:
    """kinjax remembers its results, so each call gets a new factor near 1."""
    factors = itertools.count(1.0, 1e-6)
    call(next(factors))
    return lambda: call(next(factors)), count


def fit(_: int) -> Ready:
    T = np.geomspace(150.0, 1500.0, 100)
    values = np.asarray(kj.viscosity(solvers.MIE, T))
    data = kj.DataSet("viscosity", {"T": T}, values, 1e-3 * values)
    free = ["sigma", "epsilon", "n"]
    return each_time_anew(
        lambda factor: kj.fit(pure(kj.Mie(3.5 * factor, 110.0, 12.0)), [data], free).chi2, 1
    )


def trajectories(molecule: Any, per_energy: int) -> Ready:
    """kinjax remembers its results, so each call has a new seed."""
    seeds = itertools.count()

    def sampling() -> kj.rotors.Sampling:
        return kj.rotors.Sampling(per_energy, T_range=(300.0, 300.0), seed=next(seeds))

    def run() -> jax.Array:
        return kj.viscosity(molecule.with_fields(sampling=sampling()), 300.0, order=1)

    run()
    return run, sampling().count


#: Each takes a size. That for a card follows, and a CPU gets a sixteenth of it.
TIMINGS: dict[str, tuple[Callable[[int], Ready], int]] = {
    "transport, 2 species": (functools.partial(prepared, "transport", 2, "float64"), 2**22),
    "transport, 5 species": (functools.partial(prepared, "transport", 5, "float64"), 2**20),
    "transport, 53 species": (functools.partial(prepared, "transport", 53, "float64"), 2**15),
    "mixture-averaged, 53 species": (
        functools.partial(prepared, "mixture_averaged", 53, "float64"),
        2**20,
    ),
    "the same in float32": (functools.partial(prepared, "mixture_averaged", 53, "float32"), 2**20),
    "gradient of binary transport": (batch_gradient, 2**20),
    "dense binary": (functools.partial(of_solver, "dense"), 2**20),
    "sound": (functools.partial(of_solver, "sound"), 2**20),
    "Mie shapes at 100 temperatures": (shapes, 1024),
    "fits of a Mie potential": (fit, 1),
    "trajectories": (functools.partial(trajectories, solvers.TWO_CENTRE), 2**15),
    "tops": (functools.partial(trajectories, solvers.PROPANE), 2**15),
}

#: Cantera's model and GRI-Mech's number of species, for the rows that it has.
PEER = {
    "transport, 2 species": ("multicomponent", 2),
    "transport, 5 species": ("multicomponent", 5),
    "transport, 53 species": ("multicomponent", 53),
    "mixture-averaged, 53 species": ("mixture-averaged", 53),
    "the same in float32": ("mixture-averaged", 53),
}


def cantera_rate(model: str, species: int) -> float:
    import cantera

    chosen = cantera.Species.list_from_file("gri30.yaml")[:species]
    peer = cantera.Solution(thermo="ideal-gas", species=chosen, transport_model=model)
    diffusion = "multi_diff_coeffs" if model == "multicomponent" else "mix_diff_coeffs"
    rows = list(zip(*states(species, 256), strict=True))

    def run() -> None:
        for T, x in rows:
            peer.TPX = T, PRESSURE, x
            _ = peer.viscosity, peer.thermal_conductivity, getattr(peer, diffusion)

    return len(rows) / first_and_median(run, 5)[1]


def result_of(name: str, side: str) -> Any:
    """A solver's values and gradient."""
    solver = SOLVERS[name]
    if side == "branches":
        solvers.take_accelerator_branches()
    found = jax.jit(with_gradient(solver.call))(solver.model, temperatures(solver.some))
    return [[np.asarray(leaf) for leaf in jax.tree.leaves(part)] for part in found]


def rate_of(name: str, side: str, timed: bool = True) -> float | None:
    make, size = TIMINGS[name]
    run, count = make(max(1, size // 16) if side == "cpu" else size)
    return count / first_and_median(run, 3)[1] if timed else None


def _work(task: tuple[Any, ...], side: str) -> Any:
    if (jax.default_backend() != "cpu") != (side == "card"):
        raise RuntimeError(f"the process for the {side} runs on {jax.default_backend()}")
    warnings.simplefilter("ignore")
    start, result = time.time(), task[0](*task[1:])
    print(f"{task[0].__name__}{task[1:]}: {time.time() - start:.0f} s", file=sys.stderr, flush=True)
    return result


def run_all(tasks: dict[str, list[tuple[Any, ...]]], workers: int, deadline: float) -> dict:
    """Each side's tasks in processes of its own. A task that fails, or is late, gives its error."""
    context, waiting = multiprocessing.get_context("spawn"), {}
    with contextlib.ExitStack() as pools:  # which end their processes
        for side, own in tasks.items():
            with mock.patch.dict(os.environ, {} if side == "card" else {"JAX_PLATFORMS": "cpu"}):
                pool = pools.enter_context(context.Pool(workers))
            waiting |= {task: pool.apply_async(_work, (task, side)) for task in own}
        return {task: _outcome(one, deadline) for task, one in waiting.items()}


def _outcome(task: AsyncResult, deadline: float) -> Any:
    try:
        return task.get(max(0, deadline - time.time()))
    except multiprocessing.TimeoutError:
        return TimeoutError("left out for lack of time")
    except Exception as error:
        return error


def row(*cells: Any) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def fault(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"


def report_checks(names: list[str], found: dict, other: str) -> bool:
    print("\nLargest difference from the CPU, relative to each result's largest value\n")
    row("solver", "values", "gradient", "allowed", "passed")
    row(*["---"] * 5)
    passed = []
    for name in names:
        both = found[result_of, name, other], found[result_of, name, "cpu"]
        if errors := [one for one in both if isinstance(one, BaseException)]:
            passed.append(False)
            row(name, "", "", "", fault(errors[0]))
        else:
            gaps, most = list(map(solvers.difference, *both)), SOLVERS[name].tolerances
            passed.append(all(np.less_equal(gaps, most)))
            allowed, verdict = (
                ", ".join(f"{v:.0e}" for v in most),
                "yes" if passed[-1] else "**no**",
            )
            row(name, *(f"{gap:.0e}" for gap in gaps), allowed, verdict)
    return all(passed)


def report_timings(names: list[str], rates: dict, sides: list[str]) -> None:
    has_peer = importlib.util.find_spec("cantera") is not None
    print("\nStates, shapes, fits or trajectories a second, once compiled\n")
    row("work", *sides, *["Cantera, one core"] * has_peer)
    row(*["---"] * (1 + len(sides) + has_peer))
    for name in names:
        cells = [rates[rate_of, name, side] for side in sides]
        if has_peer:
            cells.append(cantera_rate(*PEER[name]) if name in PEER else None)
        row(name, *map(_cell, cells))


def _cell(rate: Any) -> str:
    if rate is None or isinstance(rate, BaseException):
        return "" if rate is None else fault(rate)
    return f"{float(f'{rate:.3g}'):,.{2 * (rate < 100)}f}"


def main(only: list[str], minutes: float) -> int:
    start = time.time()
    checks, timings = (
        [name for name in known if not only or name in only] for known in (SOLVERS, TIMINGS)
    )
    if strangers := set(only) - {*checks, *timings}:
        sys.exit(f"unknown: {', '.join(strangers)}; there are {', '.join([*SOLVERS, *TIMINGS])}")
    has_card = jax.default_backend() != "cpu"
    print(machine(), "" if has_card else "\nNo GPU was found: its branches run on the CPU.")
    other, sides = ("card", ["card", "cpu"]) if has_card else ("branches", ["cpu"])

    tasks = {side: [(result_of, name, side) for name in checks] for side in ("cpu", other)}
    for side in sides:
        tasks[side] += [(rate_of, name, side, False) for name in timings]
    workers = min(max(1, (os.cpu_count() or 1) // 2), 6)
    found = run_all(tasks, workers, start + 40 * minutes)
    passed = report_checks(checks, found, other)
    rates = {(rate_of, n, side): found[rate_of, n, side, False] for n in timings for side in sides}
    for side in sides:
        ready = [task for task, error in rates.items() if task[2] == side and error is None]
        rates |= run_all({side: ready}, 1, start + 55 * minutes)
    report_timings(timings, rates, sides)
    print(f"\n{time.time() - start:.0f} s in all")
    return int(not passed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="names of rows; all by default")
    parser.add_argument("--minutes", type=float, default=8.0)
    with tempfile.TemporaryDirectory() as cache:  # the processes share what they compile
        os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", cache)
        sys.exit(main(**vars(parser.parse_args())))
