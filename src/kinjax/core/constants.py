"""Physical constants in SI (CODATA 2022)."""

import math

BOLTZMANN = 1.380649e-23
AVOGADRO = 6.02214076e23
GAS_CONSTANT = BOLTZMANN * AVOGADRO
ANGSTROM = 1e-10
ATMOSPHERE = 101325.0
PLANCK = 6.62607015e-34
HBAR = PLANCK / (2 * math.pi)
LIGHT = 299792458
NUCLEAR_MAGNETON = 5.0507837393e-27
BOHR_MAGNETON = 9.2740100657e-24
ELEMENTARY_CHARGE = 1.602176634e-19
VACUUM_PERMITTIVITY = 8.8541878188e-12
DEBYE = 1e-21 / LIGHT

#: Standard atomic weights, in g/mol.
NOBLE_MASSES = {"He": 4.002602, "Ne": 20.1797, "Ar": 39.948, "Kr": 83.798, "Xe": 131.293}

#: The mass in kg of one molecule whose molar mass is 1 g/mol.
MOLECULAR_MASS_UNIT = 1e-3 / AVOGADRO

#: The gas constant that goes with molar masses in g/mol, in J/(kmol K).
KILOMOLAR_GAS_CONSTANT = 1e3 * GAS_CONSTANT
