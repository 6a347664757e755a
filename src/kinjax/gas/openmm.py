"""A rigid molecule's sites from an OpenMM System, whichever force field that was built from.

No formula is read. OpenMM gives the energy of each pair of sites at several distances, and the
molecule is taken only if Lennard-Jones sites with a combining rule give the same.
"""

import importlib
import itertools
import string
from typing import Any

import numpy as np
from jaxtyping import Float

from kinjax.core.caller import warn_caller
from kinjax.core.constants import AVOGADRO, BOLTZMANN
from kinjax.core.ranges import FINITE, as_real

#: OpenMM's units in kinjax's: angstrom in a nanometre, and K in a kJ/mol.
_NANOMETRE, _KILOJOULE = 10.0, 1e3 / (AVOGADRO * BOLTZMANN)

_BETWEEN_MOLECULES = {"NonbondedForce", "CustomNonbondedForce"}

#: These act within a molecule, which is held rigid, or have no energy.
_WITHOUT_EFFECT = {
    "HarmonicBondForce", "HarmonicAngleForce", "PeriodicTorsionForce", "RBTorsionForce",
    "CMAPTorsionForce", "CustomBondForce", "CustomAngleForce", "CustomTorsionForce",
    "CustomCompoundBondForce", "CustomCentroidBondForce", "AmoebaTorsionTorsionForce",
    "CMMotionRemover", "AndersenThermostat", "MonteCarloBarostat", "MonteCarloFlexibleBarostat",
    "MonteCarloAnisotropicBarostat", "MonteCarloMembraneBarostat",
}  # fmt: skip

#: What some other forces stand for, by how their names begin.
_MEANINGS = {
    ("Drude",): "Drude polarization",
    ("Amoeba", "Hippo"): "AMOEBA's or HIPPO's multipoles and polarization",
    ("GBSA", "CustomGB", "LCPO"): "an implicit solvent",
    ("CustomExternal",): "an external field or a restraint",
}

#: The size of an unlike pair of sites. Its well depth is the geometric mean by either rule.
_RULES = {"lorentz-berthelot": lambda a, b: (a + b) / 2, "geometric": lambda a, b: np.sqrt(a * b)}

#: In angstrom: where the pairs are compared. The first two give sigma and epsilon.
_DISTANCES = np.array([2.0, 4.0, *np.geomspace(1.0, 30.0, 14)])

#: The share by which an energy may differ. AMBER's files hold their tables to eight digits.
_TOLERANCE = 1e-6


def _openmm() -> Any:
    try:
        return importlib.import_module("openmm")
    except ImportError:
        raise ImportError("Species.from_openmm needs OpenMM: pip install openmm") from None


def _context(system: Any) -> Any:
    mm = _openmm()
    return mm.Context(system, mm.VerletIntegrator(1e-3), mm.Platform.getPlatformByName("Reference"))


def _plain(quantity: Any) -> Any:
    """In nm, kJ/mol, g/mol and e."""
    return quantity.value_in_unit_system(_openmm().unit.md_unit_system)


def _forces_between(system: Any) -> tuple[Any, list[Any]]:
    """The NonbondedForce, or None, and the custom ones. A force that would be lost is refused."""
    forces = [(type(force).__name__, force) for force in system.getForces()]
    for kind, _ in forces:
        if kind not in _BETWEEN_MOLECULES | _WITHOUT_EFFECT:
            meaning = "".join(
                f" ({v})" for starts, v in _MEANINGS.items() if kind.startswith(starts)
            )
            raise ValueError(
                f"the System has a {kind}{meaning}, which Lennard-Jones sites with fixed charges "
                "cannot represent"
            )
    usual, *others = [force for kind, force in forces if kind == "NonbondedForce"] or [None]
    custom = [force for kind, force in forces if kind == "CustomNonbondedForce"]
    if others:
        raise ValueError("the System has more than one NonbondedForce; join them into one")
    if usual and usual.getNumParticleParameterOffsets():
        raise ValueError("the NonbondedForce has parameter offsets; add them to its particles")
    if any(force.getNumInteractionGroups() for force in custom):
        raise ValueError(
            "a CustomNonbondedForce has interaction groups, which do not say how two such "
            "molecules interact"
        )
    return usual, custom


