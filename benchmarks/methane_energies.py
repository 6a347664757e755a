"""Write data/methane-energies.xyz: synthetic energies, from Hellmann's surface."""

from pathlib import Path

import ase.io
from ase import Atoms, units

import kinjax as kj

gas = kj.Gas.named("CH4", form="ab-initio")
frames = kj.sample_dimers(Atoms("CH4", gas["CH4"].rotor.places), count=256, contact=(0.65, 2.0))
for atoms in frames:
    atoms.info["interaction_energy"] = 0.0
(geometries,) = kj.read_energies(frames)
for atoms, V in zip(frames, geometries.predict(gas).tolist(), strict=True):
    atoms.info["interaction_energy"] = float(f"{V * units.kB:.7g}")
frames[0].info |= {
    "kind": "synthetic",
    "source": "the surface of Hellmann, Bich and Vogel (2008), J. Chem. Phys. 128, 214303",
}
ase.io.write(Path(__file__).parents[1] / "data" / "methane-energies.xyz", frames)
