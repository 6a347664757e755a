"""The vector brackets of a mixture as plain arrays: a user's own, or those of a gas."""

from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions import Collisions, collisions_of, inelastic
from kinjax.collisions.basis import (
    HEAT_FLUXES,
    MOMENTUM,
    VIBRATION,
    Functions,
    coupled,
    parity_of,
    unit_vector,
)
from kinjax.collisions.presets import USUAL_ORDER, vector_terms
from kinjax.collisions.sampling_error import is_sampled
from kinjax.core.concrete import is_concrete
from kinjax.core.constants import MOLECULAR_MASS_UNIT
from kinjax.core.model import Composition, Real
from kinjax.core.names import unknown
from kinjax.core.ranges import FINITE, MASS, NON_NEGATIVE, as_real, first_failure, owned
from kinjax.core.states import TEMPERATURE, nan_unless
from kinjax.gas import GasLike, as_gas
from kinjax.validity import TRANSPORT, check_states

#: What a trial function can be. The first three carry the fluxes of mass, translational heat and
#: internal heat. "higher" is any other that does not depend on the direction of the angular
#: momentum. The last two do, and are even and odd when it is reversed.
KINDS = ("momentum", "translational", "internal", "higher", "polarization", "odd polarization")

#: Biolsi and Mason's six functions; the first three are Monchick, Yun and Mason's.
SIX_TERMS = (*KINDS[:3], *["polarization"] * 3)

#: How well given brackets must obey symmetry and conservation, relative to the pair's largest.
_TOLERANCE = 1e-6


