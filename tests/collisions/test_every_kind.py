"""Every kind of species, alone and with every other, through every theory of the manual's table.

One gas holds all kinds, and the states choose each pure gas and each binary from it. So a theory is
compiled once, and every pair of sources meets.
"""

import itertools
import re

import cantera
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import ROOT, close

import kinjax as kj
from kinjax import rotors
from kinjax.rotors import CustomSurface, Molecule, SiteSite, Spherocylinder, TwoCentre

pytestmark = pytest.mark.slow

T, P, RANGE = 770.0, 1e4, (700.0, 840.0)
EFFORT = kj.Sampling(256, T_range=RANGE)
MODES = kj.HarmonicModes([2000.0])
BENT = [[1.0, 0, 0], [0, 0, 0.7], [-1.0, 0, 0]]


def dented(r, cos1, cos2, cos12, size):
    ratio = (size / r) ** 6
    return 400 * ratio * (ratio * (1 + 1.5 * (cos1**2 + cos2**2)) - 1)


def linear(name, **interaction):
    return Molecule((14.0, 14.0), 1.1, g_factor=-0.3, name=name, vibration=MODES, **interaction)


#: By the columns of the table.
KINDS = {
    "atom": kj.Species("A", 28.0, kj.LennardJones(3.4, 120.0)),
    "quantum atom": kj.Species("Q", 28.0, kj.LennardJones(3.2, 40.0)),
    "spherical molecule": kj.Species(
        "M", 28.0, kj.LennardJones(3.7, 150.0), kj.InternalEnergy(MODES, 5.0, 1.5)
    ),
    "polar molecule": kj.Species(
        "P", 18.0, kj.Stockmayer(3.2, 250.0, 1.2), kj.InternalEnergy(MODES, 4.0, 1.5)
    ),
    "rigid shape": linear("R", shape=Spherocylinder(1.6, 0.7)),
    "soft body": linear("B", potential=TwoCentre(3.3, 35.0, 1.05), sampling=EFFORT),
    "other surface": linear("S", potential=CustomSurface(dented, {"size": 3.3}), sampling=EFFORT),
    "top": kj.Species(
        "T",
        28.0,
        SiteSite("AAA", q={"A": 0}, pairs={"AA": (3e7, 3.8, 3.8, 1e5)}, positions=BENT),
        kj.InternalEnergy(MODES, None, 1.5),
        rotor=kj.Rotor((8.0, 12.0, 8.0), positions=BENT),
        sampling=EFFORT,
    ),
}
ALL = kj.Gas(list(KINDS.values()), scattering=["Q"])
GROUPS = [group for count in (1, 2) for group in itertools.combinations(range(len(KINDS)), count)]


def dilute(gas, x, T=T):
    found = kj.transport(gas, T, P, x, 2)
    drag = jnp.sum(x[:, :, None] * x[:, None] / found.diffusion, axis=(1, 2))
    return [found.viscosity, found.conductivity, drag]


def equilibrium(gas, x, T=T):
    return [1e-4 + kj.second_virial(gas, T, x), 1e-4 + kj.acoustic_virial(gas, T, x)]


def sound(gas, x, T=T):
    wave = kj.sound.wave(gas, T, P, x, 1e5, "navier-stokes")
    return [wave.absorption, wave.speed, 1e-6 + kj.bulk_viscosity(gas, T, x, order=1)]


def prepared(gas, x, T=T):
    return kj.prepare(gas, RANGE, 1).mixture_averaged(T, P, x)[:2]


def polarization(gas, x, T=T):
    return [part.conductivity for part in kj.polyatomic.transport(gas, T, P, x, 2)]


def in_a_field(gas, x, T=T):
    field = rotors.Magnetic(50.0)
    return rotors.conductivity(gas, T, P, field, "cooper-3", x=x)[:2]


def real_fluid(gas, x, T=T):
    return [kj.dense.viscosity(gas, T, x=x, p=5e6, order=1, eos="saft-vr-mie")]


def enskog(gas, x, T=T):
    return [kj.dense.viscosity(gas, T, 1e27, x, order=1)]


def two_fluid(gas, x, T=T):
    return [kj.sound.wave(gas, T, P, x, 1e5, "two-fluid").absorption]


def kinetic(gas, x, T=T):
    return [kj.sound.wave(gas, T, P, x, 1e5, "kinetic").absorption]


#: By the first words of the table's rows.
THEORIES = {
    "dilute transport": dilute,
    "virial coefficients": equilibrium,
    "absorption and dispersion": sound,
    "`prepare`": prepared,
    "spin polarization": polarization,
    "a field": in_a_field,
    "the real fluid": real_fluid,
    "Enskog's rigid spheres": enskog,
    "two fluids": two_fluid,
    "kinetic sound": kinetic,
}


#: Every gradient is taken in T, which passes through each source and solver. These theories have
#: the three ways from the parameters to the sources, and are differentiated in sizes too.
SIZES = dict.fromkeys(
    ("dilute transport", "virial coefficients"),
    ("A.sigma", "Q.sigma", "M.sigma", "P.sigma", "R.S", "B.sigma", "S.size"),
) | {"the real fluid": ("R.S", "B.sigma", "S.size")}


