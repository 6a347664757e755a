"""The fast path of a pure gas in a field: built once for a molecule, solved for each field.

The brackets are held over sqrt(T) and the field enters through beta alone, so one matrix serves
every state of a rigid body, and every state at one T of a soft one. Each spherical component m is
one block, written in the eigenvectors of the precession.
"""

import functools
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Complex, Float

from kinjax.collisions import Brackets, collisions_of
from kinjax.collisions.basis import (
    HEAT_FLUXES,
    ROTATIONAL_ENERGY,
    STRESS,
    Functions,
    Term,
    coupled,
)
from kinjax.collisions.presets import terms_of
from kinjax.collisions.source import StoredSource
from kinjax.collisions.thermal import Thermal
from kinjax.core import control
from kinjax.core.model import Real
from kinjax.core.modules import Inner
from kinjax.core.numerics.linear import one_at_a_time
from kinjax.core.ranges import check_integer
from kinjax.core.states import nan_unless
from kinjax.core.tracing import memoize
from kinjax.fields import precession as fields
from kinjax.gas import Gas
from kinjax.gas.heat_capacity import Internals
from kinjax.gas.rotor import Rotor

#: The parts of the reduced heat flux, or of the stress and the excess pressure, in each term.
_SOURCES: dict[str, list[dict[Any, float]]] = {
    "conductivity": [dict(zip(HEAT_FLUXES, (math.sqrt(5 / 4), math.sqrt(1 / 2)), strict=True))],
    "viscosity": [{STRESS: 1.0}, {ROTATIONAL_ENERGY: 2 / 5}],
}

#: Spheres conserve every function of Q alone. This relative rate keeps their system regular.
_FLOOR = 1e-20


class Layout(NamedTuple):
    """What is static about a system."""

    coefficient: str  #: "conductivity" or "viscosity"
    terms: tuple[Term, ...]
    how: str  #: the field's `fields.mechanism`
    series: int | None  #: the order of the perturbation series, or None for the exact solution

    @property
    def functions(self) -> Functions:
        extra = [ROTATIONAL_ENERGY] if self.coefficient == "viscosity" else []
        return coupled(sorted({*self.terms, *extra}))

    @property
    def orders(self) -> range:
        """The components m >= 0 that have a source."""
        return range(2 if self.coefficient == "conductivity" else 3)


class System(NamedTuple):
    """Arrays only, so that all molecules share the compiled solvers."""

    blocks: tuple[Complex[Array, "n n"], ...]  #: the collision operator over ``rate``, for each m
    spherical: tuple[Complex[Array, "n n"], ...]  #: its spherical part, if a series is wanted
    rate: Array  #: a typical bracket over sqrt(T), in m^3/s
    exchange: Array  #: the bracket of the rotational energy over ``rate``
    turn: Array  #: the precession over ``rate``, per unit of beta
    beta_scale: Real
    mass: Array  #: g/mol
    vibration: Real = 0.0  #: what vibration adds to the conductivity, in the units of `response`


class _Block(NamedTuple):
    vectors: Complex[np.ndarray, "function n"]
    speeds: Float[np.ndarray, " n"]  #: the precession's eigenvalues over i
    sources: Complex[np.ndarray, "n source"]


@functools.lru_cache(128)
def _block(layout: Layout, m: int) -> _Block:
    functions = layout.functions
    precession = fields.precession(functions, layout.how, m)
    vectors, speeds = [], []
    # Group by group, so that equal eigenvalues do not mix what spheres conserve with the rest.
    for group in dict.fromkeys((f.p, f.s) for f in functions if f.rank >= m):
        pick = np.eye(len(functions))[:, [(f.p, f.s) == group and f.rank >= m for f in functions]]
        values, columns = np.linalg.eigh(-1j * pick.T @ precession @ pick)
        vectors.append(pick @ columns)
        speeds.append(np.where(np.abs(values) < 1e-10, 0.0, values))
    parts = _SOURCES[layout.coefficient][: 1 if m else None]
    sources = np.array([[part.get(f[:4], 0.0) for part in parts] for f in functions])
    basis = np.hstack(vectors)
    return _Block(basis, np.hstack(speeds), basis.conj().T @ sources)


