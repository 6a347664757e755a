"""The SAFT-VR Mie equation of state, and the phases that it refuses."""

import functools
import json

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar
from support import AVOGADRO, BOLTZMANN, check_gradients, close, lennard_jones_gas, pure, run

import kinjax as kj
from kinjax.core.findings import gathering
from kinjax.dense.diameters import sizes_of
from kinjax.dense.real import saft
from kinjax.dense.real.masking import masked_map
from kinjax.dense.real.pairs import real_pairs

teqp = pytest.importorskip("teqp")

R = BOLTZMANN * AVOGADRO
ARGON, METHANE = (3.404, 117.84, 12.085, 6.0), (3.7412, 153.36, 12.65, 6.0)
NEON, STEEP = (2.8019, 29.875, 9.6977, 6.0), (3.62, 321.0, 16.4, 6.6)
MASSES = np.array([39.948, 16.043])
state_of = functools.partial(kj.dense.thermodynamics, eos="saft-vr-mie")


def mie_gas(*sets):
    rows = zip("AB", MASSES, sets, strict=False)
    return kj.Gas([kj.Species(name, mass, kj.Mie(*values)) for name, mass, values in rows])


def peer(first, second):
    """With the k_ij that turns teqp's rule for the well depth into Berthelot's."""
    names = "sigma_Angstrom", "epsilon_over_k", "lambda_r", "lambda_a"
    rows = [
        {"name": "A", "m": 1.0, "BibTeXKey": "", **dict(zip(names, one, strict=True))}
        for one in (first, second)
    ]
    k = 1 - ((first[0] + second[0]) / 2) ** 3 / (first[0] * second[0]) ** 1.5
    model = {"coeffs": rows, "kmat": [[0.0, k], [k, 0.0]]}
    return teqp.make_model({"kind": "SAFT-VR-Mie", "model": model})


def binary(gas, T, x, **given):
    """One state of two species, so that these tests share two compiled programs."""
    given = {name: float(value) for name, value in given.items()}
    return state_of(gas, float(T), x=np.array([x, 1.0 - x]), **given)


@pytest.mark.parametrize("sets", [(ARGON, METHANE), (ARGON, STEEP)])
@pytest.mark.parametrize("x", [0.0, 0.3, 1.0])
def test_the_free_energy_and_its_derivatives_are_teqps(sets, x):
    model, z = peer(*sets), np.array([x, 1 - x])
    for T, molar in [(300.0, 50.0), (340.0, 2e3), (340.0, 15e3)]:
        found = binary(mie_gas(*sets), T, x, number_density=AVOGADRO * molar)
        orders = "00", "01", "02", "11", "20"
        a = {name: model.get_Arxy(*map(int, name), T, molar, z) for name in orders}
        close(found.excess_free_energy / (R * T), a["00"], 0, atol=1e-6)
        close(found.pressure, molar * R * T * (1 + a["01"]), 1e-6)
        potentials = model.build_Psir_gradient_autodiff(T, molar * z)
        close(found.excess_chemical_potential / (R * T), potentials / (R * T), 1e-6, atol=1e-6)
        stiffness, isochoric = 1 + 2 * a["01"] + a["02"], 1.5 - a["20"]
        isobaric = isochoric + (1 + a["01"] - a["11"]) ** 2 / stiffness
        speed = np.sqrt(isobaric / isochoric * stiffness * R * T / (1e-3 * z @ MASSES))
        close(found[-3:], [R * isochoric, R * isobaric, speed], 1e-5)
        if 0 < x < 1:
            close(found.partial_volume, model.get_partial_molar_volumes(T, molar * z), 1e-5)


def test_where_teqps_diameter_is_off_that_is_the_whole_difference():
    """Its quadrature is off by 4e-6 for neon at 900 K. With its diameters, all digits agree."""
    model, x, T, molar = peer(NEON, STEEP), np.array([0.3, 0.7]), 900.0, 22e3
    pairs = real_pairs(*sizes_of(mie_gas(NEON, STEEP), T))
    sigma, epsilon, n, m = NEON
    C = n / (n - m) * (n / m) ** (m / (n - m))
    exact = quad(lambda y: -np.expm1(-C * epsilon / T * (y**-n - y**-m)), 0.3, 1, epsrel=1e-12)[0]
    close(pairs.mie_walls.integrals(T)[0], sigma * (0.3 + exact), 1e-10)

    @jax.jit
    def energy(diameters):
        terms = saft.isotherm(pairs.attraction, T, diameters)
        return saft.residual_energy(terms, np.pi / 6 * 1e-30 * AVOGADRO * molar, x)

    diameters = np.diag(model.get_core_calcs(T, molar, x)["dmat"])
    close(energy(diameters), model.get_Ar00(T, molar, x), 1e-12)


