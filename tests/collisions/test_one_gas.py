"""Shapes and surfaces through the functions that spheres have, against exact results."""

import re

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.integrate import quad
from support import AVOGADRO, BOLTZMANN, ROOT, check_gradients, close, finite_differences, pure

import kinjax as kj
from kinjax import rotors
from kinjax.collisions import collisions_of, routing, virials_of
from kinjax.collisions.basis import coupled
from kinjax.collisions.nearest import nearest, targets_of, temperatures_in
from kinjax.rotors import Ellipsoid, Molecule, Sphere, Spherocylinder, TwoCentre

T, X = 300.0, np.array([0.4, 0.6])
N2 = Molecule.named("N2")
WARM = N2.with_fields(vibration=kj.HarmonicModes([600.0]))
ARGON = kj.Species("Ar", 39.948, kj.LennardJones(3.4, 120.0))
ROTOR = kj.Rotor((14.0, 14.0), 1.1)
PER_MOLE = AVOGADRO * 1e-30


def causes(function, *args, **kwargs):
    return [one.cause for one in kj.range_findings(function, *args, **kwargs)]


def first_order(gas, x=None):
    return kj.transport(gas, T, 1e5, x, order=1)


def test_order_1_is_the_first_approximation_in_the_cross_sections():
    """The formulas of McCourt, Beenakker, Koehler and Kuscer (1990)."""
    mass = N2.mass / (1e3 * AVOGADRO)
    speed = 4 * np.sqrt(BOLTZMANN * T / (np.pi * mass))
    basis = [(2, 0, 0, 0), (0, 0, 0, 1), (1, 0, 0, 0), (1, 0, 1, 0), (1, 0, 0, 1)]
    functions = coupled(basis)
    found = collisions_of(N2.as_gas(), 1, molecules=True).mechanical(T, functions)
    own, whole = found.own[0, 0] / speed, (found.own + found.cross)[0, 0] / speed
    fluxes, unit = np.sqrt([2.5, 1.0]), BOLTZMANN * T / speed
    heat = fluxes @ np.linalg.solve(whole[3:, 3:], fluxes)
    close(first_order(N2).viscosity, unit / whole[0, 0], 1e-12)
    close(first_order(N2).conductivity, unit * BOLTZMANN / mass * heat, 1e-12)
    close(kj.bulk_viscosity(N2, T, order=1), unit / 2.5**2 / whole[1, 1], 1e-12)
    close(kj.self_diffusion(N2, T, BOLTZMANN * T, order=1), unit / mass / own[2, 2], 1e-12)


def test_vibration_diffuses_with_its_rigid_molecule_and_lags_behind_no_rotation():
    capacity = float(WARM.vibrational_heat_capacity(T))
    carried = BOLTZMANN * capacity * kj.self_diffusion(N2, T, BOLTZMANN * T, order=1)
    close(first_order(WARM).conductivity - first_order(N2).conductivity, carried, 1e-11)
    cold, warm = (rotors.conductivity(one, T, basis="cooper-4").parallel for one in (N2, WARM))
    close(warm - cold, carried, 1e-11)
    gamma = 1 + 1 / (2.5 + capacity)
    close(kj.sound_speed(WARM, T, 1e-3) ** 2, gamma * 8314.462618 * T / N2.mass, 1e-8)
    with pytest.raises(ValueError, match="T is missing: the heat that vibration carries"):
        rotors.saturation(WARM, basis="cooper-4")


def test_a_shape_absorbs_sound_by_its_own_bulk_viscosity():
    """Stokes and Kirchhoff's formula, and at a frequency a single relaxation."""
    p, f = 1e5, 1e4
    shear, conductivity = first_order(N2)[:2]
    bulk, c_p = kj.bulk_viscosity(N2, T, order=1), 3.5 * 8314.462618 / N2.mass
    speed, density = np.sqrt(0.4 * c_p * T), p / (c_p / 3.5 * T)
    loss = 4 / 3 * shear + bulk + 0.4 * conductivity / c_p
    found = kj.sound.wave(N2, T, p, frequency=f)
    close(found.absorption, 2 * np.pi**2 * f**2 * loss / (density * speed**3), 1e-7)
    lag = 2.5**2 * bulk / p
    at_peak = kj.bulk_viscosity(N2, T, p=p, frequency=2.5 / 1.5 / (2 * np.pi * lag), order=1)
    close(at_peak, bulk / 2, 1e-10)


def test_the_virial_of_convex_bodies():
    """Onsager (1949) for two spherocylinders, and Isihara (1950) for a spheroid."""
    D, L, d = 2 * 1.884, 0.52, 3.0
    like = 2 * np.pi / 3 * D**3 + np.pi * L * D**2 + np.pi / 4 * L**2 * D
    unlike = np.pi / 12 * (D + d) ** 3 + np.pi / 8 * L * (D + d) ** 2
    gas = kj.Gas([N2, kj.Species("A", 40.0, kj.HardSphere(d))])
    expected = X @ [[like, unlike], [unlike, 2 * np.pi / 3 * d**3]] @ X
    close(kj.second_virial(gas, [100.0, T], X), PER_MOLE * expected, 1e-10)
    close(kj.acoustic_virial(gas, T, X), 2 * PER_MOLE * expected, 1e-10)
    assert "rigid" in causes(kj.second_virial, gas, T, X)

    shape = Ellipsoid(1.5, 12.0)
    long, short = float(shape(1.0)), float(shape(0.0))
    radius = quad(lambda x: np.hypot(short * np.sqrt(1 - x * x), long * x), 0, 1)[0]
    expected = 4 * np.pi / 3 * long * short**2 + radius * 4 * 12.0
    close(kj.second_virial(N2.with_fields(shape=shape), T), PER_MOLE * expected, 1e-9)


