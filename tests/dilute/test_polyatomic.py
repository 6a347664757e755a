import cantera
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import BOLTZMANN, ROOT, as_vector, check_gradients, close, lennard_jones_gas, run

import kinjax as kj
from kinjax.collisions import collisions_of

GAS = lennard_jones_gas("N2", "CO2", "Ar")
X = np.array([0.5, 0.2, 0.3])


def solve(gas, x=None, T=300.0):
    return kj.polyatomic.transport(gas, T, 1e5, x, order=1).polarized


def like_cantera(peer):
    """The same parameters and heat capacities."""
    species = []
    for one in peer.species():
        thermo, data = one.input_data["thermo"], one.input_data["transport"]
        rotational = {"atom": 0.0, "linear": 1.0, "nonlinear": 1.5}[data["geometry"]]
        capacity = kj.NasaPolynomials(thermo["temperature-ranges"], thermo["data"])
        internal = kj.InternalEnergy(capacity, data.get("rotational-relaxation"), rotational)
        potential = kj.LennardJones(data["diameter"], data["well-depth"])
        species.append(kj.Species(one.name, one.molecular_weight, potential, internal))
    return kj.Gas(species)


@pytest.mark.parametrize(
    "mixture",
    [
        {"N2": 1.0, "O2": 0.0, "AR": 0.0},
        {"N2": 0.78, "O2": 0.21, "AR": 0.01},
        {"N2": 0.5, "H2": 0.5, "AR": 0.0},
        {"CO2": 0.3, "CH4": 0.3, "AR": 0.4},
    ],
)
def test_conductivity_matches_cantera(mixture):
    known = {one.name: one for one in cantera.Species.list_from_file("gri30.yaml")}
    peer = cantera.Solution(
        thermo="ideal-gas", species=[known[name] for name in mixture],
        transport_model="multicomponent",
    )  # fmt: skip
    T, x = np.linspace(300, 2000, 18), list(mixture.values())
    states = cantera.SolutionArray(peer, T.size)
    states.TPX = T, 1e5, x
    result = solve(like_cantera(peer), x, T)
    close(result.uniform_conductivity, states.thermal_conductivity, 1e-3)
    close(result.conductivity, states.thermal_conductivity, 2e-2)


def test_a_pure_gas_gives_mason_and_monchick():
    """Their solution before it is linearised in 1/Z, with Parker's Z(T)."""
    potential, c, T = kj.LennardJones(3.7, 90.0), 1.0, 500.0
    gas = kj.Gas([kj.Species("A", 28.0, potential, kj.InternalEnergy(c, 4.0))])
    eta = kj.viscosity(gas, T, order=1)
    f = 1.2 * kj.collision_integral(potential, T, 2, 2) / kj.collision_integral(potential, T, 1, 1)

    def parker(t):
        return 1 + np.pi**1.5 / 2 * t**0.5 + (np.pi**2 / 4 + 2) * t + np.pi**1.5 * t**1.5

    Z = 4.0 * parker(90 / 298) / parker(90 / T)
    ratio = 2 / np.pi * (2.5 - f) / (Z + 2 / np.pi * (5 / 3 * c + f))
    unit, result = eta * BOLTZMANN / gas.molecular_masses[0], solve(gas, T=T)
    close(result.translational, unit * 2.5 * (1.5 - c * ratio), 1e-10)
    close(result.internal, unit * f * c * (1 + ratio), 1e-10)
    close(kj.bulk_viscosity(gas, T), np.pi / 4 * eta * Z * c / (1.5 + c) ** 2, 1e-10)


def test_frozen_internal_energy_gives_hirschfelder_and_eucken():
    capacities = np.array([1.0, 2.5, 0.0])
    gas = kj.Gas(
        [
            kj.Species(s.name, s.mass, s.potential, kj.InternalEnergy(c) if c else None)
            for s, c in zip(GAS.species, capacities, strict=True)
        ]
    )
    atoms = gas.without_internal_energy()
    carried = 1e5 / 300 * np.sum(X * capacities * kj.self_diffusion(atoms, 300.0, 1e5, X, 1))
    expected = kj.thermal_conductivity(atoms, 300.0, X, 1) + carried
    close(kj.thermal_conductivity(gas, 300.0, X, 1), expected, 1e-12)
    with pytest.raises(ValueError, match="collision_number for N2"):
        kj.bulk_viscosity(gas, 300.0, X)


def test_without_internal_energy_it_is_the_monatomic_mixture():
    atoms = GAS.without_internal_energy()
    result, plain = solve(atoms, X), kj.transport(atoms, 300.0, 1e5, X, 1)
    close([result.conductivity, result.translational], plain.conductivity, 1e-12)
    close(result.diffusion, plain.diffusion, 1e-12)
    assert result.internal == 0


