"""From quantum chemistry to the diffusion coefficient of helium in nitrogen.

The energies are those in data/. With --calculate, PySCF first computes them anew, into the current
folder.
"""

import sys
from pathlib import Path

import ase.io
from ase import Atoms
from ase.calculators.calculator import Calculator
from ase.units import Hartree

import kinjax as kj

DATA = Path(__file__).parents[1] / "data"
BOND = 1.1014  # angstrom, the mean over the ground state of vibration
LEVEL = "CCSD(T)/aug-cc-pVDZ with 3s3p2d bond functions, frozen core, counterpoise-corrected"
BOND_FUNCTIONS = [[l, [exponent, 1.0]] for l in (0, 1) for exponent in (0.9, 0.3, 0.1)]
BOND_FUNCTIONS += [[2, [0.6, 1.0]], [2, [0.2, 1.0]]]


class Counterpoise(Calculator):
    """The energy of N2 and He above that of each alone in the same basis; zero for one molecule."""

    implemented_properties = ["energy"]

    def calculate(self, atoms: Atoms, *_: object) -> None:
        super().calculate(atoms)
        parts = [["N", "N", "He"], ["N", "N", "ghost-He"], ["ghost-N", "ghost-N", "He"]]
        both, *alone = [self.energy(part) for part in parts] if len(atoms) == 3 else [0.0]
        self.results["energy"] = Hartree * (both - sum(alone))

    def energy(self, symbols: list[str]) -> float:
        import pyscf

        places = [*self.atoms.positions, [0.25, 0.25, 0.5] @ self.atoms.positions]
        atoms = list(zip([*symbols, "X"], places, strict=True))
        basis = {"default": "aug-cc-pvdz", "X": BOND_FUNCTIONS}
        field = pyscf.M(atom=atoms, basis=basis, verbose=0).RHF().run()
        cluster = field.CCSD(frozen=symbols.count("N")).run()
        assert field.converged and cluster.converged
        return cluster.e_tot + (cluster.ccsd_t() if "N" in symbols else 0.0)


file = DATA / "nitrogen-helium-energies.xyz"
if "--calculate" in sys.argv:
    nitrogen, file = Atoms("N2", [(0, 0, 0), (0, 0, BOND)]), Path(file.name)
    frames = kj.sample_dimers(
        nitrogen, Atoms("He"), calculator=Counterpoise(), count=32, contact=(0.6, 1.7)
    )
    frames[0].info |= {"kind": "calculated", "source": f"PySCF: {LEVEL}"}
    ase.io.write(file, frames)
energies = kj.read_energies(file, percent=5.0)  # about what the simple surface below can follow

# The first approximation of diffusion feels the unlike pair alone, so any like pairs will do.
sampling = kj.Sampling(per_energy=4096, T_range=(300.0, 1000.0))
rotor, like = kj.Rotor((14.007, 14.007), BOND), kj.rotors.TwoCentre(3.32, 35.0, 1.05, 1.44)
surface = kj.rotors.SiteSite(
    "NNX", z=(-0.55, 0.55, 0.0), q={"N": 0.0, "X": 0.0}, pairs={"NX": (5e6, 3.8, 3.5, 4e4)},
    first_sites=2,
)  # fmt: skip
gas = kj.Gas(
    [kj.Species("N2", 28.014, like, rotor=rotor, sampling=sampling), kj.Gas.named("He")["He"]],
    unlike={("N2", "He"): surface},
)
result = kj.fit(gas, energies, free=["A_NX", "alpha_NX", "C6_NX", "z_1", "z_2"])
print(result)

evaluated = next(
    one for one in kj.read_data(DATA / "molecular-pairs-diffusion.csv") if one.gas == ("He", "N2")
)
T, p = evaluated.states["T"], evaluated.states["p"]
D, error = kj.with_error(kj.binary_diffusion, result.gas, T, p, [0.5, 0.5], order=1)
print("T [K], then D [cm2/s]: predicted, its sampling error, Marrero and Mason, their uncertainty")
for at, *row in zip(T, D, error, evaluated.values, evaluated.uncertainty, strict=True):
    print(f"{at:5.0f}", *(f"{1e4 * value:7.3f}" for value in row))
