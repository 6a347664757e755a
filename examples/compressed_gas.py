"""The density and transport of argon at 400 K and up to 60 MPa, from its pair potential."""

import numpy as np

import kinjax as kj

argon = kj.Gas([kj.Species("Ar", 39.948, kj.LennardJones(sigma=3.4, epsilon=120.0))])
p = np.array([1e6, 1e7, 2e7, 4e7, 6e7])
found = kj.dense.transport(argon, 400.0, p=p, eos="saft-vr-mie")

print("p [MPa]  density [kg/m3]  viscosity [uPa s]  conductivity [mW/(m K)]")
columns = 1e-6 * p, found.state.density, 1e6 * found.viscosity, 1e3 * found.thermal_conductivity
for row in zip(*columns, strict=True):
    print("{:7.0f} {:16.3f} {:18.3f} {:24.3f}".format(*row))
