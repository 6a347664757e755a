"""Mixture-averaged transport of a combustion mechanism, as a flame code needs it."""

import jax
import numpy as np

import kinjax as kj

gas = kj.load_gas("gri30.yaml", species=["CH4", "O2", "N2", "CO2", "H2"])  # comes with Cantera
prepared = kj.prepare(gas, T_range=(300.0, 2500.0), order=1)  # order 1 is Cantera's model

# Methane and air, heated. Hydrogen is absent, and still has a diffusion coefficient.
T, x = np.linspace(300.0, 2100.0, 4), np.array([0.095, 0.19, 0.715, 0.0, 0.0])
found = jax.jit(prepared.mixture_averaged)(T, 101325.0, x)

hydrogen = found.diffusion[:, gas.names.index("H2")]
print("T [K]  viscosity [uPa s]  conductivity [mW/(m K)]  D(H2) [cm2/s]")
columns = T, 1e6 * found.viscosity, 1e3 * found.thermal_conductivity, 1e4 * hydrogen
for row in zip(*columns, strict=True):
    print("{:5.0f} {:18.3f} {:24.3f} {:14.4f}".format(*row))
