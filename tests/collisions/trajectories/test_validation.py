"""Long validations of trajectories: each compiles and runs a program of its own."""

import os
import re
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from rotor_support import brackets_of
from support import BOLTZMANN, ROOT, close, reference
from trajectory_cases import cross_sections_agree, within_four_errors

import kinjax as kj
from kinjax import rotors
from kinjax.collisions.basis import DIRECTION, coupled
from kinjax.gas.catalogue import entry_named
from kinjax.rotors import (
    CustomSurface,
    Electric,
    Kihara,
    Magnetic,
    Mixture,
    Molecule,
    Sampling,
    SoftEllipsoid,
    Sphere,
    Spherocylinder,
    TwoCentre,
)

pytestmark = pytest.mark.slow

CASES = reference("trajectories")
BODY = TwoCentre(**CASES[0]["two_centre"])
TWO_CENTRE = Molecule((14.007, 14.007), 1.098, g_factor=-0.28, potential=BODY)
HELLMANN = Molecule.named("N2", form="ab-initio")
ROOM = Sampling(2048, T_range=(300.0, 300.0))


@pytest.mark.parametrize(
    "molecule, cases, scaling",
    [
        (TWO_CENTRE, CASES[:2], lambda s: {"epsilon": 35.0 * s, "Q": 1.44 * s**0.5}),
        (HELLMANN.with_fields(vibration=None), CASES[2:], lambda s: {"strength": s}),
    ],
    ids=["two-centre", "Hellmann"],
)
def test_every_reference_value_at_the_default_effort(molecule, cases, scaling):
    T, names = np.array([case["T"] for case in cases]), list(cases[0])[-4:-1]

    def coefficients(molecule):
        viscosity = kj.viscosity(molecule, T, order=1)
        heat = kj.thermal_conductivity(molecule, T, order=1)
        diffusion = kj.self_diffusion(molecule, T, BOLTZMANN * T, order=1)
        return jnp.stack([viscosity, heat, diffusion], axis=1)

    def section(scale):
        scaled = kj.with_parameters(molecule, scaling(scale))
        return jnp.log(rotors.cross_section(scaled, T, "2000"))

    print(cross_sections_agree(molecule, cases))
    print(within_four_errors(coefficients, molecule, [[c[n] for n in names] for c in cases]))
    value, error = rotors.with_error(coefficients, molecule)
    assert (error < 0.004 * value).all()
    slopes = jax.jacfwd(section)(1.0)
    print(slopes)
    close(slopes, [case["dln_2000_dln_energy"][0] for case in cases], 0.05)


@pytest.mark.parametrize(
    "molecule, T_range, limits",
    [
        (HELLMANN, (150, 1500), (0.005, 0.015)),
        (Molecule.named("CO2", form="ab-initio"), (300, 1000), (0.015, 0.03)),
        (kj.Gas.named("CH4", form="ab-initio")["CH4"], (200, 600), (0.015, 0.03)),
    ],
    ids=["N2", "CO2", "CH4"],
)
def test_hellmanns_surfaces_predict_the_evaluated_data(molecule, T_range, limits):
    for name, limit in zip(("viscosity", "conductivity"), limits, strict=True):
        tables = kj.read_data(ROOT / "data" / f"molecular-dilute-{name}.csv")
        (data,) = (one.where(T=T_range) for one in tables if one.gas == (molecule.name,))
        close(data.predict(molecule), data.values, limit)


@pytest.mark.parametrize("name", ["N2", "CO2", "CH4"])
def test_the_catalogues_surfaces_deviate_no_more_than_it_says(name):
    gas, checks = kj.Gas.named(name, form="ab-initio"), entry_named(name, "ab-initio").checks
    for quantity in checks._fields:
        file = (
            "second-virial" if quantity == "second_virial" else f"dilute-{quantity.split('_')[-1]}"
        )
        tables, stated = (
            kj.read_data(ROOT / "data" / f"molecular-{file}.csv"),
            getattr(checks, quantity),
        )
        (data,) = (one.where(T=stated[:2]) for one in tables if one.gas == (name,))
        scale = 1e6 if quantity == "second_virial" else 100 / data.values
        largest = np.abs(scale * (data.predict(gas) - data.values)).max()
        assert 0.8 * stated.deviation < largest <= stated.deviation


def test_nitrogens_bulk_viscosity_in_the_first_approximation_and_beyond():
    """The reference's cross sections give 0.568 of the shear viscosity at 300 K."""
    frozen, sections = HELLMANN.with_fields(vibration=None), CASES[2]["cross_sections"]

    def ratio(molecule, order):
        return kj.bulk_viscosity(molecule, 300.0, order=order) / kj.viscosity(
            molecule, 300.0, order=order
        )

    (first, error), second, third = (
        kj.with_error(ratio, frozen, 1),
        ratio(frozen, 2),
        ratio(frozen, 3),
    )
    (stress, _), (energy, spread) = sections["2000"], sections["0001"]
    expected = stress / energy / 2.5**2
    assert abs(first - expected) < 4 * np.hypot(error, expected * spread / energy)
    assert first < second < third < 1.01 * second


