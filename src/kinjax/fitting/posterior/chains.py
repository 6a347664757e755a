"""Chains of the No-U-Turn sampler (Hoffman and Gelman, 2014), run in blocks that can be saved."""

import dataclasses
import functools
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from blackjax.adaptation.step_size import DualAveragingAdaptationState, dual_averaging_adaptation
from blackjax.mcmc import hmc, nuts
from jax import Array
from jax.sharding import Mesh, PartitionSpec

from kinjax.core import control
from kinjax.fitting.posterior.bend import Bend, bend_of
from kinjax.fitting.posterior.density import Density, Frame
from kinjax.fitting.posterior.journal import Arrays, Journal
from kinjax.fitting.posterior.result import STATISTICS

#: The most steps between two returns to Python, and the seconds that such a block should take.
#: Each step has its own random key, so the samples depend on neither.
_BLOCK, _SECONDS = 128, 1.0

#: Warm-up learns the metric and the bend after these shares of its steps, and the step size in all.
_WINDOWS = (0.15, 0.4, 0.8)

#: A logarithm of the density below this counts as -inf. The slope of such a cliff could make the
#: kinetic energy overflow to -inf, and the step over it would then be accepted.
_ABYSS = -1e100

#: The logarithm of the density at one position, and its gradient.
Slope = Callable[[np.ndarray], tuple[Any, Any]]


class _Block(NamedTuple):
    """What all chains share for some steps."""

    key: Array
    first: int
    steps: int
    tuning: bool
    correcting: bool
    acceptance: float
    metric: np.ndarray
    bend: Bend


class Target(NamedTuple):
    """Trajectories follow ``density``. With an ``exact`` one, each ends in a Metropolis test of the
    ratio of the two, which makes that the chain's distribution (the surrogate transition method).
    The test needs one value of the exact density, and no gradient."""

    density: Density
    exact: Density | None = None


def _one_chain(doublings: int, target: Target, block: _Block, chain: Arrays) -> Any:
    kernel, tune = nuts.build_kernel(), dual_averaging_adaptation(block.acceptance)[1]
    key = jax.random.fold_in(block.key, chain["number"])

    def bent(position: Array) -> Array:
        return position + block.bend.shift(position)

    def height_at(position: Array) -> Array:
        height = target.density(bent(position))
        return jnp.where(height > _ABYSS, height, -jnp.inf)

    def tested(key: Array, exact: Density, old: Any, state: Any) -> Any:
        """A state and its excess: ln(exact/density). Where that is NaN, the test fails."""
        excess = exact(bent(state.position)) - state.logdensity
        passed = jnp.log(jax.random.uniform(key)) < excess - old[1]
        return jax.tree.map(functools.partial(jnp.where, passed), (state, excess), old)

    def step(i: Array, carry: Any) -> Any:
        old, excess, tuner, rows = carry
        own, of_test = jax.random.split(jax.random.fold_in(key, block.first + i))
        size = jnp.exp(jnp.where(block.tuning, tuner.log_step_size, tuner.log_step_size_avg))
        state, info = kernel(own, old, height_at, size, block.metric, doublings)
        height = state.logdensity
        if target.exact is not None:
            test = functools.partial(tested, of_test, target.exact, (old, excess))
            state, excess = control.cond(block.correcting, test, lambda new: (new, excess), state)
            height = state.logdensity + excess
        tuned = tune(tuner, jnp.nan_to_num(info.acceptance_rate))
        tuner = jax.tree.map(functools.partial(jnp.where, block.tuning), tuned, tuner)
        noted = (height, info.energy, info.is_divergent, info.num_integration_steps,
                 info.acceptance_rate, size)  # fmt: skip
        return state, excess, tuner, rows.at[i].set(jnp.hstack([bent(state.position), *noted]))

    state, excess, tuner, rows = control.fori_loop(
        0,
        block.steps,
        step,
        (
            hmc.HMCState(chain["position"], chain["logdensity"], chain["logdensity_grad"]),
            chain["excess"],
            DualAveragingAdaptationState(*chain["tuner"]),
            jnp.zeros((_BLOCK, len(block.metric) + len(STATISTICS))),
        ),
    )
    return {**chain, **state._asdict(), "excess": excess, "tuner": jnp.stack(tuner)}, rows


@functools.partial(jax.jit, static_argnums=(0, 1))
def advance(doublings: int, mesh: Mesh | None, target: Target, block: _Block, chains: Any) -> Any:
    """The chains after a block of steps, and a row for each step.

    The chains of one device take turns: in a batch, all would wait for the longest trajectory.
    """

    def in_turn(target: Target, block: _Block, chains: Arrays) -> Any:
        return jax.lax.map(functools.partial(_one_chain, doublings, target, block), chains)

    if mesh is None:
        return in_turn(target, block, chains)

    def gathered(*arguments: Any) -> Any:
        return jax.lax.all_gather(in_turn(*arguments), "chains", tiled=True)

    count, whole = len(chains["number"]), PartitionSpec()
    filled = np.arange(count + -count % mesh.size) % count
    results = jax.shard_map(
        gathered,
        mesh=mesh,
        in_specs=(whole, whole, PartitionSpec("chains")),
        out_specs=whole,
        check_vma=False,
    )(target, block, jax.tree.map(lambda leaf: leaf[filled], chains))
    return jax.tree.map(lambda leaf: leaf[:count], results)


