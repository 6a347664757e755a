"""Molecules of sites: their energies, virials and files, and what is refused."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation
from site_support import CO2, N2, PROPANE, WATER, from_rows
from support import check_gradients, close, reference

import kinjax as kj
from kinjax import rotors
from kinjax.collisions import Partners
from kinjax.collisions.trajectories import integrator
from kinjax.collisions.trajectories.bodies import Top, body_of
from kinjax.collisions.trajectories.pair import pair_of
from kinjax.interactions.poses import top_orientations
from kinjax.rotors import CustomSites, LennardJonesSites, SiteSite, TwoCentre

METHANE = kj.Gas.named("CH4", form="ab-initio")["CH4"]
ARGON = [[39.948, 1.0, 2.0, 3.0, 3.405, 119.8, 0]]
BOHR = 1.8897


def pair(one, other=None):
    return pair_of(Partners((0, int(other is not None)), one, other or one))


def energy_at(pair, *where):
    return jax.jit(type(pair).energy_at)(pair, *where)


def arrangements(count=8):
    turns = (Rotation.random(count, seed).as_matrix() for seed in (0, 1))
    return 5.0 * Rotation.random(count, 2).apply([0, 0, 1]), *turns


def by_hand(first, second, place, one, other, mean):
    first, second = np.array(first), np.array(second)
    here, there = (
        (rows[:, 1:4] - np.average(rows[:, 1:4], 0, rows[:, 0])) @ turn.T
        for rows, turn in ((first, one), (second, other))
    )
    r = np.linalg.norm(place + there - here[:, None], axis=-1)
    x = (mean(first[:, 4, None], second[:, 4]) / r) ** 6
    depth, charges = (np.outer(first[:, k], second[:, k]) for k in (5, 6))
    return np.sum(4 * np.sqrt(depth) * x * (x - 1) + 167100.947 * charges / r)


@pytest.mark.parametrize(
    "first, second, rule",
    [(WATER, CO2, "lorentz-berthelot"), (ARGON, PROPANE, "geometric"), (N2, WATER, "geometric")],
)
def test_any_two_force_fields_combine_site_by_site(first, second, rule):
    mean = (lambda a, b: np.sqrt(a * b)) if rule == "geometric" else (lambda a, b: (a + b) / 2)
    both = pair(from_rows(first, rule=rule), from_rows(second, "B", rule=rule))
    expected = [by_hand(first, second, *one, mean) for one in zip(*arrangements(), strict=True)]
    close(energy_at(both, *arrangements()), expected, 1e-7)


def like_propane(first, second, depth):
    sigma, root = PROPANE[:, 4], np.sqrt(PROPANE[:, 5])
    x = ((sigma[:, None] + sigma) ** 2 / 4 / jnp.sum((first[:, None] - second) ** 2, -1)) ** 3
    return depth * jnp.sum(4 * np.outer(root, root) * x * (x - 1))


def custom_propane():
    surface = CustomSites(like_propane, PROPANE[:, 1:4], {"depth": 1.0})
    return kj.Species("M", 44.097, surface, rotor=from_rows(PROPANE).rotor)


def test_a_users_function_of_sites_has_the_forces_of_the_same_force_field():
    @jax.jit
    def field(pair):
        forces, pose = pair.forces(pair.bodies()), top_orientations(5).at(4.5)
        return forces.energy(pose), forces.slopes(pose)

    own, built_in = (
        jax.tree.leaves(field(pair(v))) for v in (custom_propane(), from_rows(PROPANE))
    )
    close(np.vstack(own), np.vstack(built_in), 1e-9, atol=1e-9)


def test_methane_has_the_energies_of_an_independent_code_and_its_table_follows_it():
    rows = reference("methane-surface")["check_energies"]
    turns = (
        Rotation.from_euler("ZYZ", [row[key] for row in rows], True).as_matrix()
        for key in ("euler1", "euler2")
    )
    found = energy_at(pair(METHANE), np.outer([row["R"] for row in rows], [0, 0, 1]), *turns)
    close(found, [row["V"] for row in rows], 0, 2e-5)

    @jax.jit
    def both(pair):
        pose = top_orientations(8).at(np.geomspace(3.0, 40.0, 12))
        return [
            (v.energy(pose), v.slopes(pose).place)
            for v in (pair.forces().tabulated(), pair.forces())
        ]

    (energy, force), (exact_energy, exact_force) = both(pair(METHANE))
    close(energy, exact_energy, 1e-5, atol=1e-3)
    close(force, exact_force, 1e-3, atol=0.1)


@pytest.mark.slow
@pytest.mark.optimised
def test_methanes_virial_and_its_sampling_error():
    table = reference("methane-surface")["second_virial"]
    value, error = kj.with_error(kj.second_virial, METHANE, table["T [K]"])
    close(1e6 * value, table["B [cm3/mol]"], 0, 0.4)
    assert (error > 1e-9).all() and (error < 0.4e-6).all()


@pytest.mark.slow
@pytest.mark.optimised
def test_the_gradient_of_a_tops_virial():
    water = from_rows(WATER, types="OHHM", sampling=kj.Sampling(64))
    names = "sigma_O", "epsilon_O", "q_H", "positions[3,2]"

    def virial(values):
        changed = kj.with_parameters(water, dict(zip(names, values, strict=True)))
        return kj.second_virial(changed, 800.0)

    check_gradients(
        virial, np.array([3.1589, 93.196, 0.5564, 0.1546]), modes=[jax.jacrev], rtol=1e-3
    )


@pytest.mark.parametrize("bend", [0.8387, 0.02])
def test_a_free_top_follows_eulers_equations(bend):
    rows = PROPANE.copy()
    rows[1, 3] = bend
    body = body_of(from_rows(rows).rotor)
    start, _ = Top.drawn(body, np.array([300.0]), np.zeros(1), np.full((5, 1), 0.3))
    time = 1 / np.sqrt(start.tumbling(body))

    def euler(_, state):
        axes, momentum = state[:9].reshape(3, 3), state[9:]
        rate = momentum * np.asarray(body.inverses)
        return np.append(np.cross(rate @ axes, axes), np.cross(momentum, rate))

    def flat(top):
        return np.append(top.axes, top.momentum)

    end, turned = start, jax.jit(Top.turned)
    for lead, drift in zip(integrator.LEADS, integrator.DRIFTS, strict=True):
        end = turned(end, body, lead * time, (drift - lead) * time)
    exact = solve_ivp(euler, (0, time[0]), flat(start), "DOP853", rtol=1e-10, atol=1e-10).y[:, -1]
    spun = abs(start.momentum[0] * body.inverses[0] * time)[0]  # about its length: up to 20 rad
    close(flat(end)[:3], exact[:3], 0, 1e-4)
    close(flat(end)[3:9], exact[3:9], 0, 1e-3 * spun)
    close(end.spin(), start.spin(), 1e-6)
    assert np.abs(flat(start) - exact)[:9].max() > 0.3


def test_a_molecule_is_an_atom_a_line_or_a_top_in_any_frame():
    assert from_rows(ARGON).potential == kj.LennardJones(3.405, 119.8)
    turned = Rotation.random(None, 3).apply(CO2[:, 1:4]) + 7.0
    line, top = from_rows(CO2, positions=turned.round(4)), from_rows(WATER)
    close(line.rotor.inertia, 2 * 15.999 * 1.16**2, 1e-3)
    assert [one.internal.rotational_heat_capacity for one in (line, top)] == [1, 1.5]
    unequal = kj.Rotor((1.0, 12.0, 14.0), positions=[[0, 0, 0], [0, 1.1, 0], [0, 2.3, 0]])
    close([unequal.offset, unequal.mean_bond], [1.15 - 45.4 / 27, 1.15], 1e-12)


def test_a_varied_charge_keeps_its_molecule_neutral_and_every_surface_is_saved(tmp_path):
    water = kj.with_parameters(from_rows(WATER, types="OHHM"), {"q_H": 0.5})
    rows = WATER.copy()
    rows[:, 6] = 0, 0.5, 0.5, -1.0
    close(*(energy_at(pair(one), *arrangements()) for one in (water, from_rows(rows))), 1e-12)
    for species in (water, from_rows(PROPANE, rule="geometric"), METHANE, custom_propane()):
        kj.save_gas(species, tmp_path / "gas.json", overwrite=True)
        found = kj.load_gas(tmp_path / "gas.json", functions={"like_propane": like_propane})
        assert found == kj.Gas(species)
    charged = kj.with_parameters(METHANE, {"q_H": 100.0})
    kj.save_gas(charged, tmp_path / "gas.json", overwrite=True)
    (found,) = kj.load_gas(tmp_path / "gas.json").species
    close(*(energy_at(pair(one), *arrangements()) for one in (charged, found)), 1e-9)


@pytest.mark.slow
@pytest.mark.optimised
def test_cold_water_warns_of_its_rotation_and_of_its_virials_sampling_error():
    water = from_rows(WATER, types="OHHM", sampling=kj.Sampling(64))
    with pytest.warns(kj.RangeWarning, match=r"rotational temperature of M .*\(up to 0.13") as got:
        kj.second_virial(water, 300.0)
    assert "sampling error of the virial coefficient of M" in str(got[0].message)
    assert not kj.range_findings(kj.second_virial, water, 1500.0)


def virial_of(*species):
    return kj.second_virial(kj.Gas(species), 500.0, np.ones(len(species)) / len(species))


def bare(charge, name):
    """A charge that sticks out of its molecule, whose opposite lies deep inside."""
    return from_rows([[20, 0, 0, 0, 3.0, 100, -charge], [1, 0, 0, 1.45, 0, 0, charge]], name)


TOP = from_rows(PROPANE).rotor
EXPOSED = [[20, 0, 0, 0, 3.0, 100, 0], [1, 0, 0, 1.4, 0, 0, 0.5], [1, 0, 1.4, 0, 0, 0, -0.5]]


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: from_rows(WATER, masses=[0, 0, 0, 0]), "M: no site has a mass"),
        (lambda: from_rows(WATER, masses=[18, 0, 0, 0]), "only one site has a mass"),
        (lambda: from_rows(WATER, masses=[16, -1, 1, 0]), r"masses\[1\] = -1"),
        (lambda: from_rows(WATER, masses=[16, 1, 0, 0]), "a site is off that line"),
        (lambda: from_rows(WATER, charges=[0, 0.5, 0.5, -0.9]), "net charge of 0.1 e"),
        (lambda: from_rows(ARGON, charges=[1]), "net charge of 1 e"),
        (lambda: from_rows(EXPOSED), "site 2 can reach the opposite charge of site 3"),
        (lambda: virial_of(bare(0.5, "A"), bare(-0.5, "B")), "no wall between them"),
        (lambda: from_rows(WATER, epsilon=[0, 0, 0, 0]), "no site has an epsilon"),
        (lambda: from_rows(WATER, epsilon=[93, 9, 9, 0]), "site 2 has an epsilon, but no sigma"),
        (lambda: from_rows(WATER, epsilon=[0.775, 0, 0, 0]), "kJ/mol"),
        (lambda: from_rows(WATER, sigma=[0.31589, 0, 0, 0]), "nanometres"),
        (lambda: from_rows(PROPANE, positions=PROPANE[:, 1:4] / 10), "nanometres"),
        (lambda: from_rows(PROPANE, positions=PROPANE[:, 1:4] * BOHR), "positions look like bohr"),
        (lambda: from_rows(WATER, positions=WATER[:, 1:4] * BOHR), "positions look like bohr"),
        (lambda: from_rows(N2, positions=N2[:, 1:4] * BOHR), "positions look like bohr"),
        (lambda: from_rows(CO2, sigma=CO2[:, 4] * BOHR), "sigma = 5.764 looks like bohr"),
        (lambda: from_rows(WATER, positions=WATER[:3, 1:4]), "each of the 4 sites"),
        (lambda: from_rows(WATER, positions=WATER[:, 1:4] * np.nan), "positions.* = nan"),
        (lambda: from_rows(WATER, sigma=[3.1]), "sigma must have a number for each"),
        (lambda: from_rows(PROPANE, types="CCC"), "type C differ in their sigma"),
        (lambda: from_rows(PROPANE, rule="mean"), "unknown rule"),
        (lambda: jax.jit(lambda v: from_rows(N2, positions=v).mass)(N2[:, 1:4]), "need values"),
        (lambda: kj.Species("M", 44.097, TwoCentre(3, 35, 1), rotor=TOP), "for linear molecules"),
        (lambda: kj.Species("M", 44.097, SiteSite.named("N2"), rotor=TOP), "for linear molecules"),
        (lambda: kj.Species("M", 44.097, rotors.Sphere(2), rotor=TOP), "for linear molecules"),
        (lambda: kj.Rotor((1.0, 2.0)), "either a bond_length or positions"),
        (
            lambda: virial_of(kj.with_parameters(from_rows(CO2), {"mass_positions[1,0]": 0.2})),
            "cannot bend",
        ),
        (lambda: virial_of(kj.with_parameters(from_rows(N2), {"positions[1,0]": 0.2})), "off that"),
        (lambda: METHANE.potential(4.0, 1.0, 1.0, 1.0), "no function of three cosines"),
        (lambda: rotors.Molecule.named("CH4:ab-initio"), "use kj.Gas.named"),
        (lambda: rotors.viscosity(METHANE, 300.0, 1e3, rotors.Magnetic(1.0)), "linear molecules"),
        (lambda: LennardJonesSites([[0, 0, 0]], {"O": 3.0}, {"O": 90.0}), "unknown type in sigma"),
    ],
)
def test_a_bad_molecule_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()
