"""A gas made ready for a solver: `prepare`, and the `Evaluator` that it returns."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, Literal

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import DTypeLike
from jaxtyping import Float

from kinjax import precision, validity
from kinjax.collisions import Collisions, collisions_of
from kinjax.core.concrete import is_concrete
from kinjax.core.findings import concrete_or_none, one_warning
from kinjax.core.model import Composition, Real
from kinjax.core.modules import Public
from kinjax.core.numerics.derivatives import in_float64
from kinjax.core.ranges import as_real, holds_floats
from kinjax.core.states import map_states
from kinjax.core.tracing import eager_if_concrete, outside_traces
from kinjax.dilute.fluxes import Fluxes, mixture_averaged_fluxes, multicomponent_fluxes
from kinjax.dilute.kernels import Transport
from kinjax.dilute.mixture_averaged import Flow, MixtureAveraged, flow_at, flow_of, soret_at
from kinjax.dilute.multicomponent import Multicomponent, multicomponent_at
from kinjax.dilute.paths import GIVES, map_property, tune
from kinjax.dilute.solver_states import Intake, placed
from kinjax.dilute.tuned import Tuned, fits_in_lanes
from kinjax.gas import Gas, GasLike, as_gas
from kinjax.gas.heat_capacity import report_unserved

#: `prepare` leaves the tuned path out for more species: its series would take gigabytes.
_MOST_TUNED = 128


class Evaluator(Public):
    """What `prepare` returns: a pytree of arrays, to close over or pass into a jitted function.

    Every method takes the mole fractions ``x`` or the mass fractions ``y``, by name or with the
    species on ``axis``. Its results have their species there too. `transport`, `viscosity`,
    `thermal_conductivity` and `mixture_averaged_diffusion` are the functions of the same names,
    without ``gas`` and ``order``.
    """

    single: Collisions | None  #: None in float32, which the general path cannot take
    batched: Tuned | Collisions | None
    T_range: Float[Array, " 2"]
    order: int = eqx.field(static=True)
    flow: Flow | None = None  #: `prepare` always gives it
    names: tuple[str, ...] = eqx.field(static=True, default=())  #: of the species, in x's order
    dtype: str = eqx.field(static=True, default="float64")
    clip: bool = eqx.field(static=True, default=False)

    # The gas, for the checks of its range. JAX sees no slot, so evaluators of equal size share
    # their programs, and a copy has no gas.
    __slots__ = ("_gas",)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    # By identity, so that ``jax.jit(evaluator.viscosity)`` works although arrays have no hash.
    __hash__ = object.__hash__

    def __eq__(self, other: object) -> bool:
        return self is other

    def transport(
        self, T: Real, p: Real, x: Composition = None, *, y: Composition = None, axis: int = -1
    ) -> Transport:
        return self._property("transport", (0, 0, 2, 1), x, y, axis, T=T, p=p)

    def viscosity(
        self, T: Real, x: Composition = None, *, y: Composition = None, axis: int = -1
    ) -> Float[Array, "..."]:
        return self._property("viscosity", (0,), x, y, axis, T=T)

    def thermal_conductivity(
        self, T: Real, x: Composition = None, *, y: Composition = None, axis: int = -1
    ) -> Float[Array, "..."]:
        return self._property("conductivity", (0,), x, y, axis, T=T)

    def mixture_averaged_diffusion(
        self, T: Real, p: Real, x: Composition = None, *, y: Composition = None, axis: int = -1
    ) -> Float[Array, "... i"]:
        """From the Maxwell-Stefan matrix of `transport`, which is approximation ``order + 1``."""
        return self._property("mixture_averaged", (1,), x, y, axis, T=T, p=p)

    def mixture_averaged(
        self,
        T: Real,
        p: Real,
        x: Composition = None,
        *,
        y: Composition = None,
        axis: int = -1,
        form: Literal["mass", "mole"] | None = None,
    ) -> MixtureAveraged:
        """Viscosity, conductivity and each species' diffusion by the mixing rules of flow codes.

        The pure gases are taken at ``order``, and the pairs' diffusion in first approximation. At
        order 1 this is Cantera's mixture-averaged model. A state costs N^2 for N species.

        The diffusion is Cantera's ``mix_diff_coeffs``, for mass fluxes from gradients of x, whether
        x or y is given. The ``form`` "mass" is for mass fluxes from gradients of y, and "mole" for
        molar fluxes from gradients of x: ``mix_diff_coeffs_mass`` and ``mix_diff_coeffs_mole``.
        """
        if form not in (None, "mass", "mole"):
            raise ValueError(f'form = {form!r} must be "mass", "mole" or None')
        run = _over(flow_at, self._flow(), form=form)
        return self._evaluate(run, (0, 0, 1), x, y, axis, T=T, p=p)

    def soret(
        self, T: Real, p: Real, x: Composition = None, *, y: Composition = None, axis: int = -1
    ) -> Float[Array, "... i"]:
        """The thermal diffusion coefficients D_Ti of Cantera 3.2's mixture-averaged model.

        They are in kg/(m s), sum to zero and do not depend on p. The mass flux is -D_Ti grad ln T.
        """
        run = _over(soret_at, self._flow())
        return self._evaluate(run, (1,), x, y, axis, T=T, p=p)

    def multicomponent(
        self, T: Real, p: Real, x: Composition = None, *, y: Composition = None, axis: int = -1
    ) -> Multicomponent:
        """The coefficients of the multicomponent model. A state costs N^3 for N species.

        At order 1 the last two are Cantera's ``multi_diff_coeffs`` and ``thermal_diff_coeffs``, so
        the matrix is a first approximation. At a higher order it follows from that of `transport`.
        """
        return self._evaluate(self._solving(multicomponent_at), (0, 0, 2, 1), x, y, axis, T=T, p=p)

    def fluxes(
        self,
        T: Real,
        p: Real,
        x: Composition = None,
        *,
        y: Composition = None,
        grad_T: Any,
        grad_x: Any = None,
        grad_y: Any = None,
        grad_p: Any = None,
        axis: int = -1,
        model: Literal["mixture-averaged", "multicomponent"] = "mixture-averaged",
        soret: bool = False,
        dufour: bool = False,
    ) -> Fluxes:
        """The mass fluxes of the species, which sum to zero, and the flux of heat.

        Each gradient is a list with one entry for each direction in space, or an array with those
        on a first axis. An entry is laid out as its variable is, and so is each of the results.

        The heat flux is -lambda grad T, plus the Dufour flux p sum_i k_Ti V_i if that is asked
        for. It leaves out the enthalpy that the species carry, sum_i h_i j_i.

        Args:
            grad_x: with ``x``, in 1/m.
            grad_y: with ``y``. It is turned into that of x, so both give the same fluxes.
            grad_p: in Pa/m, for diffusion by pressure.
            model: the coefficients of `mixture_averaged` and `soret` with a correction velocity,
                or those of `multicomponent`.
            soret: whether the species' fluxes hold thermal diffusion.
            dufour: whether the heat flux holds the Dufour flux, in the multicomponent model.

        >>> import kinjax as kj
        >>> gas = kj.prepare(kj.Gas.named("He", "Xe", form="lennard-jones"), (250.0, 400.0), 1)
        >>> found = gas.fluxes(300.0, 1e5, [0.5, 0.5], grad_T=[0.0], grad_x=[[1.0, -1.0]])
        >>> [round(1e6 * float(j)) for j in found.species[0]]
        [-18, 18]
        """
        if model == "multicomponent":
            run = self._solving(multicomponent_fluxes, soret=bool(soret), dufour=bool(dufour))
        elif model != "mixture-averaged":
            raise ValueError(f'model = {model!r} must be "mixture-averaged" or "multicomponent"')
        elif dufour:
            raise ValueError('only model="multicomponent" has a Dufour flux')
        else:
            run = _over(mixture_averaged_fluxes, self._flow(), soret=bool(soret))
        gradients = {"grad_T": grad_T, "grad_x": grad_x, "grad_y": grad_y, "grad_p": grad_p}
        species, heat = self._evaluate(run, (0, 0), x, y, axis, gradients, T=T, p=p)
        species = jax.vmap(lambda one: placed(one, 1, axis), -2)(species)
        return Fluxes(species, jnp.moveaxis(heat, -1, 0))

    def _flow(self) -> Flow:
        return self.flow or flow_of(self.single, self.order, self.T_range, self.dtype)  # type: ignore[arg-type]

    def _model(self) -> Tuned | Collisions:
        if self.batched is None:
            raise ValueError(
                "in float32 this gas has only the mixture-averaged model: the full theory then "
                f"needs spherical potentials, at most {_MOST_TUNED} species, and an order up to 6 "
                'for atoms or 3 for molecules; prepare it with dtype="float64"'
            )
        return self.batched

    def _solving(self, kernel: Callable[..., Any], **static: Any) -> Callable[..., Any]:
        return _over(kernel, self._model(), order=self.order, **static)

    def _property(
        self,
        name: str,
        species_axes: tuple[int, ...],
        x: Composition,
        y: Composition,
        axis: int,
        **given: Real,
    ) -> Any:
        model, gives = self._model(), GIVES.get(name, validity.DIFFUSION)
        if name == "viscosity":
            model = eqx.tree_at(lambda old: old.internals, model, None, is_leaf=lambda v: v is None)
        order = self.order
        run = functools.partial(map_property, model, name=name, order=order, vector_order=order)
        return self._evaluate(run, species_axes, x, y, axis, None, gives, **given)

    @one_warning()
    def _evaluate(
        self,
        run: Callable[..., Any],
        species_axes: tuple[int, ...],
        x: Composition,
        y: Composition,
        axis: int,
        gradients: dict[str, Any] | None = None,
        gives: validity.Result = validity.TRANSPORT,
        **given: Real,
    ) -> Any:
        """The one entry. ``run`` takes the states, and gives results with these species axes."""
        if self.dtype == "float64":
            precision.require()
            if getattr(self.T_range, "dtype", None) == np.float32:
                raise ValueError(
                    "this float64 evaluator was rounded to float32 on its way here; prepare it "
                    'again, with dtype="float32" if that is what you want'
                )
        masses = self.single.masses if self.flow is None else self.flow.constants.molar_masses  # type: ignore[union-attr]
        intake = Intake(self.names or masses.size, masses, self.T_range, self.dtype, self.clip)
        states = intake.states(x, y, axis, gradients or {}, **given)
        found = run(states, ranges=intake.ranges(states), dtype=self.dtype, refuse=not self.clip)
        self._check(gives, states["T"], states.get("p"), states["x"])
        leaves, structure = jax.tree.flatten(found)
        pairs = zip(leaves, species_axes, strict=True)
        return jax.tree.unflatten(structure, [placed(*pair, axis) for pair in pairs])

    def _check(self, gives: validity.Result, T: Any, p: Any, x: Any) -> None:
        """The ranges of the gas, at those of the states that are known and are numbers."""
        if (gas := getattr(self, "_gas", None)) is None or (T := concrete_or_none(T)) is None:
            return
        p, fractions = concrete_or_none(p), concrete_or_none(x)
        x = x if fractions is None else as_real("x", fractions)
        if self.clip:
            total = T + (0 if p is None else p) + (0 if fractions is None else x.sum(axis=-1))
            if not (good := np.isfinite(total)).all():
                T, p = (None if v is None else np.broadcast_to(v, good.shape)[good] for v in (T, p))
                if fractions is not None:
                    x = np.broadcast_to(x, good.shape + x.shape[-1:])[good]
        with precision.double(), outside_traces():
            validity.check_states(gas, gives, T, p, x)


def _over(
    kernel: Callable[..., Any], model: Flow | Tuned | Collisions, **static: Any
) -> Callable[..., Any]:
    lanes = 0 if isinstance(model, Collisions) else model.lanes
    return functools.partial(map_states, kernel, model, lanes=lanes, **static)


@one_warning()
def prepare(
    gas: GasLike,
    T_range: tuple[float, float],
    order: int = 3,
    *,
    dtype: DTypeLike = "float64",
    clip: bool = False,
) -> Evaluator:
    """Do now all the work that does not depend on the state, for temperatures in ``T_range``.

    A narrower range is faster. A temperature outside it is an error, or NaN under a trace.
    Calls under a trace cannot warn, so this warns where the range is beyond a potential's or a
    heat capacity's, and names the part that it cannot serve.

    Args:
        dtype: of the evaluator's arrays, programs and results. With "float32" it does not need
            JAX's 64-bit mode. The work of this function is in float64 either way.
        clip: take a negative fraction as zero, divide the fractions by their sum, and take a
            temperature outside the range as its nearer end. A state with a NaN or an infinity, or
            with no positive fraction, gives NaN.

    >>> import jax, kinjax as kj
    >>> argon = kj.prepare(kj.Gas.named("Ar"), T_range=(200.0, 2000.0))
    >>> round(1e6 * float(jax.jit(argon.viscosity)(300.0)), 1)
    22.7
    """
    with precision.double():
        span, gas = as_real("T_range", T_range), as_gas(gas).without_relaxation()
    if np.shape(span) != (2,) or (is_concrete(span) and not np.less(*np.asarray(span))):
        raise ValueError(f"T_range = {T_range!r} must be (lowest, highest), in K")
    if not isinstance(clip, bool | np.bool_):
        raise ValueError(f"clip = {clip!r} must be True or False")
    build = functools.partial(_evaluator, order, _name_of(dtype), bool(clip))
    evaluator = in_float64(build, (gas, span))
    if is_concrete(gas):
        object.__setattr__(evaluator, "_gas", gas)
    # Which species the states will hold is not known yet, so none of them refuses the range.
    even = np.full(len(gas.species), 1 / len(gas.species))
    with precision.double():
        validity.check_states(gas, validity.TRANSPORT._replace(heat_capacity=False), span, x=even)
    if (ends := concrete_or_none(span)) is not None:
        report_unserved(gas.species, *ends.tolist())
    return evaluator


def _evaluator(order: int, dtype: str, clip: bool, given: tuple[Gas, Any]) -> Evaluator:
    gas, span = given
    collisions = collisions_of(gas, order, span, molecules=True)
    with eager_if_concrete((collisions, span)):
        single, order = collisions.within(*span), int(order)
        general = single if dtype == "float64" else None
        tuned = len(gas.species) <= _MOST_TUNED and fits_in_lanes(single, order, order)
        batched = tune(single, order, order, span) if tuned else general
        parts = general, batched, jnp.asarray(span), order, flow_of(single, order, span, dtype)
        evaluator = Evaluator(*parts, gas.names, dtype, clip)
        return jax.tree.map(functools.partial(_own_copy, dtype), evaluator)


def _name_of(dtype: Any) -> str:
    for name in ("float64", "float32"):
        with contextlib.suppress(TypeError):
            if np.dtype(dtype) == name:
                return name
    raise ValueError(f'dtype = {dtype!r} must be "float32" or "float64"')


def _own_copy(dtype: str, leaf: Any) -> Any:
    """Each array is its own copy, so that a solver may donate them."""
    if dtype != "float64" and holds_floats(leaf):
        leaf = np.asarray(leaf, dtype) if is_concrete(leaf) else leaf.astype(dtype)
    return jax.device_put(leaf, may_alias=False) if is_concrete(leaf) else leaf