def _in_angstrom(positions: Any) -> np.ndarray:
    unit = _openmm().unit

    def stripped(value: Any) -> Any:
        if not unit.is_quantity(value):
            return [stripped(item) for item in value] if isinstance(value, list | tuple) else value
        if not value.unit.is_compatible(unit.angstrom):
            raise ValueError(f"positions are in {value.unit}, which is not a length")
        return value.value_in_unit(unit.angstrom)

    places = np.asarray(as_real("positions", stripped(positions), "angstrom"))
    FINITE.check("positions", places)
    return places


def _placed(system: Any, positions: Any) -> Float[np.ndarray, "site 3"]:
    """In angstrom, on the System's constraints and with its virtual sites."""
    given, count = _in_angstrom(positions), system.getNumParticles()
    real = [i for i in range(count) if not system.isVirtualSite(i)]
    if given.shape not in ((count, 3), (len(real), 3)):
        raise ValueError(
            f"positions has shape {given.shape}, but the System has {count} particles, of which "
            f"{count - len(real)} are virtual sites that may be left out"
        )
    context = _context(system)
    if (molecules := len(context.getMolecules())) > 1:
        raise ValueError(
            f"the System holds {molecules} molecules that no bond or constraint joins; build it "
            "for one"
        )
    places = np.zeros((count, 3))
    places[real if len(given) < count else slice(None)] = given
    for i, j, length in map(system.getConstraintParameters, range(system.getNumConstraints())):
        apart, length = np.linalg.norm(places[i] - places[j]), _NANOMETRE * _plain(length)
        if not 0.8 < apart / length < 1.25:
            raise ValueError(
                f"particles {i} and {j} are {apart:.4g} angstrom apart, but the System holds them "
                f"at {length:.4g}; plain positions are in angstrom, not in nm or bohr"
            )
    context.setPositions(places / _NANOMETRE)
    context.applyConstraints(1e-12)
    context.computeVirtualSites()
    return _NANOMETRE * _plain(context.getState(getPositions=True).getPositions(asNumpy=True))


def _pair_energies(count: int, usual: Any, custom: list[Any]) -> Float[np.ndarray, "site site r"]:
    """In K, between the sites of two such molecules, with no charges and no cut-off."""
    mm = _openmm()
    both = mm.System()
    for _ in range(2 * count):
        both.addParticle(1.0)
    if usual:
        both.addForce(uncharged := mm.NonbondedForce())
        for i in 2 * list(range(count)):
            uncharged.addParticle(0.0, *usual.getParticleParameters(i)[1:])
    for force in map(mm.XmlSerializer.clone, custom):
        force.setNonbondedMethod(force.NoCutoff)
        force.setUseSwitchingFunction(False)
        for i in range(count):
            force.addParticle(force.getParticleParameters(i))
        both.addForce(force)
    context, energies = _context(both), np.zeros((count, count, len(_DISTANCES)))
    for i, j in itertools.combinations_with_replacement(range(count), 2):
        places = np.outer(1 + np.arange(2 * count), [0.0, 1e9, 0.0])  # all others are far away
        for k, r in enumerate(_DISTANCES / _NANOMETRE):
            places[[i, count + j]] = (0.0, 0.0, 0.0), (r, 0.0, 0.0)
            context.setPositions(places)
            energy = _plain(context.getState(getEnergy=True).getPotentialEnergy())
            energies[i, j, k] = energies[j, i, k] = _KILOJOULE * energy
    return np.where(np.abs(energies) < 1e-40, 0.0, energies)


def _misses(energies: np.ndarray, sigma: np.ndarray, epsilon: np.ndarray, rule: str) -> np.ndarray:
    """The pairs of sites whose energies are not those of this rule."""
    ratio = (_RULES[rule](sigma[:, None], sigma)[..., None] / _DISTANCES) ** 6
    scale = 4 * np.sqrt(np.outer(epsilon, epsilon))[..., None] * ratio
    agrees = np.abs(energies - scale * (ratio - 1)) <= _TOLERANCE * scale * (ratio + 1)
    return np.argwhere(~agrees.all(axis=-1))


