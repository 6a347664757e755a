"""Quantum scattering: phase shifts, and the cross sections and virial coefficients they give."""
