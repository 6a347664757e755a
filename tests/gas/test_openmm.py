"""Sites from what OpenMM builds of AMBER, CHARMM and GROMACS input, against its own dimers."""

import sys
import warnings

import jax
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import AVOGADRO, BOLTZMANN, close

import kinjax as kj
from kinjax.collisions import Partners
from kinjax.collisions.trajectories.pair import Pair, pair_of
from kinjax.gas.openmm import sites_of

mm = pytest.importorskip("openmm")
app, unit = pytest.importorskip("openmm.app"), mm.unit
pytestmark = pytest.mark.filterwarnings("ignore:this molecule is flexible")

WATER = np.array([[0.0, 0.0, 0.0], [0.757, 0.586, 0.0], [-0.757, 0.586, 0.0]])
SO2 = np.array([[0.0, 0.0, 0.0], [1.237, 0.722, 0.0], [-1.237, 0.722, 0.0]])


def water(file, count=1, **options):
    field, topology = app.ForceField(file), app.Topology()
    for _ in range(count):
        residue = topology.addResidue("HOH", topology.addChain())
        oxygen = topology.addAtom("O", app.element.oxygen, residue)
        for name in ("H1", "H2"):
            topology.addBond(oxygen, topology.addAtom(name, app.element.hydrogen, residue))
    model = app.Modeller(topology, [mm.Vec3(*p) for p in WATER] * count * unit.angstrom)
    model.addExtraParticles(field)
    return field.createSystem(model.topology, **{"rigidWater": True, **options})


def gromacs(folder, rule, count=1, more=""):
    """Rule 1 takes C6 and C12, and the others sigma and epsilon."""
    S, O = (
        (4 * e * s**6, 4 * e * s**12) if rule == 1 else (s, e) for s, e in [(0.34, 0.6), (0.3, 0.7)]
    )
    (path := folder / "so2.top").write_text(f"""
[ defaults ]
1 {rule} no 1.0 1.0
[ atomtypes ]
S 16 32.06 0.0 A {S[0]} {S[1]}
O 8 15.999 0.0 A {O[0]} {O[1]}
{more}
[ moleculetype ]
SO2 2
[ atoms ]
1 S 1 SO2 S 1 0.59 32.06
2 O 1 SO2 O1 1 -0.295 15.999
3 O 1 SO2 O2 1 -0.295 15.999
[ bonds ]
1 2 1 0.1432 3e5
1 3 1 0.1432 3e5
[ angles ]
2 1 3 1 119.3 400
[ system ]
gas
[ molecules ]
SO2 {count}
""")
    return app.GromacsTopFile(str(path)).createSystem()


def charmm(folder, count=1, more=""):
    atoms = [("S", "SX", 0.59, 32.06), ("O1", "OX", -0.295, 15.999), ("O2", "OX", -0.295, 15.999)]
    rows = [
        f"{i + 1} A {i // 3 + 1} SO2 {name} {kind} {charge} {mass} 0"
        for i, (name, kind, charge, mass) in enumerate(atoms * count)
    ]
    bonds = " ".join(f"{i} {i + 1} {i} {i + 2}" for i in range(1, 3 * count, 3))
    angles = " ".join(f"{i + 1} {i} {i + 2}" for i in range(1, 3 * count, 3))
    empty = "".join(f"0 !{name}\n\n\n" for name in ("NPHI", "NIMPHI", "NDON", "NACC", "NNB"))
    (folder / "so2.psf").write_text(
        f"PSF\n\n1 !NTITLE\n* gas\n\n{3 * count} !NATOM\n" + "\n".join(rows) + "\n\n"
        f"{2 * count} !NBOND\n{bonds}\n\n{count} !NTHETA\n{angles}\n\n{empty}1 0 !NGRP\n0 0 0\n\n"
    )
    (folder / "so2.prm").write_text(
        "ATOMS\nMASS 1 SX 32.06\nMASS 2 OX 15.999\nBONDS\nSX OX 300 1.432\n"
        "ANGLES\nOX SX OX 50 119.3\nNONBONDED\nSX 0 -0.15 1.9\nOX 0 -0.17 1.7\n" + more + "\nEND\n"
    )
    parameters = app.CharmmParameterSet(str(folder / "so2.prm"))
    return app.CharmmPsfFile(str(folder / "so2.psf")).createSystem(parameters)