def test_a_spherical_potential_gives_the_collision_integrals():
    potential, T = kj.LennardJones(3.4, 120.0), np.array([100.0, 300.0, 2000.0])
    molecule = Molecule((14.007, 14.007), 1.098, potential=potential)
    area = np.pi * 1e-20
    for label, part, order, factor in (("2000", "whole", 2, 4 / 5), ("1000", "self", 1, 2 / 3)):
        expected = factor * area * kj.collision_integral(potential, T, order, order)
        close(rotors.cross_section(molecule, T, label, part=part), expected, 1e-3)
    gas = kj.Gas([kj.Species("A", molecule.mass, potential)])
    found = rotors.viscosity(molecule, T, basis=[(2, 0, 0, 0), (2, 0, 1, 0)])
    close(found.shear[:, 0], kj.viscosity(gas, T, order=2), 1e-3)
    assert np.isinf(found.bulk).all()


def test_a_steep_kihara_body_approaches_the_rigid_spherocylinder():
    """Every bracket of a loaded molecule with an atom, those odd in the spin included.

    The rigid rule leaves out repeated impacts, so the body is short.
    """
    n, T = 400, 300.0
    shrunk = (4 * 0.1 / (3 * T)) ** (1 / n)
    effort = Sampling(8192, T_range=(T, T))
    soft = [
        Molecule((12.0, 16.0), 1.128, potential=Kihara(1.9, 0.3, 0.1, n), sampling=effort),
        Molecule((20.0, 20.0), 1.5, potential=Kihara(1.6, 0.0, 0.1, n), sampling=effort),
    ]
    rigid = [
        Molecule((12.0, 16.0), 1.128, Spherocylinder(1.9 * shrunk, 0.3)),
        Molecule((20.0, 20.0), 1.5, Sphere(1.6 * shrunk)),
    ]
    terms = [(1, 0, 0, 0), (1, 0, 1, 0), (1, 0, 0, 1), (1, 1, 0, 0), (1, 2, 0, 0), (2, 0, 0, 0),
             (0, 0, 0, 1), (0, 1, 0, 0), (0, 2, 0, 0), (2, 1, 0, 0)]  # fmt: skip
    found, expected = (brackets_of(one, coupled(terms), T) for one in (soft, rigid))
    close(found, expected, 0.015, atol=6e-3 * expected.max())
    odd, exact = (part[0, 0] - part[0, 0].swapaxes(1, 2) for part in (found, expected))
    close(np.sum(odd * exact) / np.sum(exact**2), 1, 0.1)


def test_a_mixture_with_an_atom():
    """A round molecule in argon is a binary of spheres, whichever of the two comes first."""
    atom = Molecule((39.948,), potential=kj.LennardJones(3.4, 120.0), sampling=ROOM, name="Ar")
    round_one = Molecule((2.0, 2.0), 1.0, potential=TwoCentre(2.6, 5.0, 0.0), sampling=ROOM)
    gas = kj.Gas([kj.Species("A", 4.0, kj.LennardJones(2.6, 20.0)),
                  kj.Species("Ar", 39.948, atom.potential)])  # fmt: skip
    x, basis = np.array([0.3, 0.7]), [(1, 0, 1, 0)]
    expected = kj.transport(gas, 300.0, 1e5, x, order=1)
    mixture = Mixture([round_one, atom], basis)
    found = kj.polyatomic.transport(mixture, 300.0, 1e5, x).polarized
    close(found.translational, expected.conductivity, 3e-3)
    close(found.thermal_diffusion_ratio, expected.thermal_diffusion_ratio, 0.02)
    viscosity = rotors.mixture_viscosity(mixture, 300.0, 1e5, x, basis=[(2, 0, 0, 0)])
    close(viscosity.shear[0], expected.viscosity, 3e-3)

    def polarization(mixture):
        full, plain = kj.polyatomic.transport(mixture, 300.0, 1e5, x)
        return full.conductivity / plain.conductivity - 1

    nitrogen = round_one.with_fields(potential=BODY.with_fields(L=np.float64(0.7)))
    effect = rotors.with_error(polarization, Mixture([nitrogen, atom], "biolsi-mason"))
    assert 3 * effect.error < effect.value < 0.03
    assert len(rotors.census(mixture, 300.0)) == 3


def test_a_direction_term_is_that_of_the_rigid_operator_for_a_sphere():
    functions = coupled([(1, 2, 0, DIRECTION), (1, 0, 0, 0)], 1)
    molecule = Molecule((2.0, 2.0), 1.0, potential=TwoCentre(2.6, 5.0, 0.0), sampling=ROOM)
    own = brackets_of([molecule], functions, 300.0)[0, 0, 0] / 300.0**0.5
    close(own[0, 0], own[1, 1], 0.02)


