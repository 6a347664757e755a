"""Viscosity and conductivity as the fits that OpenFOAM's transport models take, in SI.

``sutherland`` has mu = As sqrt(T)/(1 + Ts/T). ``polynomial`` has mu and kappa as polynomials in T,
and ``logPolynomial`` their logarithms as polynomials in ln T, with eight coefficients from the
constant term up.
"""

import math

import jax.numpy as jnp
import numpy as np
from numpy.polynomial import Polynomial

from kinjax.core.constants import BOLTZMANN
from kinjax.core.findings import one_warning
from kinjax.core.model import Composition
from kinjax.core.states import composition
from kinjax.dilute import coefficients
from kinjax.gas import Gas
from kinjax.gas.heat_capacity import internals_of
from kinjax.io.mechanisms.export.minimax import least_spread
from kinjax.io.mechanisms.export.names import openfoam_keyword
from kinjax.io.mechanisms.export.records import covered, heading

_POINTS, _COEFFICIENTS = 200, 8

#: A polynomial this close takes no more terms, which would only extrapolate worse.
_CLOSE = 1e-4


@one_warning()
def dictionary_text(
    gas: Gas, low: float, high: float, notes: list[str], order: int, x: Composition
) -> str:
    """An entry for each pure species; or one named mixture, at the mole fractions ``x``."""
    if x is None:
        parts = [(name, gas.select(name), np.ones(1)) for name in gas.names]
    elif np.ndim(x := composition(x, gas.names)) == 1:
        gas, x = gas.without_absent(x)
        parts = [("mixture", gas, np.asarray(x) / np.sum(x))]
    else:
        raise ValueError("x must be one composition")
    entries = [_entry(*part, (low, high), order, notes) for part in parts]
    comments = [f"{heading()}, for the dilute gas at order {order}", *notes]
    return "".join(f"// {' '.join(line.split())}.\n" for line in comments) + "".join(entries)


def _entry(
    name: str, gas: Gas, x: np.ndarray, span: tuple[float, float], order: int, notes: list[str]
) -> str:
    keyword, T = openfoam_keyword(name), np.geomspace(*covered(gas, *span, notes), _POINTS)
    viscosity = np.asarray(coefficients.viscosity(gas, T, x, order))
    conductivity = np.asarray(coefficients.thermal_conductivity(gas, T, x, order))
    Ts, shift = least_spread(
        lambda Ts: np.log(viscosity * (1 + Ts[:, None] / T) / np.sqrt(T)), 1e-3, 1e5
    )
    As, Ts = float(f"{math.exp(shift):.7g}"), float(f"{Ts:.7g}")
    sutherland = As * np.sqrt(T) / (1 + Ts / T)
    # With Sutherland's law OpenFOAM takes the modified Eucken relation for the conductivity.
    internals = internals_of(gas.species)
    capacity = 1.5 + (x @ np.asarray(internals.heat_capacity(jnp.asarray(T))) if internals else 0.0)
    eucken = sutherland * BOLTZMANN / (x @ gas.molecular_masses) * (1.32 * capacity + 1.77)
    (mu, mu_error), (kappa, kappa_error), (log_mu, log_mu_error), (log_kappa, log_kappa_error) = (
        _fit(T, values, logarithmic)
        for logarithmic in (False, True)
        for values in (viscosity, conductivity)
    )
    for model, errors in (
        ("sutherland", (_error(sutherland, viscosity), _error(eucken, conductivity))),
        ("polynomial", (mu_error, kappa_error)),
        ("logPolynomial", (log_mu_error, log_kappa_error)),
    ):
        notes.append(
            f"{name}: {model} from {T[0]:g} to {T[-1]:g} K is off by up to {100 * errors[0]:.2g} % "
            f"in viscosity and {100 * errors[1]:.2g} % in conductivity"
        )
    return f"""
{keyword}
{{
    specie
    {{
        molWeight       {x @ [one.mass for one in gas.species]:.10g};
    }}
    transport
    {{
        As              {As!r};
        Ts              {Ts!r};
        muCoeffs<8>     ({mu});
        kappaCoeffs<8>  ({kappa});
        muLogCoeffs<8>  ({log_mu});
        kappaLogCoeffs<8> ({log_kappa});
    }}
}}
"""


def _error(fit: np.ndarray, wanted: np.ndarray) -> float:
    return float(np.max(np.abs(fit / wanted - 1)))


def _fit(T: np.ndarray, values: np.ndarray, logarithmic: bool) -> tuple[str, float]:
    """The coefficients, and the largest error that they give as written."""
    x, y, weights = (np.log(T), np.log(values), None) if logarithmic else (T, values, 1 / values)
    fits = []
    for degree in range(1, _COEFFICIENTS):
        fit = Polynomial.fit(x, y, degree, w=weights).convert()
        padded = np.pad(fit.coef, (0, _COEFFICIENTS - fit.coef.size))
        error = _error(np.exp(fit(x)) if logarithmic else fit(x), values)
        fits.append((" ".join(map(repr, padded.tolist())), error))
    return min(fits, key=lambda fit: max(fit[1], _CLOSE))