def _spherical_part(matrix: Array, functions: Functions) -> Array:
    """The part that keeps p and q and acts alike on all their components: the mean over ranks."""
    labels = np.array(functions)
    term = np.unique(labels[:, :4], axis=0, return_inverse=True)[1].ravel()
    p, q, _, _, rank = labels.T
    alike = (p[:, None] == p) & (q[:, None] == q) & (rank[:, None] == rank)
    same_term = 1.0 * (term[:, None] == term)
    share = (2 * rank + 1) / ((2 * p + 1) * (2 * q + 1))
    return alike * (same_term @ (alike * share * matrix) @ same_term)


def _blocks(matrix: Array, layout: Layout) -> tuple[Any, ...]:
    functions = layout.functions
    energy = np.array([f[:4] == ROTATIONAL_ENERGY for f in functions])
    if ROTATIONAL_ENERGY not in layout.terms:
        # It was added for the first approximation of the bulk viscosity, and must change no other.
        matrix *= energy[:, None] == energy
    rate = jax.lax.stop_gradient(jnp.trace(matrix) / len(functions))
    matrix = matrix / rate + np.diag([_FLOOR * (f.p == f.s == 0) for f in functions])

    def split(matrix: Array) -> tuple[Array, ...]:
        bases = (_block(layout, m).vectors for m in layout.orders)
        return tuple(basis.conj().T @ matrix @ basis for basis in bases)

    spherical = () if layout.series is None else split(_spherical_part(matrix, functions))
    return split(matrix), spherical, rate, jnp.sum(energy * jnp.diag(matrix))


class Systems(Inner):
    """The `System` at any temperature."""

    thermal: Thermal[System]  #: its ``vibration`` is per unit of heat capacity
    internals: Internals | None  #: None if no vibration enters

    def at(self, T: Array) -> System:
        system, internals = self.thermal.at(T), self.internals
        if internals is None:
            return system._replace(vibration=0.0)
        capacity = jnp.maximum(internals.heat_capacity(T)[0] - 1, 0.0)
        if internals.diffusion is not None:
            capacity /= internals.diffusion.friction(T)[0, 0]
        return system._replace(vibration=system.vibration * capacity)


def rotor_of(gas: Gas) -> Rotor:
    """That of a pure gas."""
    if len(gas.species) > 1:
        raise ValueError(f"this is for a pure gas, not for {', '.join(gas.names)}: select one")
    (species,) = gas.species
    if species.rotor is None:
        raise ValueError(
            f"{species.name} is {'a sphere' if species.internal else 'an atom'}, which no field "
            "turns; use kj.viscosity and kj.thermal_conductivity, or a molecule with a shape or a "
            'surface, such as that of kj.Gas.named("N2", form="rigid")'
        )
    return species.rotor


def system_of(
    gas: Gas, coefficient: str, kind: Any, basis: Any, series: int | None, T: Real | None = None
) -> tuple[Systems, Layout]:
    """Check the arguments and build the system, for the class of field ``kind`` and for these T."""
    rotor, soft = rotor_of(gas), gas.species[0].sampling is not None
    how = fields.mechanism(rotor, kind)
    series = None if series is None else check_integer("series", series, 0, 10**4)
    layout = Layout(coefficient, terms_of(basis, coefficient, how, soft), how, series)
    if T is None and soft:
        raise ValueError("T is missing: a soft molecule's collisions depend on the temperature")
    found = collisions_of(gas.without_relaxation(), 1, T, molecules=True, basis=layout.functions)
    (source,), kinds = found.sources, found.kinds
    if not isinstance(source, StoredSource):
        raise ValueError(f"the collisions of {type(source).__name__} do not follow a rotation")
    vibrates = coefficient == "conductivity" and kinds is not None and kinds.vibration
    if T is None and vibrates:
        raise ValueError("T is missing: the heat that vibration carries depends on the temperature")
    thermal = _system(rotor, source.unit, found.low, layout)
    return Systems(thermal, found.internals if vibrates else None), layout