def test_the_virials_of_a_surface_and_of_its_mixture():
    round_one = Molecule((14.0, 14.0), 1.1, potential=TwoCentre(3.6, 25.0, 0.0), name="A")
    sphere = kj.Species("A", 28.0, kj.LennardJones(3.6, 100.0), kj.InternalEnergy(1.0, 4.0))
    states = np.array([150.0, 600.0])
    for function in kj.second_virial, kj.acoustic_virial:
        found, expected = (function(kj.Gas([one, ARGON]), states, X) for one in (round_one, sphere))
        close(found, expected, 1e-5)
    scaled = {("A", "Ar"): kj.RuleFactors(1.03, 0.9)}
    found, expected = (kj.Gas([one, ARGON], scaled) for one in (round_one, sphere))
    close(kj.second_virial(found, states, X), kj.second_virial(expected, states, X), 1e-5)


def test_a_rigid_body_meets_a_soft_atom_as_the_sphere_of_its_viscosity():
    mixed = kj.Gas([N2, ARGON])
    hard = kj.viscosity(pure(kj.HardSphere(1.0)), T, order=1) / kj.viscosity(ARGON, T, order=1)
    rigid = kj.Gas([N2, Molecule((39.948,), shape=Sphere(hard**0.5 / 2), name="Ar")])
    found, expected = (kj.polyatomic.brackets(gas, T, 1) for gas in (mixed, rigid))
    for name in "own", "cross":
        ours, theirs = (getattr(one, name)[[0, 1], [1, 0]] for one in (found, expected))
        close(ours, theirs, 1e-9, atol=1e-26)
    assert causes(kj.viscosity, mixed, T, X, 1) == ["pair"]
    assert causes(kj.viscosity, mixed, T, [1.0, 0.0], 1) == []


@pytest.mark.slow
def test_a_spherical_pair_still_relaxes_a_rotor():
    """In a trace, whose own collisions are absent, rotation relaxes in its own Z collisions."""
    pair = kj.LennardJones(3.5, 100.0)
    gas, trace = kj.Gas([N2, ARGON], {("N2", "Ar"): pair}), [1e-9, 1 - 1e-9]
    internal = kj.InternalEnergy(1.0, float(rotors.collision_number(N2, T)))
    sphere = kj.Species("N2", N2.mass, kj.HardSphere(4.0), internal)
    spheres = kj.Gas([sphere, ARGON], {("N2", "Ar"): pair})
    close(kj.bulk_viscosity(gas, T, trace, order=1), kj.bulk_viscosity(spheres, T, trace), 1e-7)
    full, plain = kj.polyatomic.transport(gas, T, 1e5, [[0.0, 1.0], [0.5, 0.5]], 2)
    close(full.conductivity[0], kj.thermal_conductivity(ARGON, T, order=2), 1e-10)
    assert 0.001 < 1 - plain.conductivity[1] / full.conductivity[1] < 0.01


def test_a_prepared_shape_gives_the_same_and_keeps_its_range():
    gas, states = kj.Gas([WARM, ARGON]), np.array([T, 501.0])
    prepared = kj.prepare(gas, (250.0, 500.0), order=1)
    found = jax.jit(prepared.transport)(states, 1e5, X)
    for ours, expected in zip(found, first_order(gas, X), strict=True):
        close(ours[0], expected, 1e-12)
        assert np.isnan(ours[1]).all()
    alone = prepared.mixture_averaged(T, 1e5, {"N2": 1.0})
    close([alone.viscosity, alone.conductivity], first_order(WARM)[:2], 1e-6)


@pytest.mark.slow
def test_gradients_of_a_shape_in_a_mixture_with_a_sphere():
    def properties(values):
        names = "N2.S", "N2.L", "N2.bond_length", "Ar.sigma", "Ar.epsilon"
        gas = kj.with_parameters(kj.Gas([WARM, ARGON]), dict(zip(names, values, strict=False)))
        heat, hot = kj.thermal_conductivity(gas, values[5], X, 1), values[5]
        return jnp.stack(
            [heat, kj.bulk_viscosity(gas, hot, X, order=1), kj.second_virial(gas, hot, X)]
        )

    check_gradients(properties, [1.884, 0.52, 1.098, 3.4, 120.0, T], [jax.jacfwd])


def test_a_bad_traced_shape_gives_nan():
    def viscosity(L):
        return kj.viscosity(kj.with_parameters(N2, {"L": L}), T, order=1)

    assert np.isnan(jax.jit(viscosity)(-0.1))


