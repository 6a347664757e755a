"""The states that the real-fluid model refuses, and those at which it is doubtful."""

import numpy as np

from kinjax.core.constants import ANGSTROM, BOLTZMANN, HBAR
from kinjax.core.findings import at_states, report
from kinjax.core.ranges import first_failure, indexed
from kinjax.core.states import TRACE
from kinjax.dense.real.equivalent import CRITICAL, Equivalent
from kinjax.dense.real.fluid import Diagnosis
from kinjax.dense.real.pairs import RealPairs
from kinjax.dense.real.phases import Phase
from kinjax.dense.state import NON_ADDITIVITY_LIMIT
from kinjax.gas import Gas
from kinjax.interactions.spherical import HardSphere
from kinjax.validity.condensation import report_condensation
from kinjax.validity.profile import profile_of

#: Packing fractions: below the first, density hardly matters. Above the second a molecule's shape
#: does, and above the third the model is beyond its checks.
_DILUTE, _MOLECULAR_PACKING, _CHECKED_PACKING = 0.005, 0.2, 0.4

#: Above this `fluctuation` the critical enhancement of the conductivity exceeds about 10 %.
_NEAR_CRITICAL = 2.5

#: Below this multiple of the model's critical temperature and above this packing fraction, real
#: noble gases at a given pressure are missed by 10 to 60 %.
_COLD, _COMPRESSED = 1.3, 0.11

_NON_ADDITIVE = 0.05
_POLAR = 0.25  #: the reduced dipole at which the critical temperature has risen by 3 %
_QUANTUM = 0.02  #: the share of the pressure
#: The exponents m and n, and the alpha, of the Mie potentials that the model is trusted with.
_LEAST_EXPONENT, _LARGEST_EXPONENT, _ALPHA = 5.0, 50.0, (0.45, 1.3)


def _pair(gas: Gas, stretch: np.ndarray) -> str:
    i, j = np.unravel_index(np.abs(stretch - 1).argmax(), stretch.shape)
    return (
        f"the size of {gas.names[i]}-{gas.names[j]} differs by {100 * (stretch[i, j] - 1):+.0f} % "
        "from the mean of the two species' own"
    )


def check_additivity(gas: Gas, stretch: np.ndarray) -> None:
    if np.abs(stretch - 1).max() > NON_ADDITIVITY_LIMIT:
        raise ValueError(
            f"{_pair(gas, stretch)}; the dense theory allows {100 * NON_ADDITIVITY_LIMIT:g} %"
        )


def _quantum_spread(gas: Gas, T: np.ndarray) -> np.ndarray:
    """hbar^2/(12 m kT) of each species, in square angstrom."""
    return (HBAR / ANGSTROM) ** 2 / (12 * BOLTZMANN * gas.molecular_masses * T)


def check_phase(
    gas: Gas, mie: Equivalent, T: np.ndarray, x: np.ndarray, name: str, value: np.ndarray,
    unit: str, found: Diagnosis,
) -> None:  # fmt: skip
    """Refuse a liquid or two phases by name."""
    phase, overfull = np.asarray(found.phase), value > found.highest
    # Beyond the limit of the packing the free energy means nothing, unless the gas condensed first.
    refused = (phase != Phase.GAS) & ~(overfull & (phase == Phase.TWO_PHASE) & (found.highest > 0))
    if not refused.any():
        return
    where = first_failure(~refused)
    T, value = (np.broadcast_to(v, phase.shape)[where] for v in (T, value))
    x = np.broadcast_to(x, (*phase.shape, len(gas.names)))[where]
    pure = np.count_nonzero(x > 0) == 1
    if phase[where] == Phase.LIQUID or (name == "p" and pure):
        verdict = "is a liquid"
    elif name == "p":
        verdict = "is two-phase or liquid, beyond the dew point"
    else:
        verdict = "is in the two-phase region"
    critical = CRITICAL * np.diag(mie.corresponding_depth)
    i = int(np.argmax(np.where(x > 0, critical, -1.0)))
    quantum = _quantum_spread(gas, critical[i] + 1e-9)[i] > 0.005 * mie.sigma[i, i] ** 2
    raise ValueError(
        f"{indexed(name, where)} = {value:.6g} {unit} at T = {T:.6g} K {verdict}, and the theory "
        f"holds for a gas or a supercritical fluid alone. In this model the critical temperature "
        f"of {gas.names[i]} is about {critical[i]:.3g} K"
        + (", which is too high because the model is classical" if quantum else "")
    )