def polar(r, cos1, cos2, cos12, a, hole):
    wall = (3.6 / r) ** 12 * (1 + a * (cos1 - cos2) + 2 * (cos1**2 + cos2**2))
    return 400 * (wall - (3.6 / r) ** 6 - hole * (3.6 / r) ** 16)


def test_a_users_surface_in_an_electric_field_and_with_a_hole():
    surface = CustomSurface(polar, {"a": 0.3, "hole": 0.0})
    molecule = Molecule((12.0, 16.0), 1.128, dipole=0.11, potential=surface, sampling=ROOM)
    limit = rotors.saturation(molecule, "perpendicular", Electric, T=300.0)
    strong = rotors.field_effect(molecule, 300.0, None, Electric(beta=1e9), "perpendicular")
    close(strong, limit, 1e-4)
    magnetic = rotors.saturation(molecule.with_fields(g_factor=-0.3), "perpendicular", T=300.0)
    assert 1.2 * magnetic < limit < 0.5 * magnetic < 0
    with pytest.raises(ValueError, match="do not conserve energy.*no repulsive wall"):
        rotors.viscosity(kj.with_parameters(molecule, {"hole": 2.0}), 300.0)


def test_gradients_against_wide_differences_of_other_trajectories():
    def logarithms(molecule):
        heat = rotors.conductivity(molecule, 300.0, basis="cooper-3").parallel
        return jnp.log(jnp.stack([heat, rotors.collision_number(molecule, 300.0)]))

    molecule = TWO_CENTRE.with_fields(sampling=Sampling(8192, 0, (300, 300)))
    gradient, spread = map(kj.parameters, rotors.with_error(jax.jacrev(logarithms), molecule))
    other = molecule.with_fields(sampling=Sampling(8192, 1, (300, 300)))
    for name in ("sigma", "epsilon", "L", "Q", "bond_length"):
        value = kj.parameters(molecule)[name]

        def difference(one, name=name, value=value):
            low, high = (logarithms(kj.with_parameters(one, {name: value * k})) for k in (0.9, 1.1))
            return (high - low) / 0.2

        expected, error = rotors.with_error(difference, other)
        found, error = gradient[name] * value, np.hypot(error, spread[name] * value)
        print(name, found, spread[name] * value, expected)
        assert (np.abs(found - expected) < 4 * error).all() and (error < [0.03, 0.15]).all()


def test_a_batch_of_soft_ellipsoids_and_its_gradient():
    effort = Sampling(256, T_range=(600, 600))
    body = Molecule((14.0, 14.0), 1.1, potential=SoftEllipsoid(1.3, 3.3, 95.0), sampling=effort)

    def section(R):
        return 1e20 * rotors.cross_section(kj.with_parameters(body, {"R": R}), 600.0, "2000")

    values, slopes = jax.vmap(jax.value_and_grad(section))(np.array([1.0, 1.1, 1.2]))
    sphere = kj.collision_integral(kj.LennardJones(3.3, 95.0), 600.0, 2, 2)
    close(values[0], 0.8 * np.pi * sphere, 0.02)
    close(slopes[1], (values[2] - values[0]) / 0.2, 0.15)


@pytest.mark.slow
def test_trajectories_and_their_gradient_lower_for_cuda():
    def total(molecule):
        found = rotors.conductivity(molecule, 300.0, 100.0, Magnetic(0.5), "cooper-3")
        return found.perpendicular + rotors.second_virial(molecule, 300.0)

    program = jax.jit(jax.value_and_grad(total))
    exported = jax.export.export(program, platforms=["cuda"])(TWO_CENTRE)
    calls = set(re.findall(r"custom_call @(\w+)", exported.mlir_module()))
    assert not [call for call in calls if re.search("callback|lapack|eig", call)]


ON_A_MESH = """
import jax, numpy as np, kinjax as kj
from kinjax.rotors import Molecule, Sampling, TwoCentre, cross_section
n2 = Molecule((14.0, 14.0), 1.1, potential=TwoCentre(3.3, 35.0, 1.0),
              sampling=Sampling(64, T_range=(2000, 2000)))
alone = cross_section(n2, 2000.0, "2000")
with jax.set_mesh(jax.make_mesh((4,), ("device",))):
    np.testing.assert_allclose(cross_section(n2, 2000.0, "2000"), alone, rtol=1e-6)
    text = jax.jit(lambda n2: cross_section(n2, 2000.0, "2000")).lower(n2).as_text()
print("sharded" if "manual_computation" in text else "replicated")
"""


def test_trajectories_shard_over_a_mesh():
    flags = {"XLA_FLAGS": "--xla_force_host_platform_device_count=4"}
    done = subprocess.run([sys.executable, "-c", ON_A_MESH], env=os.environ | flags,
                          capture_output=True, text=True, timeout=400)  # fmt: skip
    assert "sharded" in done.stdout, done.stderr