def test_species_order_and_a_gas_mixed_with_itself():
    state = functools.partial(binary, T=400.0, number_density=8e27)
    one, other = state(mie_gas(NEON, ARGON), x=0.3), state(mie_gas(ARGON, NEON), x=0.7)
    close(one.excess_chemical_potential, other.excess_chemical_potential[::-1], 1e-12)
    mixed, alone = state(mie_gas(ARGON, ARGON), x=0.3), state(mie_gas(ARGON, NEON), x=1.0)
    close([mixed.pressure, mixed.thermodynamic_factor[0, 0]], [alone.pressure, 1.0], 1e-12)
    close(mixed.isobaric_heat_capacity, alone.isobaric_heat_capacity, 1e-12)


def test_zero_density_is_the_ideal_gas():
    found = binary(mie_gas(ARGON, METHANE), 100.0, 1.0, number_density=0.0)
    close(found[-4:], [1, 1.5 * R, 2.5 * R, np.sqrt(5 / 3 * R * 100 / 39.948e-3)], 1e-12)


def coexistence(T, start):
    """teqp's molar densities of pure argon's liquid and vapour."""
    return peer(ARGON, METHANE).pure_VLE_T(T, *start, 50, np.array([1.0, 0.0]))


@pytest.mark.parametrize(("T", "start"), [(90.0, (34e3, 200.0)), (148.0, (22e3, 6e3))])
def test_a_pure_fluid_is_refused_from_teqps_saturation_line(T, start):
    liquid, vapour = AVOGADRO * coexistence(T, start)
    state = functools.partial(binary, mie_gas(ARGON, METHANE), T, 1.0)
    assert state(number_density=0.999 * vapour).pressure > 0
    for n in (1.001 * vapour, (liquid + vapour) / 2, 0.999 * liquid):
        with pytest.raises(ValueError, match=f"at T = {T:g} K is in the two-phase region"):
            state(number_density=n)
    with pytest.raises(ValueError, match="is a liquid.*critical temperature of A is about 15"):
        state(number_density=1.001 * liquid)


def dew_point(T):
    """The vapour's molar densities over argon-methane with a little argon, by teqp."""
    model = peer(ARGON, METHANE)
    liquid, vapour = model.pure_VLE_T(T, 20e3, 2e3, 50, np.array([0.0, 1.0]))
    start = np.array([0.1, 0.9]) * liquid, np.array([0.3, 1.0]) * vapour
    return model.mix_VLE_Tx(T, *start, np.array([0.1, 0.9]), 1e-10, 1e-10, 1e-10, 1e-10, 50)[1:]


def test_a_mixture_is_refused_from_teqps_dew_point_to_its_bubble_point():
    liquid, vapour = dew_point(165.0)

    def state(molar, factor):
        n = factor * AVOGADRO * molar.sum()
        return binary(mie_gas(ARGON, METHANE), 165.0, molar[0] / molar.sum(), number_density=n)

    assert state(vapour, 0.999).pressure > 0
    for case in [(vapour, 1.001), (liquid, 0.999)]:
        with pytest.raises(ValueError, match="two-phase"):
            state(*case)
    with pytest.raises(ValueError, match="is a liquid"):
        state(liquid, 1.001)


@pytest.mark.parametrize(
    ("sets", "T", "n", "causes"),
    [
        ((ARGON, METHANE), 300.0, 1.5e28, set()),
        ((ARGON, METHANE), 100.0, 1e25, set()),
        ((ARGON, METHANE), 165.0, 8e27, {"critical"}),
        ((ARGON, METHANE), 190.0, 1.4e28, {"critical"}),
        ((ARGON, METHANE), 190.0, 2e27, set()),
        ((ARGON, METHANE), 300.0, 2.2e28, {"density"}),
        (((3.4, 100.0, 80.0, 6.0), METHANE), 300.0, 5e27, {"shape"}),
    ],
)
def test_cautions(sets, T, n, causes):
    with gathering() as found:
        binary(mie_gas(*sets), T, 1.0, number_density=n)
    assert {one.cause for one in found} == causes


