"""Transport in a helium-xenon mixture, and how it depends on the molecules."""

import jax
import numpy as np

import kinjax as kj

gas = kj.Gas.named("He", "Xe", form="lennard-jones")
T, p = 300.0, 101325.0

# The species are on the last axis of the mole fractions, so this is five states.
helium = np.linspace(0.0, 1.0, 5)
x = np.stack([helium, 1 - helium], axis=-1)
found = kj.transport(gas, T, p, x)

print("x(He)  viscosity [uPa s]  conductivity [mW/(m K)]  D12 [cm2/s]")
diffusion = found.diffusion[:, 0, 1]
columns = helium, 1e6 * found.viscosity, 1e3 * found.thermal_conductivity, 1e4 * diffusion
for row in zip(*columns, strict=True):
    print("{:5.2f} {:18.3f} {:24.3f} {:12.4f}".format(*row))

# The gradient is a Gas whose parameters are the derivatives.
viscosity, gradient = jax.value_and_grad(kj.viscosity)(gas, T, [0.5, 0.5])
values, slopes = kj.parameters(gas), kj.parameters(gradient)
for name in values:
    print(f"dln(viscosity)/dln({name}) = {slopes[name] * values[name] / viscosity:.5f}")