def test_the_two_conductivities_differ_by_the_heat_of_thermal_diffusion():
    result = solve(GAS, X)
    close(kj.thermal_conductivity(GAS, 300.0, X, 1), result.conductivity, 1e-12)
    flux = kj.thermal_diffusion_coefficient(GAS, 300.0, X, 1) / (X * GAS.molecular_masses)
    carried = BOLTZMANN * np.sum(result.thermal_diffusion_ratio * flux)
    close(result.uniform_conductivity - result.conductivity, carried, 1e-8)


def test_a_gas_mixed_with_itself_and_absent_species():
    n2 = GAS["N2"]
    twins = kj.Gas([n2, GAS["CO2"], kj.Species("B", n2.mass, n2.potential, n2.internal)])
    alone = solve(GAS.select("N2"))
    for x in ([0.3, 0.0, 0.7], [1.0, 1e-16, 0.0]):
        close(solve(twins, x)[:6], alone[:6], 1e-10)
        close(kj.bulk_viscosity(twins, 300.0, x), kj.bulk_viscosity(GAS.select("N2"), 300.0), 1e-10)


def test_exported_brackets_give_the_same_result_and_wrong_ones_are_refused():
    out = kj.polyatomic.brackets(GAS, 300.0, order=1)
    parts = {"own": out.own, "cross": out.cross, "masses": [s.mass for s in GAS.species]}
    parts |= {"heat_capacities": out.heat_capacities, "T": 300.0}
    arrays = kj.polyatomic.BracketArrays(**parts)
    again = kj.polyatomic.transport(arrays, 300.0, 1e5, X).polarized
    for one, other in zip(again, solve(GAS, X), strict=True):
        close(one, other, 1e-12)
    with pytest.raises(ValueError, match="hold at T = 300 K alone"):
        kj.polyatomic.transport(arrays, 400.0, 1e5, X)
    with pytest.raises(ValueError, match="no derivative in T"):
        jax.grad(lambda T: kj.polyatomic.transport(arrays, T, 1e5, X).polarized.conductivity)(300.0)
    slope = jax.grad(lambda p: kj.polyatomic.transport(arrays, 300.0, p, X)[0].diffusion[0, 1])(1e5)
    close(slope, -again.diffusion[0, 1] / 1e5, 1e-12)
    for change, message in [
        ({"cross": -out.cross}, "momentum is not conserved"),
        ({"own": out.own.at[0, 1, 1, 2].multiply(2)}, "i = 0, j = 1 .*symmetric"),
        ({"own": out.own.at[1, 1, 2, 2].multiply(-1)}, "negative mode"),
        ({"own": 1e20 * out.own}, "m\\^3/s"),
        ({"masses": [28.0, 44.0]}, "shape"),
    ]:
        with pytest.raises(ValueError, match=message):
            kj.polyatomic.BracketArrays(**parts | change)


@pytest.mark.slow
def test_gradients():
    constant = kj.Species("A", 16.0, kj.LennardJones(3.7, 150.0), kj.InternalEnergy(1.7, 9.0))
    of_gas, point = as_vector(kj.Gas([GAS["N2"], constant, GAS["Ar"]]), lambda gas: gas)

    def function(v):
        gas, T, x = of_gas(v[2:]), v[0], jnp.array([v[1], 1 - v[1], 0.0])
        result = solve(gas, x, T)
        return jnp.array([*result[:6], result.diffusion[0, 2], kj.bulk_viscosity(gas, T, x)])

    check_gradients(function, [900.0, 0.4, *point], modes=[jax.jacrev])


def test_heat_capacity_enters_the_sound_speed():
    peer = cantera.Solution("gri30.yaml", transport_model=None)
    peer.TPX = 800.0, 1.0, "CH4:0.4, CO2:0.6"
    close(
        kj.sound_speed(kj.Gas.named("CH4", "CO2"), 800.0, 1.0, [0.4, 0.6]), peer.sound_speed, 1e-3
    )


def test_refusals():
    with pytest.raises(ValueError, match="atoms alone, but N2 is a molecule"):
        collisions_of(GAS, 1)
    with pytest.raises(ValueError, match="T = 140 .*heat capacity of CH4"):
        kj.thermal_conductivity(lennard_jones_gas("N2", "CH4"), 140.0, [0.5, 0.5])
    with pytest.raises(ValueError, match="rotational_heat_capacity is missing"):
        kj.InternalEnergy(kj.HarmonicModes([3352.0]), 4.0)


def test_the_nitrogen_fit_and_its_file(tmp_path, capsys):
    status, out, _ = run(capsys, "fit", ROOT / "fits" / "nitrogen.toml", "--out", tmp_path)
    assert status == 0 and "Status: converged" in out
    fitted = kj.parameters(kj.load_gas(tmp_path / "gas.json"))
    # Sound absorption puts nitrogen's collision number near 4 to 5 at room temperature.
    assert 3 < fitted["N2.collision_number"] < 6
    gas = kj.Gas.named("N2", "O2", "CO2", "Ar", form="lennard-jones")
    kj.save_gas(gas, tmp_path / "molecules.json")
    assert kj.load_gas(tmp_path / "molecules.json") == gas