@memoize(32)
@functools.partial(jax.jit, static_argnums=3)
def _system(rotor: Rotor, unit: Thermal[Brackets], low: Array, layout: Layout) -> Thermal[System]:
    """After the layout's functions ``unit`` has the momentum, if they are vectors."""
    size = len(layout.functions)

    def at(T: Array, pair: Brackets) -> System:
        own, cross = nan_unless(~jnp.isnan(low), (pair.own[0], pair.cross[0]))
        blocks, spherical, rate, exchange = _blocks((own + cross)[:size, :size], layout)
        turn = fields.rate_per_beta(rotor, layout.how) / rate
        scales = fields.beta_scale(rotor, layout.how), jnp.asarray(rotor.mass)
        # Vibration adds n D c_vib, with the first approximation of the self-diffusion D.
        carried = rate / (2 * own[size, size]) if len(own) > size else 0 * rate
        return System(blocks, spherical, rate, exchange, turn, *scales, carried)

    return unit.map(at)


def _shifted(matrix: Array, diagonal: Array, right: Array) -> Array:
    return jnp.linalg.solve(matrix + jnp.diag(diagonal), right)


def _solve_shifted(matrix: Array, diagonal: Array, right: Array) -> Array:
    """Solve with ``matrix + diag(diagonal)``. A CPU then stores no matrix for each field."""
    matrix, diagonal, right = control.alike(matrix, diagonal, right)
    fixed, shift = jax.lax.stop_gradient((matrix, diagonal))
    return jax.lax.custom_linear_solve(
        lambda vectors: matrix @ vectors + diagonal[:, None] * vectors,
        right,
        lambda _, vectors: one_at_a_time(_shifted, fixed, shift, vectors),
        lambda _, vectors: one_at_a_time(_shifted, fixed.T, shift, vectors),
    )


def response(system: System, layout: Layout, m: int, turn: Real | None) -> Complex[Array, "s s"]:
    """Flux over force of component m, times ``system.rate``. ``turn`` None is an infinite field."""
    _, speeds, all_sources = _block(layout, m)
    # An infinite field leaves only what it does not turn.
    keep = np.flatnonzero(speeds == 0) if turn is None else slice(None)
    precession = jnp.asarray(1j * speeds[keep]) * (0.0 if turn is None else turn)
    matrix, sources = system.blocks[m][keep][:, keep], jnp.asarray(all_sources[keep])
    if layout.series is None:
        return sources.conj().T @ _solve_shifted(matrix, precession, sources)
    spherical = system.spherical[m][keep][:, keep]
    solved = _solve_shifted(spherical, precession, jnp.hstack([sources, spherical - matrix]))
    first, step = jnp.split(solved, [sources.shape[1]], axis=1)
    total = control.fori_loop(0, layout.series, lambda _, sum: first + step @ sum, first)
    return sources.conj().T @ total


def components(system: System, layout: Layout, turn: Real | None) -> dict[str, Array]:
    """Every coefficient by name, in the units of `response`. Those not used are not computed."""
    along, *across = (response(system, layout, m, turn) for m in layout.orders)
    even = [along[0, 0].real, *(block[0, 0].real for block in across)]
    # Reversing an electric field changes nothing, so Onsager's relations leave no odd part.
    odd = [block[0, 0].imag * (layout.how != "electric") for block in across]
    if layout.coefficient == "conductivity":
        even = [part + system.vibration for part in even]
        mean = (even[0] + even[1]) / 2
        return {"parallel": even[0], "perpendicular": even[1], "mean": mean, "transverse": odd[0]}
    shear = {f"eta{i}": value for i, value in enumerate(even + odd, 1)}
    # Of the two equal couplings, this one keeps its digits close to a sphere.
    return {**shear, "bulk": along[1, 1].real, "coupling": -math.sqrt(3) * along[1, 0].real}


def is_frozen(system: System) -> Array:
    """Whether the body is so like an unloaded sphere that it exchanges no rotational energy."""
    return system.exchange < 1e6 * _FLOOR