class BracketArrays(eqx.Module):
    """Pair brackets at one temperature, between orthonormal vector trial functions.

    Write the distribution of species i as f_i = f_i0 (1 + sum_p a_ip psi_p), where each psi_p is
    the z component of a vector, with a mean square of 1. With C the peculiar velocity,
    W^2 = m C^2/2kT and e the internal energy over kT, the three that carry fluxes are

        momentum        C_z sqrt(m/kT)
        translational   C_z sqrt(m/kT) (5/2 - W^2) sqrt(2/5)
        internal        C_z sqrt(m/kT) (<e> - e)/sqrt(c_int/k)

    and all others are orthogonal to them. For a collision of molecule 1, of species i, with
    molecule 2, of species j, averaged over equilibrium and with primes after it,

        own[i, j, p, q]   = <g sigma psi_p(1) (psi_q(1) - psi_q(1'))>
        cross[i, j, p, q] = <g sigma psi_p(1) (psi_q(2) - psi_q(2'))>

    in m^3/s, also for j = i. Leave zeros where a species lacks a function, as an atom does.
    The result depends on temperature only through these arrays and their own ``T``: for a
    derivative in T, build them inside the function that you differentiate.

    Args:
        own, cross: arrays of shape (species, species, terms, terms).
        masses: in g/mol.
        heat_capacities: each species' c_int/k at ``T``; zero for an atom.
        T: the temperature in K at which the brackets hold.
        kinds: one of `KINDS` for each term, "momentum" first. For 3 or 6 terms the default is
            momentum, translational and internal, and then three of polarization.
    """

    own: Float[Array, "i j p q"]
    cross: Float[Array, "i j p q"]
    masses: Float[Array, " i"]
    heat_capacities: Float[Array, " i"]
    T: Float[Array, ""]
    kinds: tuple[str, ...] = eqx.field(static=True)

    def __init__(
        self,
        own: Real,
        cross: Real,
        masses: Real,
        heat_capacities: Real,
        T: Real,
        kinds: Sequence[str] | None = None,
    ) -> None:
        self.own, self.cross = owned("own", own, "m^3/s"), owned("cross", cross, "m^3/s")
        self.masses, self.T = owned("masses", masses, MASS.unit), owned("T", T)
        self.heat_capacities = owned("heat_capacities", heat_capacities)
        terms = np.shape(self.own)[-1] if np.ndim(self.own) else 0
        self.kinds = tuple(kinds or SIX_TERMS[: 6 if terms > 3 else 3])
        count, terms = np.size(self.masses), len(self.kinds)
        shapes = {"own": (count, count, terms, terms), "masses": (count,), "T": ()}
        shapes |= {"cross": shapes["own"], "heat_capacities": (count,)}
        for name, shape in shapes.items():
            if np.shape(getattr(self, name)) != shape:
                raise ValueError(
                    f"{name} has shape {np.shape(getattr(self, name))}, but {count} masses and "
                    f"{terms} kinds of term need {shape}"
                )
        for kind in self.kinds:
            if kind not in KINDS:
                raise ValueError(unknown("kind of term", kind, KINDS))
        once = [self.kinds.count(kind) for kind in KINDS[:3]]
        if self.kinds[0] != "momentum" or once not in ([1, 1, 1], [1, 1, 0]):
            raise ValueError(
                "kinds must start with 'momentum' and hold 'translational' once, and 'internal' "
                f"at most once, not {self.kinds}"
            )
        if is_concrete((self.own, self.cross, self.masses, self.heat_capacities, self.T)):
            self._check_values()

    @property
    def parity(self) -> np.ndarray:
        """-1 for each term that is odd in the angular momentum, 1 for the rest."""
        return np.where(np.array(self.kinds) == "odd polarization", -1.0, 1.0)

    def _check_values(self) -> None:
        for name, valid in [("own", FINITE), ("cross", FINITE), ("masses", MASS),
                            ("heat_capacities", NON_NEGATIVE), ("T", TEMPERATURE)]:  # fmt: skip
            valid.check(name, getattr(self, name))
        own, cross, root = np.asarray(self.own), np.asarray(self.cross), np.sqrt(self.masses)
        carried = np.array([own[i, i].diagonal() @ (np.array(self.kinds) == "internal")
                            for i in range(root.size)])  # fmt: skip
        size = np.abs(own).max(axis=(2, 3), keepdims=True)
        size = _TOLERANCE * np.maximum(size, size.transpose(1, 0, 2, 3))
        signs = np.outer(self.parity, self.parity)
        momentum = own[..., :1] + (root / root[:, None])[..., None, None] * cross[..., :1]
        partner = own.transpose(1, 0, 2, 3), cross.transpose(1, 0, 2, 3)
        pair = np.block([[own, cross], [partner[1], partner[0]]])
        lowest = np.linalg.eigvalsh(pair + pair.swapaxes(2, 3))[..., :1, None]
        for passed, fault in [
            (own[..., :1, :1] > 0, "own[i, j, 0, 0] must be positive"),
            (own[..., :1, :1] < 1e-9, "they are too large to be rate coefficients in m^3/s"),
            (np.abs(own - signs * own.swapaxes(2, 3)) <= size, "own[i, j] must be symmetric"),
            (np.abs(cross - signs * partner[1].swapaxes(2, 3)) <= size,
             "cross[i, j] must be the transpose of cross[j, i]"),
            (np.abs(momentum) <= size,
             "momentum is not conserved: sqrt(m_i) own[i, j, p, 0] + sqrt(m_j) cross[i, j, p, 0] "
             "must vanish"),
            (lowest >= -size, "collisions would lower the entropy: the pair has a negative mode"),
            (np.diag((carried > 0) | (self.heat_capacities == 0)) | ~np.eye(root.size, dtype=bool),
             "a species with a heat capacity needs the brackets of its internal term"),
        ]:  # fmt: skip
            if not passed.all():
                i, j = first_failure(passed)[:2]
                raise ValueError(f"the brackets of the pair i = {i}, j = {j} are wrong: {fault}")

    def prepare(self, T: Real, order: int | None) -> "Prepared":
        """As a `Source`, the arrays serve their own temperature and no other."""
        if order is not None:
            raise ValueError("order does not apply to given brackets, whose terms are fixed")
        if is_concrete((T, self.T)) and not np.allclose(T, self.T, rtol=1e-9, atol=0):
            raise ValueError(f"T = {T} K, but these brackets hold at T = {self.T:.9g} K alone")
        return _Constant(self) if is_concrete(self) else self

    @property
    def species_count(self) -> int:
        return self.masses.size

    def at(self, T: Array) -> "BracketArrays":
        return nan_unless(jnp.abs(T - self.T) <= 1e-9 * self.T, self)