def test_too_dense_or_too_unlike_is_refused():
    gas = mie_gas(ARGON, METHANE)
    with pytest.raises(ValueError, match="packing fraction is at most 0.5"):
        binary(gas, 400.0, 0.5, number_density=4e28)
    with pytest.raises(ValueError, match=r"size of A-B differs by \+4\d %"):
        binary(kj.Gas(gas.species, {("A", "B"): kj.Mie(5.0, 100.0, 12.0)}), 400.0, 0.5, p=1e5)


def test_only_the_states_that_need_it_are_tested():
    def positive(shift, value):
        return value + shift > 0

    def sparing(needed, shift, value):
        return masked_map(positive, needed, shift, value)

    random = np.random.default_rng(0)
    needed, values = random.random((3, 11)) < 0.5, random.normal(size=(3, 11))
    of_row, shifts = jax.vmap(sparing, (0, None, 0)), np.array([-1.0, 0.0, 1.0])
    assert (jax.vmap(of_row, (0, None, 0))(needed, 0.0, values) == needed & (values > 0)).all()
    expected = needed & (values + shifts[:, None] > 0)
    assert (jax.vmap(of_row)(needed, shifts, values) == expected).all()


@pytest.mark.slow
def test_a_pressure_gives_the_gas_root_or_is_refused():
    gas = mie_gas(ARGON, METHANE)
    for T, x, n in [(70.0, 1.0, 1e23), (120.0, 1.0, 7e26), (160.0, 1.0, 9e27), (300.0, 0.4, 2e28)]:
        p = binary(gas, T, x, number_density=n).pressure
        close(binary(gas, T, x, p=p).number_density, n, 1e-12)
    close(binary(gas, 300.0, 0.5, p=1e-9).compressibility_factor, 1.0, 1e-14)
    vapour = AVOGADRO * coexistence(120.0, (29e3, 1.4e3))[1]
    saturated = binary(gas, 120.0, 1.0, number_density=(1 - 1e-4) * vapour).pressure
    for T, p in [(120.0, 1.001 * saturated), (120.0, 2e7), (70.0, 1e5)]:
        with pytest.raises(ValueError, match="Pa at T = .* K is a liquid"):
            binary(gas, T, 1.0, p=p)
    with pytest.raises(ValueError, match="two-phase or liquid, beyond the dew point"):
        binary(gas, 165.0, 0.25, p=2.9e6)
    with pytest.raises(ValueError, match="p = 1e.11 is outside the valid range"):
        binary(gas, 300.0, 0.5, p=1e11)
    traced = jax.jit(lambda p: state_of(gas, 120.0, x=[1.0, 0.0], p=p).density)
    assert np.isnan(traced(saturated * np.array([0.5, 1.001, 20]))).tolist() == [False, True, True]


@pytest.mark.slow
def test_gradients_through_the_solve_for_the_density():
    def results(v):
        gas = mie_gas(tuple(v[:4]), METHANE)
        found = state_of(gas, v[4], x=jnp.array([v[5], 1 - v[5]]), p=v[6])
        return found.density * found.sound_speed * found.thermodynamic_factor[0, 0]

    check_gradients(jax.jit(results), [*ARGON, 260.0, 0.4, 2e7], (jax.jacrev,), rtol=1e-6)


def equivalent(potential):
    return real_pairs(*sizes_of(pure(potential), 300.0)).mie


@pytest.mark.slow
def test_any_well_has_a_mie_equivalent():
    def lennard_jones(r, sigma):
        return 4 * 120.0 * ((sigma / r) ** 12 - (sigma / r) ** 6)

    found = equivalent(kj.CustomPotential(lennard_jones, {"sigma": 3.4}))
    close(np.ravel(found[:4]), [3.4, 120.0, 12.0, 6.0], 1e-9)

    argon = kj.Gas.named("Ar")["Ar"].potential
    energy, found = jax.jit(argon.energy), equivalent(argon)
    sigma, depth = brentq(energy, 3, 3.7), -minimize_scalar(energy, (3.5, 3.8, 4.5)).fun
    alpha = -quad(lambda r: energy(r) * r**2, sigma, np.inf)[0] / (depth * sigma**3)
    close(np.ravel([found.sigma, found.epsilon, found.alpha]), [sigma, depth, alpha], 1e-6)

    def of_morse(v):
        return jnp.ravel(jnp.array(equivalent(kj.Morse(*v))[:4]))

    check_gradients(jax.jit(of_morse), [3.8, 120.0, 6.0], (jax.jacfwd,), rtol=1e-6)
    with pytest.raises(ValueError, match="A-A decays as slowly as 1/r.3"):
        equivalent(kj.CustomPotential(lambda r, c: c * ((3 / r) ** 12 - (3 / r) ** 3), {"c": 9.0}))