def report_states(
    gas: Gas, pairs: RealPairs, T: np.ndarray, x: np.ndarray, found: Diagnosis, transport: bool
) -> None:
    packing = np.asarray(found.packing)
    if (largest := packing.max()) > _CHECKED_PACKING:
        report(
            "density",
            f"the packing fraction reaches {largest:.2f}; above {_CHECKED_PACKING} the fluid is "
            "near freezing and the model is unchecked, so compare with data or a simulation",
        )
    _report_critical(pairs.mie, T, x, found)
    # The model's vapour may reach beyond the real saturation line. In a compressed mixture a
    # partial pressure says nothing of that.
    pressure = np.where(packing > _COMPRESSED, 0.0, found.pressure)
    report_condensation(profile_of(gas), T, pressure, x)
    x, dense = np.broadcast_to(x, (*packing.shape, len(gas.names))), packing > _DILUTE
    _report_polar(gas, pairs.mie, x)
    if dense.any():
        T = np.broadcast_to(T, packing.shape)[dense]
        _report_species(gas, pairs, T, x[dense], packing[dense], transport)


def _report_critical(mie: Equivalent, T: np.ndarray, x: np.ndarray, found: Diagnosis) -> None:
    near = np.asarray(found.fluctuation) > _NEAR_CRITICAL
    critical = CRITICAL * np.sum(x @ mie.corresponding_depth * x, axis=-1)
    cold = (found.packing > _COMPRESSED) & (_COLD * critical > T)
    if near.any():
        report(
            "critical",
            f"the fluid is near a critical point{at_states(near | cold)}: its density fluctuates "
            f"{np.max(found.fluctuation):.2g} times as much as an ideal gas's. The model misplaces "
            "that point and has no critical enhancement, so density, heat capacity, conductivity "
            "and diffusion can be far off",
        )
    elif cold.any():
        report(
            "critical",
            f"the fluid is dense and below {_COLD} times the model's critical temperature"
            f"{at_states(cold)}. The model misplaces a real gas's critical point and has no "
            "critical enhancement, so density and transport can be off by 10 to 60 %; give a "
            "measured density, or fit the potential to data at such states",
        )


def _report_polar(gas: Gas, mie: Equivalent, x: np.ndarray) -> None:
    for i in np.flatnonzero(np.diag(mie.reduced_dipole) > _POLAR):
        if np.any(x[..., i] > TRACE):
            report(
                "polar",
                f"{gas.names[i]} is polar, and the equation of state has only a deeper well in "
                "place of its dipole, so the effects of density can be off by half, and a state "
                "that has condensed can pass for a gas; check it against the vapour pressure",
            )


def _report_species(
    gas: Gas, pairs: RealPairs, T: np.ndarray, x: np.ndarray, packing: np.ndarray, transport: bool
) -> None:
    """At a row of states that are dense."""
    present, mie = x.max(axis=0) > TRACE, pairs.mie
    both = present & present[:, None]
    stretch = np.where(both, pairs.attraction.stretch, 1.0)
    if np.abs(stretch - 1).max() > _NON_ADDITIVE:
        report("diameters", f"{_pair(gas, stretch)}, which the model has to first order only")

    well, alpha = mie.epsilon > 0, mie.alpha
    odd = (np.minimum(mie.m, mie.n) < _LEAST_EXPONENT) | (mie.n > _LARGEST_EXPONENT)
    for i, j in np.argwhere(both & well & (odd | (alpha < _ALPHA[0]) | (alpha > _ALPHA[1])))[:1]:
        report(
            "shape",
            f"the well of {gas.names[i]}-{gas.names[j]} is that of a ({mie.n[i, j]:.3g}, "
            f"{mie.m[i, j]:.3g}) Mie potential, too far from the (12, 6) on which the model is "
            "calibrated; compare with data or a simulation",
        )
    soft = np.array([not isinstance(one.potential, HardSphere) for one in gas.species])
    for i in np.flatnonzero(present & soft & ~np.diag(well) & transport)[:1]:
        report(
            "shape",
            f"{gas.names[i]} has no well, so its transport is Enskog's with an effective diameter, "
            "which for a soft wall is tens of per cent high at high density",
        )

    # The first quantum term swells a wall of power n by (n - 1) spread/sigma (Feynman and Hibbs).
    swelling = 3 * (np.diag(mie.n) - 1) / np.diag(mie.sigma) ** 2 * _quantum_spread(gas, T[:, None])
    shares = 4 * packing[:, None] * x * swelling
    if (effect := shares.sum(axis=1).max()) > _QUANTUM:
        report(
            "quantum",
            f"the equation of state is classical, and for {gas.names[shares.max(0).argmax()]} that "
            f"leaves out {100 * min(effect, 1):.2g} % of the pressure or more",
        )
    molecules = np.array([one.internal is not None for one in gas.species])
    if np.any((x @ molecules > 0.5) & (packing > _MOLECULAR_PACKING)):
        report(
            "molecules",
            f"above a packing fraction of {_MOLECULAR_PACKING} a sphere that was fitted to the "
            "dilute gas can miss a molecule's pressure and viscosity by 10 % or more; fit the "
            "potential to data at such densities",
        )
