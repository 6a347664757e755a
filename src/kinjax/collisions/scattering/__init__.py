"""Classical scattering: cross sections, collision integrals and virial coefficients."""