@pytest.mark.slow
def test_helium_and_xenon_split_above_both_critical_temperatures():
    gas = kj.Gas(lennard_jones_gas("He", "Xe").species, rule="waldman-hagler")
    with pytest.raises(ValueError, match="two-phase"):
        binary(gas, 340.0, 0.6, number_density=1.7e28)


def test_the_virial_coefficient_of_an_unlike_pair_goes_as_the_cube_of_its_size():
    def cross(sigma):
        gas = kj.Gas(mie_gas(ARGON, METHANE).species, {("A", "B"): kj.Mie(sigma, 130.0, 12.0)})
        a = [binary(gas, 900.0, x, number_density=1e20).excess_free_energy for x in (0, 0.5, 1)]
        return 4 * a[1] - a[0] - a[2]

    # The third order takes the species' mean size, and drops out of these differences.
    additive, larger, largest = (cross(stretch * 3.5726) for stretch in (1.0, 1.1, 1.2))
    close((larger - additive) / (largest - additive), (1.1**3 - 1) / (1.2**3 - 1), 1e-6)


@pytest.mark.slow
def test_a_liquid_that_the_model_takes_for_a_vapour_warns():
    """Oxygen boils at 2.33 MPa at 136 K, and its model only at a higher pressure."""
    oxygen = kj.Gas.named("O2").without_internal_energy()
    for p, warns in [(2.2e6, False), (2.5e6, True)]:
        assert ("condensation" in dict(kj.range_findings(state_of, oxygen, 136.0, p=p))) is warns


@pytest.mark.slow
def test_polar_and_quantum_gases_warn():
    def causes(name, T, n):
        gas = kj.Gas.named(name, scattering="classical").without_internal_energy()
        return {one.cause for one in kj.range_findings(state_of, gas, T, n)}

    assert "polar" in causes("H2O", 700.0, 1e27)
    assert "quantum" in causes("He", 20.0, 1e28)
    assert "quantum" not in causes("He", 300.0, 2e27)
    with pytest.raises(ValueError, match="too high because the model is classical"):
        causes("He", 8.0, 1e28)


@pytest.mark.slow
def test_density_and_sound_speed_are_fitted_against_pressure(capsys, tmp_path):
    """The data are synthetic, from the command line."""
    kj.save_gas(pure(kj.LennardJones(3.4, 120.0)), tmp_path / "gas.json")
    status, out, _ = run(
        capsys, "eval", tmp_path / "gas.json", "-T", "250,400", "-p", "1e7,5e7",
        "-P", "dense_density,dense_sound_speed", "--format", "json",
    )  # fmt: skip
    assert status == 0
    columns = {name: np.array(values) for name, values in json.loads(out)["columns"].items()}
    table = zip(columns["T"], columns["p"], columns["dense_density"], strict=True)
    rows = "".join(f"{T},{p},{density},0.1\n" for T, p, density in table)
    (tmp_path / "density.csv").write_text(f"T [K],p [Pa],density [kg/m3],u [%]\n{rows}")
    (density,) = kj.read_data(tmp_path / "density.csv")
    sound = kj.DataSet("dense_sound_speed", density.states, columns["dense_sound_speed"], 0.5)
    result = kj.fit(pure(kj.LennardJones(3.3, 100.0)), [density, sound], ["A.sigma", "A.epsilon"])
    close(list(result.parameters.values()), [3.4, 120.0], 1e-6)
    with pytest.raises(ValueError, match='dense_sound_speed needs eos="saft-vr-mie"'):
        sound.replace(options={"eos": "bmcsl"}).predict(pure(kj.HardSphere(3.4)))
