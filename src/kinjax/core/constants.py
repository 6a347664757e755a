"""Physical constants in SI (CODATA 2022)."""

BOLTZMANN = 1.380649e-23
AVOGADRO = 6.02214076e23
GAS_CONSTANT = BOLTZMANN * AVOGADRO
ANGSTROM = 1e-10
ATMOSPHERE = 101325.0

#: The mass in kg of one molecule whose molar mass is 1 g/mol.
MOLECULAR_MASS_UNIT = 1e-3 / AVOGADRO
