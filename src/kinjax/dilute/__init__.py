"""Transport and equilibrium properties of dilute gases."""