def _lennard_jones(energies: np.ndarray, rules: list[str]) -> tuple[np.ndarray, np.ndarray, str]:
    """Each site's sigma and epsilon, and the first of these rules that gives every pair."""
    powers = _DISTANCES[:2, None] ** np.array([-12.0, -6.0]) * [1, -1]
    C12, C6 = np.linalg.solve(powers, np.diagonal(energies)[:2])
    well = (C12 > 0) & (C6 > 1e-12 * C12)  # a bare wall has a C6 of rounding errors
    sigma, epsilon = np.zeros((2, len(well)))
    sigma[well], epsilon[well] = (C12[well] / C6[well]) ** (1 / 6), C6[well] ** 2 / (4 * C12[well])
    misses = {rule: _misses(energies, sigma, epsilon, rule) for rule in rules}
    rule = min(rules, key=lambda one: len(misses[one]))
    for i in (i for i, j in misses[rule] if i == j):
        raise ValueError(
            f"the energy between two of particle {i} is not a 12-6 Lennard-Jones well: the System "
            "has another form, such as 12-6-4 or Buckingham's, or charges in a custom force"
        )
    for i, j in misses[rule]:
        raise ValueError(
            f"the energy between particles {i} and {j} follows neither the Lorentz-Berthelot nor "
            "the geometric rule: the System has an NBFIX term or another rule"
        )
    if not well.any():
        raise ValueError("the System has no Lennard-Jones site, so nothing keeps molecules apart")
    return sigma, epsilon, rule


def _rounded(values: Any) -> list[float]:
    """Without the noise of the conversion, so that sites which are alike are equal."""
    return [float(f"{value:.10g}") for value in values]


def _warn_if_flexible(atoms: int, constraints: int) -> None:
    if constraints < max(3 * atoms - 6, atoms - 1):
        warn_caller(
            "this molecule is flexible in OpenMM, but is held rigid at the given positions: it is "
            "one conformer, it does not bend in collisions, and it has no vibrational heat "
            "capacity unless you give one, so its conductivity will be too low"
        )


def sites_of(system: Any, positions: Any) -> dict[str, Any]:
    """The arguments of `Species.from_sites` for the one molecule of an ``openmm.System``.

    ``positions`` is an OpenMM quantity, or plain numbers in angstrom. OpenMM moves them onto the
    System's constraints, and places its virtual sites. Cut-offs are dropped, since they serve only
    to save time in a liquid.
    """
    mm = _openmm()
    if not isinstance(system, mm.System) or not (count := system.getNumParticles()):
        raise ValueError(f"system must be an openmm.System with particles, not {system!r}")
    usual, custom = _forces_between(system)
    # One site fits either rule. A custom force without tables is how OpenMM holds the geometric.
    geometric = any(not force.getNumTabulatedFunctions() for force in custom)
    try:
        places, energies = _placed(system, positions), _pair_energies(count, usual, custom)
    except mm.OpenMMException as error:
        raise ValueError(f"OpenMM cannot run this System: {error}") from None
    *wells, rule = _lennard_jones(energies, sorted(_RULES, reverse=not geometric))
    sigma, epsilon = map(_rounded, wells)
    charges = _rounded(
        _plain(usual.getParticleParameters(i)[0]) if usual else 0 for i in range(count)
    )
    masses = [_plain(system.getParticleMass(i)) for i in range(count)]
    sites = list(zip(sigma, epsilon, charges, strict=True))
    if len(kinds := list(dict.fromkeys(sites))) > len(string.ascii_letters):
        raise ValueError(
            f"the System has {len(kinds)} kinds of site: too many for a rigid molecule"
        )
    _warn_if_flexible(sum(mass > 0 for mass in masses), system.getNumConstraints())
    return {
        "masses": masses,
        "positions": places,
        "sigma": sigma,
        "epsilon": epsilon,
        "charges": charges,
        "types": [string.ascii_letters.swapcase()[kinds.index(site)] for site in sites],
        "rule": rule,
    }
