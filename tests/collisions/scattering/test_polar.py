import math

import brute_force
import jax
import numpy as np
import pytest
from scipy.special import gammaln
from support import AVOGADRO, ROOT, as_vector, check_gradients, close, pure

import kinjax as kj

#: (1 debye)^2/k in K angstrom^3, from Gaussian units.
DEBYE_SQUARED = 1e-36 / 1.380649e-16 / 1e-24

WATER = kj.Species("H2O", 18.015, kj.Stockmayer(2.605, 572.4, 1.844), polarizability=1.45)
AMMONIA = kj.Species("NH3", 17.031, kj.Stockmayer(2.92, 481.0, 1.47))
NITROGEN = kj.Species("N2", 28.014, kj.LennardJones(3.621, 97.53), polarizability=1.76)


def reduced(delta):
    """In units of 1 angstrom and 1 K."""
    return kj.Stockmayer(1.0, 1.0, (2 * delta / DEBYE_SQUARED) ** 0.5)


def omegas(potential, T, **options):
    return np.array([kj.collision_integral(potential, T, l, l, **options) for l in (1, 2)])


def test_monchick_and_masons_table():
    path = ROOT / "src/kinjax/io/mechanisms/export/monchick-mason.csv"
    table = np.loadtxt(path, delimiter=",", comments=("#", "T"))
    for delta in np.unique(table[:, 1]):
        T, _, omega22, ratio = table[table[:, 1] == delta].T
        first, second = omegas(reduced(delta), T)
        errors = np.array([first / (omega22 / ratio), second / omega22, second / first / ratio]) - 1
        if delta == 0.25:
            errors[::2, 0] = 0  # the entry that the table's header doubts
        # Above T* = 50 the table is too high even without a dipole; see the next test.
        hot, warm = (0.0085, 0.006) if delta <= 1.5 else (0.0065, 0.0065)
        assert np.all(np.abs(errors) < np.select([T < 1, T <= 50], [0.0121, warm], hot))


@pytest.mark.slow
@pytest.mark.parametrize(("delta", "T", "tolerance"), [(1.0, [75, 100], 2e-4), (4.0, [2, 5], 3e-3)])
def test_the_average_matches_brute_force(delta, T, tolerance):
    """zeta/2 has the density [arsinh(sqrt 3) - arcosh(max(|zeta|, 1))]/sqrt 3."""
    t, dt = np.polynomial.legendre.leggauss(4)
    t, dt = (t + 1) / 2, dt / 2
    half = np.concatenate([t / 2, (1 + t**2) / 2])
    weight = np.concatenate([dt / 2, t * dt]) * (
        np.arccosh(2) - np.arccosh(np.maximum(2 * half, 1))
    )

    def at_orientation(d):
        def V(r):
            u = 1 / (r * r * r)
            return 4 * u * (u * (u * u - 1) - d)

        return brute_force.collision_integrals(V, T)

    found = [at_orientation(d) for d in delta * np.concatenate([half, -half])]
    expected = np.average(found, axis=0, weights=np.tile(weight, 2))
    close(omegas(reduced(delta), np.array(T, float)), expected, tolerance)


@pytest.mark.slow
@pytest.mark.optimised
def test_doubling_the_resolution_changes_nothing():
    T = np.geomspace(0.05, 5000, 12)
    for delta in (0.03, 0.4, 1.2, 5.0 - 1e-9):
        change = omegas(reduced(delta), T) / omegas(reduced(delta), T, resolution=2) - 1
        assert np.all(np.abs(change) < np.where(T > 0.4, 1e-5, 3e-5))


def test_no_dipole_is_lennard_jones():
    T, plain = np.array([30.0, 300.0, 3e4]), pure(kj.LennardJones(3.0, 400.0))
    for function in (kj.viscosity, kj.second_virial):

        def of_dipole(dipole, function=function):
            return function(pure(kj.Stockmayer(3.0, 400.0, dipole)), T)

        value, slope = jax.jit(lambda dipole: jax.jvp(of_dipole, (dipole,), (1.0,)))(0.0)
        close([value, of_dipole(1e-4)], [function(plain, T)] * 2, 1e-7)
        assert np.all(slope == 0)


@pytest.mark.slow
def test_gradients_of_a_wet_mixture():
    def properties(gas):
        T, x = np.array([350.0, 1500.0]), [0.3, 0.3, 0.4]
        return jax.numpy.stack([kj.viscosity(gas, T, x, order=1), kj.second_virial(gas, T, x)])

    function, point = as_vector(kj.Gas([WATER, NITROGEN, AMMONIA]), properties)
    check_gradients(function, point, modes=[jax.jacrev])


def test_the_effect_of_a_weak_dipole_goes_as_its_fourth_power():
    slope = jax.jit(
        jax.grad(lambda mu: kj.collision_integral(kj.Stockmayer(3, 400, mu), 400, 2, 2))
    )
    close(slope(0.2) / slope(0.1), 8.0, 2e-3)


