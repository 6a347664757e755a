"""Driving an Optax optimiser to the least-squares minimum inside the bounds."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array

from kinjax.fitting.free import Free
from kinjax.fitting.problem import Problem, linearise

#: L-BFGS runs in coordinates in which the Gauss-Newton curvature is the identity, so its first
#: step needs no scaling. The coordinates are renewed every few steps.
_LBFGS = optax.lbfgs(
    scale_init_precond=False,
    linesearch=optax.scale_by_zoom_linesearch(12, initial_guess_strategy="one"),
)
_RENEW_EVERY = 5

#: A fit has converged when chi^2 can fall by less than the first of these, times chi^2/N if that
#: exceeds 1: it is then within 0.01 standard errors. L-BFGS goes on to the second if it can.
CONVERGED, _POLISHED = 1e-4, 1e-9

Progress = Callable[[int, float], None]


class Point(NamedTuple):
    """The residuals and their Jacobian in the scaled coordinates, at one set of values."""

    values: np.ndarray
    u: np.ndarray
    residuals: np.ndarray
    jacobian: np.ndarray
    at_bound: np.ndarray  #: on a bound, and pushing against it

    @property
    def chi2(self) -> float:
        """Infinite where the model or its derivatives are undefined."""
        defined = np.isfinite(self.residuals).all() and np.isfinite(self.jacobian).all()
        return float(self.residuals @ self.residuals) if defined else np.inf

    @property
    def gradient(self) -> np.ndarray:
        return self.residuals @ self.jacobian

    def damped(self, damping: float) -> np.ndarray:
        """B such that B B^T inverts the damped curvature of the parameters that can move."""
        moving = self.jacobian * ~self.at_bound
        curvature, directions = np.linalg.eigh(moving.T @ moving)
        return ~self.at_bound[:, None] * directions / np.sqrt(np.abs(curvature) + damping)

    @property
    def distance(self) -> float:
        """The fall in chi^2 that a Gauss-Newton step promises, on the scale of `CONVERGED`.

        The damping discounts directions that the data leave uncertain by a factor of e or more.
        """
        scale = max(1.0, self.chi2 / len(self.residuals))
        return float(np.sum((self.gradient @ self.damped(scale)) ** 2)) / scale


def evaluate(problem: Problem, free: Free, values: np.ndarray) -> Point:
    """Linearise the problem at these values of the free parameters."""
    u = free.scaling.coordinates(values)
    jacobian, residuals = map(np.asarray, linearise(problem, u))
    gradient, near = residuals @ jacobian, 1e-10 * free.scaling.slopes(values)
    at_bound = np.where(gradient > 0, values <= free.low + near, values >= free.high - near)
    return Point(values, u, residuals, jacobian, at_bound)


def _whitening(point: Point) -> np.ndarray:
    """Coordinates in which a unit gradient step is a Gauss-Newton step of at most 30 %."""
    damping = 1e-3
    while True:
        basis = point.damped(damping)
        if np.abs(basis @ (point.gradient @ basis)).max() <= 0.3:
            return basis
        damping *= 3


class _Frame(NamedTuple):
    """The optimiser's variable z gives the scaled parameters origin + basis z, within bounds."""

    origin: np.ndarray
    basis: np.ndarray
    low: np.ndarray
    high: np.ndarray


@functools.partial(jax.jit, static_argnums=0)
def _update(
    optimizer: optax.GradientTransformation,
    problem: Problem,
    frame: _Frame,
    z: Array,
    state: Any,
    value: Array,
    gradient: Array,
) -> tuple[Array, Any]:
    def loss(z: Array) -> Array:
        u = frame.origin + frame.basis @ z
        u = jnp.where(u < frame.low, frame.low, jnp.where(u > frame.high, frame.high, u))
        value = jnp.sum(problem.residuals(u) ** 2) / 2
        return jnp.where(jnp.isnan(value), jnp.inf, value)

    step, state = optax.with_extra_args_support(optimizer).update(
        gradient, state, z, value=value, grad=gradient, value_fn=loss
    )
    return z + step, state


def _initial_state(optimizer: optax.GradientTransformation, z: np.ndarray) -> Any:
    # NumPy leaves are strongly typed, as later states are, so that the update compiles once.
    return jax.tree.map(np.asarray, optimizer.init(jnp.asarray(z)))


def minimise(
    problem: Problem,
    free: Free,
    start: Point,
    optimizer: optax.GradientTransformation | None,
    max_steps: int,
    progress: Progress,
) -> tuple[Point, int]:
    """The best point found, and the number of steps taken.

    A user's optimiser works on the scaled parameters, projected onto the bounds, and keeps its
    state throughout.
    """
    whiten, optimizer = optimizer is None, optimizer or _LBFGS
    low, high = (free.scaling.coordinates(bound) for bound in (free.low, free.high))
    best = point = start
    frame, z = _Frame(start.u, np.eye(len(low)), low, high), 0 * start.u
    state, age, steps = _initial_state(optimizer, z), _RENEW_EVERY, 0
    while steps < max_steps and best.distance > (_POLISHED if whiten else CONVERGED):
        if whiten and age >= _RENEW_EVERY:
            frame, z, age = _Frame(point.u, _whitening(point), low, high), 0 * point.u, 0
            state = _initial_state(optimizer, z)
        gradient = (point.gradient * ~point.at_bound) @ frame.basis
        moved, state = _update(optimizer, problem, frame, z, state, point.chi2 / 2, gradient)
        state, aim = jax.tree.map(np.asarray, state), frame.origin + frame.basis @ np.asarray(moved)
        trial = evaluate(problem, free, free.admissible(aim))
        steps, age = steps + 1, age + 1
        improved = trial.chi2 < best.chi2
        best = trial if improved else best
        progress(steps, best.chi2)

        if not whiten:
            if trial.chi2 == np.inf:
                break
            point, z = trial, trial.u - frame.origin
        elif not improved and age == 1:
            break
        else:
            point, z = best, np.asarray(moved)
            if not improved or not np.allclose(trial.u, aim, rtol=0, atol=1e-10):
                age = _RENEW_EVERY
    return best, steps