@jax.custom_jvp
def _one_without_derivative(T: Array) -> Array:
    return jnp.ones_like(T)


@_one_without_derivative.defjvp
def _refuse_derivative(primals: Any, tangents: Any) -> Any:
    raise ValueError(
        "brackets given at one temperature have no derivative in T: build the BracketArrays "
        "inside the function that you differentiate"
    )


class _Constant(eqx.Module):
    """Arrays that depend on nothing, for which a derivative in T would wrongly be zero."""

    arrays: BracketArrays

    @property
    def species_count(self) -> int:
        return self.arrays.species_count

    def at(self, T: Array) -> BracketArrays:
        return jax.tree.map(lambda leaf: leaf * _one_without_derivative(T), self.arrays.at(T))


class Prepared(Protocol):
    """A pytree that gives the brackets at each state, inside the compiled solver."""

    @property
    def species_count(self) -> int: ...

    def at(self, T: Array) -> BracketArrays: ...


@runtime_checkable
class Source(Protocol):
    """Anything that has brackets."""

    def prepare(self, T: Real, order: int | None) -> Prepared:
        """Check concrete input, and do the work that all states share."""


class OfGas(eqx.Module):
    """The brackets of a gas between some of its functions, which start with the momentum."""

    collisions: Collisions
    functions: Functions = eqx.field(static=True)

    @property
    def species_count(self) -> int:
        return self.collisions.masses.size

    def at(self, T: Array) -> BracketArrays:
        collisions, functions = self.collisions, self.functions
        own, cross = inelastic.operator(collisions, T, functions)
        first, vibration = inelastic.carried_capacities(collisions, T)
        if (last := unit_vector(functions, (1, 0, 0, VIBRATION))).any():
            # Mix the two fluxes of internal heat, so that one carries all of it and the other none.
            ratio = vibration / (1 + 0.5 * collisions.has("tops"))
            flux, cosine = unit_vector(functions, HEAT_FLUXES[1]), 1 / jnp.sqrt(1 + ratio)
            sine, turn = cosine * inelastic.safe_sqrt(ratio), np.outer(flux, last)
            change = np.eye(last.size) + (cosine - 1)[:, None, None] * np.diag(flux + last)
            change += sine[:, None, None] * (turn - turn.T)
            own = jnp.einsum("iap,ijpq,ibq->ijab", change, own, change)
            cross = jnp.einsum("iap,ijpq,jbq->ijab", change, cross, change)
        fluxes = dict(zip((MOMENTUM, *HEAT_FLUXES), KINDS, strict=False))
        kinds = [
            KINDS[4 + int(sign < 0)] if f.q else fluxes.get(f[:4], "higher")
            for f, sign in zip(functions, parity_of(functions), strict=True)
        ]
        masses = collisions.masses / MOLECULAR_MASS_UNIT
        return BracketArrays(own, cross, masses, first + vibration, T, kinds)


def prepare(source: Any, T: Real, order: int | None, basis: Any = None) -> Prepared:
    """Make any source ready for the temperatures ``T``."""
    T = as_real("T", T)
    TEMPERATURE.check("T", T)
    if isinstance(source, Source) and basis is None:
        return source.prepare(T, order)
    if not isinstance(source, GasLike):
        raise ValueError(
            f"a {type(source).__name__} has no brackets to prepare: give a Gas, or without a basis "
            "kj.polyatomic.BracketArrays"
        )
    gas, order = as_gas(source).without_relaxation(), USUAL_ORDER if order is None else order
    functions = None if basis is None else coupled(vector_terms(basis, soft=is_sampled(gas)), 1)
    collisions = collisions_of(gas, order, T, molecules=True, basis=functions)
    return OfGas(collisions, collisions.functions(1, int(order)))


def check_source(source: Any, T: Real, p: Real | None, x: Composition) -> None:
    """Report where valid states are beyond a source's known range, if it has one."""
    if isinstance(source, GasLike):
        check_states(as_gas(source), TRANSPORT, T, p, x)