@pytest.mark.parametrize("delta", [0.3, 1.2, 2.5])
def test_virial_matches_its_series(delta):
    """Expand the attraction, with the moments of zeta, and integrate term by term."""
    T, c = np.array([0.7, 1.0, 3.0, 50.0]), np.polynomial.Polynomial([1.0, 0.0, 3.0])
    terms, powers = [], []
    for k in range(90):
        moment = (c**k).integ()(1.0) / (2 * k + 1)
        for j in range(200):
            order = (2 * (j + k) - 1) / 4
            power = order - j - 2 * k
            log = gammaln(order) - gammaln(j + 1) - gammaln(2 * k + 1) + 2 * k * np.log(delta / 2)
            sign = math.copysign(1, order)
            terms.append(-sign * moment / 4 * np.exp(log + power * np.log(T / 4)))
            powers.append([power])
    terms, k = 2 * np.pi / 3 * AVOGADRO * 1e-30 * np.array(terms), np.array(powers)
    close(kj.second_virial(pure(reduced(delta)), T), terms.sum(0), 1e-8)
    acoustic = terms * (2 + 4 / 3 * k + 4 / 15 * k * (k - 1))
    close(kj.acoustic_virial(pure(reduced(delta)), T), acoustic.sum(0), 1e-8)


def test_pairs_combine_as_in_cantera():
    ct = pytest.importorskip("cantera")
    species = [ct.Species.list_from_file("gri30.yaml")]
    species = [one for one in species[0] if one.name in ("H2O", "NH3", "N2")]
    theirs = ct.Solution(thermo="ideal-gas", species=species, transport_model="mixture-averaged")
    theirs.TP = 900.0, 1e5
    by_name = {one.name: one for one in (WATER, AMMONIA, NITROGEN)}
    gas = kj.Gas([by_name[name] for name in theirs.species_names])
    for i, j in [(0, 1), (0, 2), (1, 2)]:
        pair = gas.select(gas.names[i], gas.names[j])
        ours = kj.binary_diffusion(pair, 900.0, 1e5, [0.5, 0.5], order=1)
        close(ours, theirs.binary_diff_coeffs[i, j], 5e-3)


def test_the_combining_rules():
    gas = kj.Gas([NITROGEN, WATER, AMMONIA])
    both = gas.pair("H2O", "NH3")
    close(jax.tree.leaves(both), [2.7625, (572.4 * 481) ** 0.5, (1.844 * 1.47) ** 0.5], 1e-13)
    dipole_squared = DEBYE_SQUARED * 1.844**2 / (572.4 * 2.605**3)
    xi = 1 + 1.76 / 3.621**3 * dipole_squared * (572.4 / 97.53) ** 0.5 / 4
    expected = [3.113 * xi ** (-1 / 6), (572.4 * 97.53) ** 0.5 * xi**2]
    for form in (NITROGEN.potential, kj.Mie(3.621, 97.53, 12.0), kj.Stockmayer(3.621, 97.53, 0.0)):
        gas = kj.Gas([WATER, NITROGEN.with_fields(potential=form)])
        for pair in (gas.pair("H2O", "N2"), gas.pair("N2", "H2O")):
            close([pair.sigma, pair.epsilon], expected, 1e-12)
            assert getattr(pair, "dipole", 0.0) == 0


def test_a_partner_of_another_form_is_polarized_too():
    morse = kj.Morse(3.621 * 2 ** (1 / 6), 97.53, 6.0)
    pair = kj.Gas([WATER, NITROGEN.with_fields(potential=morse)]).pair("H2O", "N2")
    close(pair.well(), kj.Gas([WATER, NITROGEN]).pair("H2O", "N2").well(), 1e-12)


def test_the_order_of_species_does_not_matter():
    species, x = [WATER, NITROGEN, AMMONIA], np.array([0.2, 0.5, 0.3])
    expected = kj.viscosity(kj.Gas(species), 500.0, x)
    close(kj.viscosity(kj.Gas(species[::-1]), 500.0, x[::-1]), expected, 1e-12)
    close(
        kj.viscosity(kj.Gas(species), 500.0, [0, 1, 0]), kj.viscosity(kj.Gas(NITROGEN), 500), 1e-12
    )


def test_too_strong_a_dipole_is_refused():
    for function in (kj.viscosity, kj.second_virial):
        with pytest.raises(ValueError, match="A-A has a reduced dipole.* 0 to 5"):
            function(pure(reduced(5.1)), 3.0)
    stacked = kj.stack([reduced(4.9), reduced(5.1)])
    traced = jax.jit(jax.vmap(lambda form: kj.collision_integral(form, 3.0, 2, 2)))(stacked)
    assert np.isnan(traced).tolist() == [False, True]
    with pytest.raises(ValueError, match="dipole = -1"):
        kj.Stockmayer(3.0, 400.0, -1.0)
    with pytest.raises(ValueError, match="polarizability = -1"):
        kj.Species("A", 40.0, NITROGEN.potential, polarizability=-1.0)


def test_two_dipoles_do_not_scatter_quantum_mechanically():
    for function in (kj.viscosity, kj.second_virial):
        with pytest.raises(ValueError, match="Stockmayer molecules collide classically"):
            function(kj.Gas(WATER, scattering="quantum"), 400.0)


def test_a_polar_gas_is_saved_and_its_dipole_fitted(tmp_path):
    gas = kj.Gas([WATER, AMMONIA])
    assert "NH3.polarizability" not in kj.parameters(gas)
    kj.save_gas(gas, tmp_path / "wet.json")
    assert kj.parameters(kj.load_gas(tmp_path / "wet.json")) == kj.parameters(gas)

    steam, T = kj.Gas(WATER), np.linspace(400.0, 1200.0, 5)
    values = kj.viscosity(steam, T)
    synthetic = kj.DataSet("viscosity", {"T": T}, values, 0.01 * values)
    result = kj.fit(kj.with_parameters(steam, {"dipole": 1.0}), synthetic, free=["H2O.dipole"])
    close(result.gas["H2O"].potential.dipole, 1.844, 1e-5)
