"""Where a table's wall, noise or extent leaves a result in doubt.

An error dV changes a result by the integral of dV against a kernel. For the second virial
coefficient that is exact to first order, and for transport it is an estimate on the large side.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np
from jaxtyping import Float

from kinjax.core.constants import ANGSTROM, AVOGADRO
from kinjax.core.findings import at_states, report
from kinjax.core.model import AnyArray
from kinjax.core.ranges import extremes
from kinjax.core.tracing import memoize
from kinjax.interactions.spherical.base import Potential
from kinjax.interactions.spherical.curve import fitted
from kinjax.interactions.spherical.splines import SplineCorrected
from kinjax.interactions.spherical.tabulated import Tabulated

#: Collisions above this many kT carry 4 % of the viscosity's collision integral.
_PROBED = 8.0

#: The errors that are reported: relative in transport, and as a share of |B| + the core's volume.
_TRANSPORT, _VIRIAL = 0.003, 0.01

#: In ln r. The rounding errors of points that are closer than this are much alike.
_ALIKE = 0.05

#: The doubtful share of a tail's departure from 1/r^6: with C6, without, and if r^5 V still rises.
_GIVEN, _FREE, _SLOW = 0.1, 0.3, 3.0

#: In ln r: the end of a table, over which such a rise is sought.
_STRETCH = 0.3

_BETWEEN, _BEYOND = 384, 128
_energies = jax.jit(lambda curve, r: curve.energy(r))


class _Doubts(NamedTuple):
    """A table's curve on a fine grid, and how far it may be off, in K."""

    r: Float[np.ndarray, " radius"]
    weights: Float[np.ndarray, " radius"]  #: in ln r
    V: Float[np.ndarray, " radius"]
    scatter: Float[np.ndarray, " radius"]  #: variance times the stretch of ln r that shares it
    shift: Float[np.ndarray, " radius"]  #: the deviation of the tail, all of which moves together
    guess: Float[np.ndarray, " radius"]  #: the doubt in the tail's form
    noise: float  #: at the last knot
    top: float

    def errors(self, T: np.ndarray, virial: bool) -> tuple[np.ndarray, np.ndarray]:
        """Two deviations, and the error that goes without saying; for B in cm^3/mol."""
        T = T[:, None]
        if virial:
            shells = 2e6 * np.pi * AVOGADRO * (ANGSTROM * self.r) ** 3
            mayer = -np.expm1(np.minimum(-self.V / T, 200.0))
            B, core = (shells[0] / 3 + (f * shells) @ self.weights for f in (mayer, mayer.clip(0)))
            kernel, borne = shells * (1 - mayer) / T, _VIRIAL * (np.abs(B) + core)
        else:
            felt = np.maximum.accumulate(np.abs(self.V[::-1]))[::-1] / T
            kernel = np.exp(-self.V.clip(0) / (3 * T)) * np.minimum(4 * felt, 1.0) / T
            borne = np.full(len(T), _TRANSPORT)
        shift, guess = (kernel @ (self.weights * part) for part in (self.shift, self.guess))
        return 2 * np.sqrt(kernel**2 @ (self.weights * self.scatter) + shift**2) + guess, borne


def _rounding(V: AnyArray) -> float:
    """The step, in whatever unit, of which the smallest values are all multiples; or zero."""
    values = np.unique(np.abs(V[V != 0]))[:8]
    steps = values[0] / np.arange(1, 1000)
    counts = values / steps[:, None]
    whole = np.all(np.abs(counts - np.round(counts)) < 1e-6, axis=1) & (counts[:, -1] < 1e8)
    return float(steps[whole.argmax()]) if whole.any() else 0.0


@memoize(16)
def _doubts(table: Tabulated) -> _Doubts:
    curve, noise = fitted(table.r, table.V, table.C6)
    knots = np.unique(curve.knots)
    x = np.append(
        np.linspace(knots[0], knots[-1], _BETWEEN), knots[-1] + np.geomspace(1e-3, 5.0, _BEYOND)
    )
    r, beyond = np.exp(x), x > knots[-1]
    V = np.asarray(_energies(curve, r))
    # What the tail misses of the points that it leaves out is noise too, or a cut-off.
    left = np.log(table.r) > knots[-1] + 1e-9
    tail = np.interp(np.log(table.r)[left], x, V * r**6) / np.array(table.r)[left] ** 6
    least = max(np.abs(table.V[left] - tail).max(initial=0.0) / 3, _rounding(table.V) / 12**0.5)
    noise = np.maximum(noise[: knots.size], least)
    scatter = np.interp(x, knots, noise**2 * np.maximum(np.gradient(knots), _ALIKE)) * ~beyond

    value, slope, _ = curve.tail
    plain, share = (value, _FREE) if table.C6 is None else (-table.C6, _GIVEN)
    nearer = np.interp(knots[-1] - _STRETCH, x, V * r**5) * r[_BETWEEN - 1]
    slow = table.C6 is None and (slope * value > value**2 or 0 < nearer * value < value**2)
    share = _SLOW if slow else share
    guess = share * np.maximum(np.abs(V - plain / r**6), _STRETCH * slow * np.abs(V)) * beyond
    shift = noise[-1] * (r[_BETWEEN] / r) ** (6 if table.C6 is None else 8) * beyond
    top = float(np.exp(curve.wall[0]))
    return _Doubts(r, np.gradient(x), V, scatter, shift, guess, float(noise[-1]), top)


def report_table(
    label: str, potential: Potential, T: np.ndarray, present: Callable[[], Any], virial: bool
) -> None:
    """Report the states at which a table leaves transport, or else the virial, in doubt."""
    table = potential
    while isinstance(table, SplineCorrected):
        table = table.base
    doubts = _doubts(table) if isinstance(table, Tabulated) else None
    top = doubts.top if doubts else potential.highest_known()
    if top is None:
        return
    if _PROBED * extremes(T)[1] > top and (hot := (top < _PROBED * T) & present()).any():
        report(
            "table",
            f"the table of {label} ends at V = {top:.4g} K, so above T = {top / _PROBED:.3g} K "
            f"collisions reach its extrapolated wall{at_states(hot)}; add points at shorter "
            "distances, and see that V is in kelvin",
        )
    if doubts is None:
        return
    nodes = np.unique(np.geomspace(*extremes(T), 24))
    errors, borne = doubts.errors(nodes, virial)
    if np.all(errors <= borne):
        return
    doubtful = (np.interp(T, nodes, errors / borne) > 1) & present()
    if doubtful.any():
        largest = np.max(np.interp(T, nodes, errors) * doubtful)
        size = f"{largest:.2g} cm^3/mol" if virial else f"{100 * largest:.2g} %"
        noise = f", and is noisy, rounded or cut off by about {doubts.noise:.1g} K"
        report(
            "table",
            f"the table of {label} fixes the curve out to r = {doubts.r[_BETWEEN - 1]:.3g} angstrom"
            f"{noise * bool(doubts.noise > 1e-3 * abs(doubts.V[_BETWEEN]))}, so "
            f"{'the virial coefficient' if virial else 'transport'} may be off by about {size}"
            f"{at_states(doubtful)}; give more digits, points farther out, or C6",
        )