@jax.jit
def slope_of(density: Density, position: Array) -> tuple[Array, Array]:
    """A `Slope`, for a density that is quick to compile."""
    return jax.value_and_grad(density)(position)


class Draws(NamedTuple):
    """Arrays with axes of chain and draw."""

    positions: np.ndarray
    statistics: Arrays


@dataclasses.dataclass(frozen=True)
class Sampler:
    """The settings that all runs of one posterior share."""

    frame: Frame
    chains: int
    seed: int
    mesh: Mesh | None
    journal: Journal

    def random(self, stage: str) -> np.random.Generator:
        """A generator that depends on the seed and the stage alone."""
        return np.random.default_rng([self.seed, *stage.encode()])

    def run(
        self,
        stage: str,
        target: Target,
        slope: Slope,
        *,
        warmup: int,
        draws: int,
        acceptance: float,
        doublings: int,
    ) -> Draws:
        """Warm the chains up from scattered starts, and draw from each."""
        saved = self.journal.read(stage) or self._start(stage, slope)
        metric, rows = saved.pop("metric"), saved.pop("rows")
        bend = Bend(*map(saved.pop, Bend._fields))
        chains, size, total = saved, len(metric), warmup + draws
        key = jax.random.key(self.random(stage + " steps").integers(2**62))
        windows = [int(share * warmup) for share in _WINDOWS]
        count = 1
        while (done := rows.shape[1]) < total:
            count = min(count, min(end for end in (*windows, warmup, total) if end > done) - done)
            began = time.monotonic()
            block = _Block(
                key, done, count, done < warmup, done >= windows[-1], acceptance, metric, bend
            )
            chains, new = jax.device_get(advance(doublings, self.mesh, target, block, chains))
            rows, done = np.concatenate([rows, new[:, :count]], axis=1), done + count
            if done in windows:
                # The first third of the steps so far may still remember the start.
                recent = rows[:, done // 3 :, :size].reshape(-1, size)
                former, bend = bend, bend_of(recent)
                chains = _rebent(chains, former, bend)
                metric = _learned(
                    metric, recent - bend.shift(recent), bend.axis.any() or former.axis.any()
                )
                chains["tuner"] = _tuner(chains["tuner"][:, 1])
            if done == warmup:
                # A chain that has not yet met the narrowest place has tuned too long a step.
                chains["tuner"] = _tuner(np.full(self.chains, chains["tuner"][:, 1].min()))
            self.journal.write(stage, {**chains, **bend._asdict(), "metric": metric, "rows": rows})
            self.journal.tell(stage, done, total)
            count = int(np.clip(count * _SECONDS / (time.monotonic() - began + 1e-9), 1, _BLOCK))
        statistics = np.moveaxis(rows[:, warmup:, size:], -1, 0)
        return Draws(rows[:, warmup:, :size], dict(zip(STATISTICS, statistics, strict=True)))

    def _start(self, stage: str, slope: Slope) -> Arrays:
        """Starts twice as scattered as the fit expects, so that R-hat can tell if they differ."""
        centre, covariance = self.frame.centre, self.frame.covariance
        lowest = slope(centre)[0] - 10 * (len(centre) + 2)
        offsets = self.random(stage).normal(size=(self.chains, len(centre)))
        states = []
        for offset in 2 * offsets @ np.linalg.cholesky(covariance).T:
            for position in (centre + offset * 0.5**halvings for halvings in range(40)):
                height, gradient = map(np.asarray, slope(position))
                if height > lowest and np.isfinite(gradient).all():
                    break
            else:
                raise ValueError("the model is undefined right beside the fit; narrow the bounds")
            states.append((position, height, gradient))
        return {
            **dict(
                zip(hmc.HMCState._fields, map(np.array, zip(*states, strict=True)), strict=True)
            ),
            **Bend.none(len(centre))._asdict(),
            "excess": np.full(self.chains, -np.inf),
            "number": np.arange(self.chains),
            "tuner": _tuner(np.full(self.chains, np.log(0.3))),
            "metric": covariance,
            "rows": np.zeros((self.chains, 0, len(centre) + len(STATISTICS))),
        }


def _tuner(log_step: np.ndarray) -> np.ndarray:
    """The state of dual averaging, started afresh. With a metric the step is near 1 at most."""
    ones = np.ones_like(log_step)
    return np.column_stack([log_step, log_step, ones, 0 * ones, log_step + np.log(3)])


def _rebent(chains: Arrays, former: Bend, bend: Bend) -> Arrays:
    """The same states, in the coordinates that another bend straightens."""
    position, gradient = chains["position"], chains["logdensity_grad"]
    position, gradient = (
        position + former.shift(position),
        gradient - former.turn(position, gradient),
    )
    return chains | {
        "position": position - bend.shift(position),
        "logdensity_grad": gradient + bend.turn(position, gradient),
    }


def _learned(metric: np.ndarray, positions: np.ndarray, bent: bool | np.bool_) -> np.ndarray:
    """The covariance of all chains together, drawn towards the former metric where they are few.

    A bend has other coordinates than the former metric, and is only learned from many draws.
    """
    offsets, weight = positions - positions.mean(axis=0), 0 if bent else 3 * len(metric)
    return (offsets.T @ offsets + weight * metric) / (len(offsets) + weight)
