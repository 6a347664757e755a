"""Losses: what a residual of r standard uncertainties adds to the objective."""

import dataclasses
import functools
from collections.abc import Callable

import numpy as np

from kinjax.core.model import AnyArray

#: Each robust loss bends here, where it is 95 % efficient on normal errors (Holland and Welsch,
#: 1977).
_HUBER, _CAUCHY = 1.345, 2.385


@dataclasses.dataclass(frozen=True)
class Loss:
    """rho(r), which is r^2 near zero, and its weight w = rho'(r)/2r. With psi = w r, an estimate
    from normal errors has <psi^2>/<psi'>^2 times the variance of least squares (Huber, 1964)."""

    rho: Callable[[AnyArray], AnyArray]
    weight: Callable[[np.ndarray], np.ndarray]

    @functools.cached_property
    def _means(self) -> np.ndarray:
        """<w>, <psi'> = <r psi> and <psi^2> over a standard normal r."""
        r = np.linspace(-9, 9, 3601)
        w = self.weight(r)
        return np.average([w, w * r**2, (w * r) ** 2], axis=1, weights=np.exp(-(r**2) / 2))

    @property
    def norm(self) -> float:
        """The factor on rho with which a rise of 1 marks one standard error, as for chi^2."""
        return float(self._means[1] / self._means[2])

    @property
    def curvature(self) -> float:
        """The mean true curvature, over the one that the weights give."""
        return float(self._means[1] / self._means[0])


def _huber(r: AnyArray) -> AnyArray:
    inner = r.__array_namespace__().clip(r, -_HUBER, _HUBER)
    return inner * (2 * r - inner)


def _cauchy(r: AnyArray) -> AnyArray:
    return _CAUCHY**2 * r.__array_namespace__().log1p((r / _CAUCHY) ** 2)


SQUARES = "squares"
LOSSES = {
    SQUARES: Loss(lambda r: r * r, np.ones_like),
    "huber": Loss(_huber, lambda r: _HUBER / np.maximum(np.abs(r), _HUBER)),
    "cauchy": Loss(_cauchy, lambda r: 1 / (1 + (r / _CAUCHY) ** 2)),
}