def amber(folder, count=1, unlike=1.0, C4=None):
    """A diatomic molecule. ``unlike`` scales the repulsion between its two types."""
    sigma, epsilon = np.array([3.4, 3.2, 3.0]), np.sqrt([0.1 * 0.1, 0.1 * 0.2, 0.2 * 0.2])
    firsts = np.arange(count) * 2
    sections = {
        "POINTERS": [2 * count, 2, 0, count, *[0] * 6, 2 * count, count, count, 0, 0, 1] + [0] * 15,
        "ATOM_NAME": ["C", "O"] * count,
        "CHARGE": [18.2223 * 0.2, -18.2223 * 0.2] * count,
        "ATOMIC_NUMBER": [6, 8] * count,
        "MASS": [12.011, 15.999] * count,
        "ATOM_TYPE_INDEX": [1, 2] * count,
        "NUMBER_EXCLUDED_ATOMS": [1, 1] * count,
        "NONBONDED_PARM_INDEX": [1, 2, 2, 3],
        "RESIDUE_LABEL": ["CMO"] * count,
        "RESIDUE_POINTER": list(firsts + 1),
        "BOND_FORCE_CONSTANT": [1000.0],
        "BOND_EQUIL_VALUE": [1.128],
        "LENNARD_JONES_ACOEF": list(4 * epsilon * sigma**12 * [1, unlike, 1]),
        "LENNARD_JONES_BCOEF": list(4 * epsilon * sigma**6),
        "BONDS_WITHOUT_HYDROGEN": [n for i in firsts for n in (3 * i, 3 * i + 3, 1)],
        "EXCLUDED_ATOMS_LIST": [n for i in firsts for n in (i + 2, 0)],
        "AMBER_ATOM_TYPE": ["c", "o"] * count,
        **({"LENNARD_JONES_CCOEF": [C4] * 3} if C4 else {}),
    }
    empty = "ANGLE_FORCE_CONSTANT ANGLE_EQUIL_VALUE DIHEDRAL_FORCE_CONSTANT DIHEDRAL_PERIODICITY"
    empty += " DIHEDRAL_PHASE BONDS_INC_HYDROGEN ANGLES_INC_HYDROGEN ANGLES_WITHOUT_HYDROGEN"
    empty += " DIHEDRALS_INC_HYDROGEN DIHEDRALS_WITHOUT_HYDROGEN HBOND_ACOEF HBOND_BCOEF"
    text = "%VERSION  VERSION_STAMP = V0001.000  DATE = 01/01/00  00:00:00\n"
    for name, values in (sections | dict.fromkeys(empty.split(), [])).items():
        kinds = {str: ("40a4", "<4"), float: ("40E16.8", "16.8E")}
        form, spec = next(
            (v for k, v in kinds.items() if values and isinstance(values[0], k)), ("40I8", "8d")
        )
        text += f"%FLAG {name}\n%FORMAT({form})\n{''.join(format(v, spec) for v in values)}\n"
    (path := folder / "co.prmtop").write_text(text)
    return app.AmberPrmtopFile(str(path)).createSystem()


CO = [[0.0, 0.0, 0.0], [0.0, 0.0, 1.128]]
LB = "lorentz-berthelot"
CASES = {
    "tip4pew": (lambda folder, count: water("amber14/tip4pew.xml", count), WATER, LB, "ABBC"),
    "tip5p": (lambda folder, count: water("tip5p.xml", count), WATER, LB, "ABBCC"),
    "charmm-tables": (lambda folder, count: water("charmm36/water.xml", count), WATER, LB, "ABB"),
    "charmm": (charmm, SO2, LB, "ABB"),
    "amber": (amber, CO, LB, "AB"),
    "gromacs-1": (lambda folder, count: gromacs(folder, 1, count), SO2, "geometric", "ABB"),
    "gromacs-2": (lambda folder, count: gromacs(folder, 2, count), SO2, LB, "ABB"),
    "gromacs-3": (lambda folder, count: gromacs(folder, 3, count), SO2, "geometric", "ABB"),
}


def openmm_energy(dimer, first, second):
    """In K, less that of the molecules apart."""
    context = mm.Context(dimer, mm.VerletIntegrator(1), mm.Platform.getPlatformByName("Reference"))
    energies = []
    for shift in (0.0, 1e5):
        context.setPositions(np.vstack([first, second + shift]) * unit.angstrom)
        energies.append(context.getState(getEnergy=True).getPotentialEnergy())
    return (energies[0] - energies[1]).value_in_unit(unit.joule / unit.mole) / AVOGADRO / BOLTZMANN


@pytest.mark.parametrize("case", CASES)
def test_dimers_have_the_energies_that_openmm_gives(tmp_path, case):
    build, positions, rule, types = CASES[case]
    system, dimer = build(tmp_path, 1), build(tmp_path, 2)
    sites, species = sites_of(system, positions), kj.Species.from_openmm(case, system, positions)
    assert sites["rule"] == rule and "".join(sites["types"]) == types
    assert sites["masses"] == [dimer.getParticleMass(i) / unit.dalton for i in range(len(types))]
    first = sites["positions"] - np.average(sites["positions"], 0, sites["masses"])
    turns = Rotation.random(5, random_state=1).as_matrix()
    places = np.outer([3.2, 3.8, 4.5, 7.0, 15.0], [0.0, 0.6, 0.8])
    seconds = first @ turns.mT + places[:, None]
    found = jax.jit(Pair.energy_at)(
        pair_of(Partners((0, 0), species, species)), places, np.eye(3), turns
    )
    close(found, [openmm_energy(dimer, first, second) for second in seconds], 1e-6, 1e-4)


