"""Data sets, observables, and fitting parameters to them."""
