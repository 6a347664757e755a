"""A mode of the kinetic theory, in a basis that grows until the mode no longer changes.

The root is followed from zero frequency in the smallest basis, and then corrected in each larger
one. Where that correction could have changed the side on which the path passed another root, the
path is walked again. Each state does this for itself, inside the compiled program.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax.core import control
from kinjax.core.batching.models import in_turns
from kinjax.core.model import Real
from kinjax.core.numerics.kernels import as_kernel
from kinjax.sound.continuation import Corrections, Walk, judged, trial
from kinjax.sound.kinetic.equation import BASES, Equation, calls_no_library, dispersion

#: The basis grows until the speed and the absorption change by less than this fraction.
AIM = 2e-5

#: Newton's method stops at a relative correction of this size, which leaves about its square. The
#: second is enough for a root that only leads on to the next basis.
_SETTLED, _ROUGH = 1e-5, 1e-3
_FIRST_STEP, _MOST_STEPS, _COST_OF_SETTLING = 0.6, 400, 12

#: The relative step of the difference that gives its slope.
_DIFFERENCE = 1e-6

#: A path is walked again if the basis moves the root by this fraction of the path's clearance.
#: Somewhere along the path it is taken to have moved it by `_LEAST_SHIFT`.
_DOUBTFUL, _LEAST_SHIFT = 0.01, 1e-4


class Path(NamedTuple):
    """A root at the end of its path."""

    root: Array
    #: The largest |d ln slope/d ln s| on the way: about s over the distance from a double root.
    tightness: Array
    tightest: Array  #: the s at which it was largest


class Mode(NamedTuple):
    """A root of `dispersion`."""

    root: Array
    terms: Array  #: of the basis that gave it
    error: Array  #: its change from the basis before; infinite if either has no root


def value_and_slope(
    equation: Equation, basis: Real, s: Array, root: Array, diffusive: Array | None = None
) -> tuple[Array, Array]:
    """`dispersion` and its derivative in the root, at the cost of the basis ``BASES[basis]``."""

    def in_basis(terms: int) -> Array:
        def values(equation: Equation, s: Array, roots: Array) -> Array:
            return jax.lax.map(lambda z: dispersion(equation, terms, 1j * s, z, diffusive), roots)

        arguments = equation.cut(terms), s, root + step * np.array([-1.0, 1.0])
        if diffusive is None and calls_no_library(equation):
            return as_kernel(values, *arguments)
        return values(*arguments)

    # A central difference is as fast as the exact derivative, and half the program. Its step is
    # real, which keeps a small imaginary part apart from the rest.
    step = _DIFFERENCE * jnp.abs(root)
    programs = [functools.partial(in_basis, terms) for terms in BASES]
    below, above = programs[basis]() if isinstance(basis, int) else control.switch(basis, programs)
    return (above + below) / 2, (above - below) * (0.5 / step)


def chosen(condition: Array, first: Any, second: Any) -> Any:
    """``jnp.where`` between two pytrees."""
    return jax.tree.map(functools.partial(jnp.where, condition), first, second)


def walk_to(
    equation: Equation,
    basis: Real,
    guess: Array | complex,
    span: tuple[Real, Array],
    diffusive: Array | None = None,
    enough: Real = _SETTLED,
) -> Path:
    """Settle on the root near ``guess`` at the first s of the span, and follow it to the second.

    The walk is in the root's reciprocal, the square of a complex speed, whose path is straighter.
    """
    begin, end = span

    def corrections(s: Array, guess: Array) -> tuple[Corrections, Array]:
        """Two Newton steps, or one if that is enough; and whether the root is still loose."""

        def newton(state: tuple) -> tuple:
            count, so_far, _ = state
            root = guess - so_far.first
            value, slope = value_and_slope(equation, basis, s, 1 / root, diffusive)
            value, slope = value * root, value - slope / root
            step = value / slope
            once, twice = (
                Corrections(step, slope, jnp.zeros_like(step), slope),
                (*so_far[:2], step, slope),
            )
            loose = jnp.abs(step) > enough * jnp.abs(root)
            return count + 1, chosen(count == 0, once, Corrections(*twice)), loose

        state = 0, Corrections(*jnp.zeros(4, complex)), jnp.array(True)
        return control.while_loop(lambda state: (state[0] < 2) & state[2], newton, state)[1:]

    def turn(state: tuple[Walk, Array, Array, Array]) -> tuple[Walk, Array, Array, Array]:
        old, settling, *tight = state
        s, guess = trial(old._replace(step=jnp.where(settling, 0.0, old.step)), end)
        found, loose = corrections(s, guess)
        root, tries = guess - found.first - found.second, old.tries + _COST_OF_SETTLING
        settled = old._replace(tries=tries, root=root, slope=found.slope)
        new = chosen(settling, settled, judged(old, s, guess, found))
        tightness = jnp.abs(new.slope / old.slope - 1) * s / (s - old.s)
        tight = chosen((new.s > old.s) & (tightness > tight[0]), [tightness, s], tight)
        return new, loose & (settling | (new.s == end)), *tight

    def unfinished(state: tuple[Walk, Array, Array, Array]) -> Array:
        walk, settling = state[:2]
        alive = (walk.tries < _MOST_STEPS) & (walk.step > 0) & jnp.isfinite(walk.root * walk.slope)
        return alive & (settling | (walk.s < end))

    # At rest the root of sound and its slope are known.
    first = Walk(*map(jnp.asarray, (0, begin, _FIRST_STEP, 1 / guess, 0j, -1 + 0j)))
    unknown = jnp.asarray(begin > 0) | (diffusive is not None)
    state = first, unknown, jnp.ones(()), end
    walk, loose, tightness, tightest = control.while_loop(unfinished, turn, state)
    root = jnp.where((walk.s == end) & ~loose, 1 / walk.root, jnp.nan * (1 + 1j))
    return Path(root, tightness, tightest)


def _change(new: Array, old: Array, diffusive: Array | None) -> Array:
    """The larger relative change of the speed and the absorption."""
    phase = 1.0 if diffusive is None else jnp.where(diffusive, -1j, 1.0)
    new, old = jnp.sqrt(new * phase), jnp.sqrt(old * phase)
    # An absorption that has underflowed is as good in any basis.
    absorption = jnp.abs(new.imag - old.imag) / jnp.maximum(jnp.abs(new.imag), 1e-300)
    change = jnp.maximum(jnp.abs(old.real / new.real - 1), absorption)
    return jnp.where(jnp.isnan(change), jnp.inf, change)


class _Climb(NamedTuple):
    basis: Array  #: the next to try
    from_rest: Array
    path: Path  #: in the basis before
    error: Array
    done: Array


@jax.jit
def _search(equation: Equation, s: Array, start: Array, diffusive: Array | None) -> Mode:
    def climb(old: _Climb) -> _Climb:
        guess, begin = chosen(old.from_rest, (start, 0.0), (old.path.root, s))
        # A correction that is larger than the aim is followed by another basis, if there is one.
        last = old.basis == len(BASES) - 1
        precise = last | (old.from_rest & (old.basis > 0))
        enough = jnp.where(precise, _SETTLED, jnp.maximum(_ROUGH / old.path.tightness, _SETTLED))
        path = walk_to(equation, old.basis, guess, (begin, s), diffusive, enough)
        path = chosen(old.from_rest, path, old.path._replace(root=path.root))
        shift = jnp.maximum(jnp.abs(path.root / old.path.root - 1), _LEAST_SHIFT)
        clear = shift * path.tightness <= _DOUBTFUL
        error = _change(path.root, old.path.root, diffusive)
        done = (clear & (error <= AIM)) | last
        new = _Climb(old.basis + 1, jnp.isnan(path.root), path, error, done)
        return chosen(clear | old.from_rest, new, old._replace(from_rest=jnp.array(True)))

    nowhere = Path(jnp.full((), jnp.nan, complex), jnp.ones(()), s)
    first = _Climb(jnp.array(0), jnp.array(True), nowhere, jnp.full((), jnp.inf), jnp.array(False))
    last = control.while_loop(lambda state: ~state.done, climb, first)
    return Mode(last.path.root, jnp.asarray(np.array(BASES, float))[last.basis - 1], last.error)


@jax.custom_jvp
def _implicit(given: tuple[Equation, Array], mode: Mode, diffusive: Array | None) -> Array:
    return mode.root


@_implicit.defjvp
def _implicit_jvp(primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    (given, mode, diffusive), root = primals, _implicit(*primals)

    def function(given: tuple[Equation, Array], root: Array) -> Array:
        return dispersion(given[0], mode.terms, 1j * given[1], root, diffusive)

    _, linear = jax.linearize(function, given, root)
    slope = linear(jax.tree.map(jnp.zeros_like, given), jnp.ones_like(root))
    return root, linear(tangents[0], jnp.zeros_like(root)) * (-1 / slope)


def mode_at(equation: Equation, s: Array, start: Real, diffusive: Array | None = None) -> Mode:
    """The root at beta = i s that is near ``start`` at beta = 0.

    The search is detached from the gradient; the root has implicit derivatives of every order.
    """
    detached: Any = jax.lax.stop_gradient((equation, s, jnp.asarray(start, complex), diffusive))
    # States need very different work, so a CPU takes those of a batch one by one.
    mode = in_turns(lambda given: _search(*given))(detached)
    return mode._replace(root=_implicit((equation, s), mode, diffusive))