@pytest.mark.slow
def test_the_equivalent_of_a_shape_has_its_viscosity_and_bulk_viscosity():
    near = kj.spherical_equivalent(WARM)
    assert near.gas.is_spherical and isinstance(near.gas["N2"].potential, kj.HardSphere)
    close(first_order(near.gas).viscosity, first_order(WARM).viscosity, 1e-10)
    states = temperatures_in(near.T_range)
    close(kj.bulk_viscosity(near.gas, states), kj.bulk_viscosity(WARM, states), 1e-10)
    off = kj.thermal_conductivity(near.gas, states) / kj.thermal_conductivity(WARM, states) - 1
    close(np.abs(off).max(), near.errors["N2"]["thermal_conductivity"], 1e-6)
    assert near.errors["N2"]["thermal_conductivity"] < 0.01
    with pytest.raises(ValueError, match="no spherical equivalent"):
        kj.spherical_equivalent(N2.with_fields(shape=Spherocylinder(1.8, 0.0)))


@pytest.mark.slow
def test_the_nearest_sphere_to_a_sphere_is_itself_and_has_its_gradient():
    states = temperatures_in((200.0, 1000.0))

    def found(values):
        gas = pure(kj.LennardJones(3.4, 120.0))
        gas = kj.with_parameters(gas, {"sigma": values[0], "epsilon": values[1]})
        targets = targets_of(collisions_of(gas, 1), virials_of(gas, states), states)
        # No sphere has these, so the derivative needs the residuals' curvature too.
        targets = targets._replace(diffusive=values[2] * targets.diffusive)
        near = nearest(kj.LennardJones, jax.tree.map(lambda v: v[0, 0], targets), states)
        return jnp.stack([near.sigma, near.epsilon])

    close(found(np.array([3.4, 120.0, 1.0])), [3.4, 120.0], 1e-4)
    point = np.array([3.4, 120.0, 1.1])
    close(jax.jacfwd(found)(point), finite_differences(found, point), 1e-4, atol=1e-7)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kj.Species("A", 28.0, N2.shape), "give it a rotor"),
        (lambda: kj.Species("A", 30.0, N2.shape, rotor=ROTOR), "add to 28"),
        (lambda: kj.Species("A", 28.0, ARGON.potential, rotor=ROTOR), "no collision would turn"),
        (lambda: kj.Species("A", 28.0, N2.shape, kj.InternalEnergy(1.0, 4.0), rotor=ROTOR),
         "relaxes as its collisions say"),
        (lambda: kj.Gas([N2, ARGON], {("N2", "Ar"): Sphere(2.0)}), "a surface or kj.RuleFactors"),
        (lambda: kj.Gas([N2, ARGON], {("N2", "Ar"): TwoCentre(3.3, 35, 1.0)}), "axis of an atom"),
        (lambda: kj.Gas([N2, ARGON]).pair("N2", "Ar"), "no potential of its own"),
        (lambda: kj.bulk_viscosity(kj.with_parameters(N2, {"N2.L": 0.0}), T), "smooth sphere"),
        (lambda: kj.sound.wave(Molecule((14, 14), 1.1, potential=TwoCentre(3.3, 35, 0.0)), T, 1e5,
                               frequency=1e6), "smooth sphere"),
        (lambda: kj.viscosity(N2, T, order=9), "order = 9"),
        (lambda: kj.viscosity("N2", T), "must be a Gas"),
        (lambda: kj.two_fluid.coefficients(kj.Gas.named("He", "Xe", form="rigid"), T, 1e5, X),
         "kj.HardSphere"),
        (lambda: rotors.saturation(kj.Gas([N2, ARGON])), "for a pure gas"),
        (lambda: rotors.conductivity(kj.Gas.named("N2"), T), "N2 is a sphere"),
    ],
)  # fmt: skip
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_fields_take_any_gas():
    field, gas = rotors.Magnetic(0.5), kj.Gas.named("N2", "Ar", form="rigid")
    alone = rotors.field_effect(gas.select("N2"), T, 100.0, field, basis="cooper-4")
    x = [{"N2": 1.0}, {"Ar": 1.0}]
    close(rotors.field_effect(gas, T, 100.0, field, basis="cooper-4", x=x), [alone, 0], 1e-9, 1e-14)


def test_the_manuals_own_source_of_collisions(monkeypatch):
    monkeypatch.setattr(routing, "SOURCES", list(routing.SOURCES))
    (text,) = re.findall(
        r"(?s)```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text("utf-8")
    )
    exec(text, names := {})
    sizes = {"A": 3.0 * 0.5**0.1, "B": 4.0 * 0.5**0.1}
    hard = kj.Gas(
        [s.with_fields(potential=kj.HardSphere(sizes[s.name])) for s in names["gas"].species]
    )
    found, expected = (kj.viscosity(gas, 600.0, X, order=1) for gas in (names["gas"], hard))
    close(found, expected, 1e-12)
    with pytest.raises(ValueError, match="no source of collisions serves ShrinkingSphere with Len"):
        kj.viscosity(kj.Gas([names["gas"]["A"], ARGON]), T, X)