def manual():
    """For each row of the table, whether each kind is taken."""
    text = (ROOT / "docs" / "molecules.md").read_text("utf-8")
    lines = re.search(r"(?s)\| theory \|.*?\n\n", text)[0].strip().splitlines()
    header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    assert header[1:] == list(KINDS)
    return {row[0].removeprefix("["): [cell != "refused" for cell in row[1:]] for row in rows}


def taken_by(theory):
    (row,) = (row for name, row in manual().items() if name.startswith(theory))
    return np.array(row)


def test_every_row_of_the_table_is_tested():
    for name in manual():
        assert name.startswith((*THEORIES, "Cantera")), name


@pytest.mark.parametrize("theory", THEORIES)
def test_each_gives_a_value_with_its_gradient_or_the_refusal_of_the_manual(theory):
    function, taken = THEORIES[theory], taken_by(theory)
    names = np.array(ALL.names)
    for group in (list(group) for group in GROUPS if not taken[list(group)].all()):
        with pytest.raises(ValueError, match="for atoms alone|that of linear molecules"):
            function(ALL.select(*names[group]), np.full((1, len(group)), 1 / len(group)))

    groups = [list(group) for group in GROUPS if taken[list(group)].all()]
    gas = ALL.select(*names[taken])
    x = np.array([np.eye(len(KINDS))[group].mean(axis=0)[taken] for group in groups])
    sizes = {name: kj.parameters(ALL)[name] for name in SIZES.get(theory, ())}

    def logarithms(scale):
        scaled = kj.with_parameters(gas, {name: scale * size for name, size in sizes.items()})
        return jnp.log(jnp.stack(function(scaled, x, T * scale**0.5)))

    def difference(step):
        return (logarithms(1 + step) - logarithms(1 - step)) / (2 * step)

    values, slopes = jax.jvp(logarithms, (1.0,), (1.0,))
    assert np.isfinite(values).all() and np.median(np.abs(slopes[0])) > 0.05
    # A slope through trajectories is a wide difference of a small sample, and so is its check.
    sampled = np.array([bool(sizes and {"B", "S"} & set(names[group])) for group in groups])
    close(slopes[:, ~sampled], difference(1e-4)[:, ~sampled], 1e-5, atol=1e-7)
    if sampled.any():
        close(slopes[:, sampled], difference(0.03)[:, sampled], 0.1, atol=0.15)


@pytest.mark.parametrize("kind", KINDS)
def test_a_species_alone_is_the_mixture_without_the_others(kind):
    name = KINDS[kind].name
    x = np.array([np.eye(len(KINDS))[list(group)].mean(axis=0) for group in GROUPS])
    among = np.array(dilute(ALL, x))[:, ALL.index(name)]
    close(np.ravel(dilute(ALL.select(name), np.ones((1, 1)))), among, 1e-9)


def test_cantera_opens_the_export_of_every_kind(tmp_path):
    assert taken_by("Cantera").all()
    notes = kj.io.export_gas(ALL, tmp_path / "all.yaml")
    assert any("trajectories serve 700 to 840 K" in note for note in notes)
    peer = cantera.Solution(str(tmp_path / "all.yaml"))
    for name in "RBST":
        (note,) = (note for note in notes if note.startswith(f"{name}: with"))
        limits = np.array(re.findall(r"(\S+) %", note)[:2], float) / 100
        peer.TPX = T, P, {name: 1.0}
        own = np.array(kj.transport(ALL.select(name), T, P, order=1)[:2])
        off = np.abs([peer.viscosity, peer.thermal_conductivity] / own - 1)
        assert (off <= limits).all() and (limits < 0.1).all()


@pytest.mark.parametrize("kind", KINDS)
def test_splitting_a_species_in_two_changes_nothing(kind):
    one, atom = KINDS[kind], KINDS["atom"].with_fields(name="C")
    quantum = ["Q", "twin"] * (one.name == "Q")
    split = kj.Gas([one, one.with_fields(name="twin"), atom], scattering=quantum)
    whole = split.select(one.name, "C")

    def properties(gas, x):
        found = kj.transport(gas, T, P, x, 2)
        bulk = 1e-9 + kj.bulk_viscosity(gas, T, x, order=2)
        return jnp.stack([*found[:2], bulk, found.thermal_diffusion_ratio[-1] + 1])

    # The twins' own pair has other trajectories than a like one, which is made symmetric.
    found, error = kj.with_error(properties, split, [0.2, 0.5, 0.3])
    expected = properties(whole, [0.7, 0.3])
    assert (np.abs(found - expected) <= 2 * error + 1e-9 * expected).all()
    assert (error < [0.02, 0.02, 0.15, 0.02] * np.array(expected)).all()
    close(kj.second_virial(split, T, [0.2, 0.5, 0.3]), kj.second_virial(whole, T, [0.7, 0.3]), 1e-9)