def test_openmm_places_virtual_sites_and_constraints_and_cut_offs_are_dropped():
    system = water("amber14/tip4pew.xml")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        sites = sites_of(system, 1.02 * WATER)
    oxygen, *others = sites["positions"]
    close(np.linalg.norm(others - oxygen, axis=1), [0.9572, 0.9572, 0.125], 1e-4)
    whole = np.vstack([0.102 * WATER, [9.0, 9.0, 9.0]])
    for given in (whole * unit.nanometer, [mm.Vec3(*row) * unit.nanometer for row in whole]):
        close(sites_of(system, given)["positions"], sites["positions"], 0, 1e-12)
    cut = {"nonbondedMethod": app.CutoffNonPeriodic, "nonbondedCutoff": 0.5, "switchDistance": 0.3}
    one, other = (sites_of(water("charmm36/water.xml", **how), WATER) for how in ({}, cut))
    assert one["epsilon"] == other["epsilon"]


def test_a_flexible_molecule_is_told_what_it_loses():
    with pytest.warns(UserWarning, match="one conformer.*not bend.*no vibrational heat capacity"):
        sites_of(water("tip3p.xml", rigidWater=False), WATER)


def test_plain_nanometres_are_refused_without_constraints_too(tmp_path):
    with pytest.raises(ValueError, match="nanometres|nm"):
        kj.Species.from_openmm("SO2", gromacs(tmp_path, 2), SO2 / 10)


def with_force(force):
    system = water("tip3p.xml")
    system.addForce(force)
    return system


def custom(formula, groups=False):
    force = mm.CustomNonbondedForce(formula)
    for _ in range(3):
        force.addParticle([])
    if groups:
        force.addInteractionGroup([0], [1])
    return with_force(force)


@pytest.mark.parametrize(
    ("build", "positions", "message"),
    [
        (lambda _: water("swm4ndp.xml"), WATER, "DrudeForce .Drude polarization"),
        (lambda _: water("iamoeba.xml", rigidWater=False), WATER, "AMOEBA"),
        (lambda _: with_force(mm.GBSAOBCForce()), WATER, "implicit solvent"),
        (lambda _: with_force(mm.CustomHbondForce("0")), WATER, "has a CustomHbondForce"),
        (lambda _: with_force(mm.NonbondedForce()), WATER, "more than one NonbondedForce"),
        (lambda _: with_force(mm.CustomNonbondedForce("r")), WATER, "OpenMM cannot run"),
        (lambda _: custom("1e4*exp(-40*r)"), WATER, "particle 0 is not a 12-6"),
        (lambda _: custom("1e-9/r^12"), WATER, "particle 1 is not a 12-6"),
        (lambda _: custom("0", groups=True), WATER, "interaction groups"),
        (lambda at: amber(at, C4=50.0), CO, "12-6-4"),
        (lambda at: amber(at, unlike=1.001), CO, "particles 0 and 1 .* NBFIX"),
        (lambda at: charmm(at, more="NBFIX\nSX OX -0.2 3.5"), SO2, "NBFIX"),
        (lambda at: gromacs(at, 2, more="[ nonbond_params ]\nS O 1 0.33 0.5"), SO2, "NBFIX"),
        (lambda _: water("tip3p.xml", 2), [*WATER, *(WATER + 3)], "holds 2 molecules"),
        (lambda _: water("tip3p.xml"), WATER / 10, "in angstrom, not in nm"),
        (lambda _: water("tip3p.xml"), WATER * unit.kelvin, "not a length"),
        (lambda _: water("tip3p.xml"), WATER * np.nan, "positions"),
        (lambda _: water("tip5p.xml"), WATER[:2], "5 particles, of which 2 are virtual"),
        (lambda _: mm.System(), WATER, "an openmm.System with particles"),
        (lambda _: "water.top", WATER, "an openmm.System with particles"),
    ],
)
def test_what_sites_cannot_represent_is_refused_by_name(tmp_path, build, positions, message):
    system = build(tmp_path)
    with pytest.raises(ValueError, match=message):
        sites_of(system, positions)


def test_without_openmm_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "openmm", None)
    with pytest.raises(ImportError, match="pip install openmm"):
        sites_of(None, WATER)
