"""Allowing for the sampling error of a model whose collisions come from trajectories.

All rows share their trajectories, so their errors are correlated, and smooth in temperature. A fit
is then one of generalised least squares: it makes the residuals independent before it sums their
squares. The noise also roughens chi^2, which limits how far a search can polish.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
from jaxtyping import Float

from kinjax.collisions.sampling_error import deviations, is_sampled
from kinjax.core.findings import gathering
from kinjax.core.model import AnyArray, Model
from kinjax.fitting.data import DataSet, naming

#: Eight sets of trajectories show seven patterns of error, and a fit would take any other for
#: exact. So this share of their covariance is added with its correlations fading in T, and as much
#: again within each data set (the "localisation" of ensemble Kalman filters). The share makes
#: the standard errors match the spread over seeds, as `benchmarks/sampled_errors.py` shows.
_UNSEEN = 0.3


class SamplingError(NamedTuple):
    """Independent patterns of error over the rows, in units of the rows' own uncertainties."""

    patterns: Float[np.ndarray, "row pattern"]  #: orthonormal
    sizes: Float[np.ndarray, " pattern"]

    @classmethod
    def of(
        cls, rows: Sequence[Float[np.ndarray, "set row"]], datasets: Sequence[DataSet]
    ) -> "SamplingError | None":
        """From each data set's `sampling_deviations`; None if they are too small to matter."""
        if not any(part.any() for part in rows):
            return None
        seen = [(part / data.uncertainty).T for part, data in zip(rows, datasets, strict=True)]
        T = np.hstack([data.states.get("T", np.ones(len(data))) for data in datasets])
        whole = np.vstack(seen)
        faded = np.sqrt(_UNSEEN) * (whole[:, None] * _energies(T)[..., None]).reshape(len(T), -1)
        within = scipy.linalg.block_diag(*np.split(faded, np.cumsum(list(map(len, seen)))[:-1]))
        patterns, sizes, _ = np.linalg.svd(np.hstack([whole, faded, within]), full_matrices=False)
        kept = sizes > max(1e-9, 1e-3 * min(1.0, sizes[0]))
        return cls(patterns[:, kept], sizes[kept]) if kept.any() else None

    def independent(self, residuals: AnyArray) -> Any:
        """Residuals, or columns of their slopes, times the inverse root of their covariance."""
        shrinking = self.patterns * (1 - (1 + self.sizes**2) ** -0.5)
        return residuals - shrinking @ (self.patterns.T @ residuals)

    def smooth_part(self, residuals: np.ndarray, jacobian: np.ndarray) -> tuple[float, float]:
        """chi^2 of a fit's `independent` residuals in the larger patterns, and its freedom.

        A smooth miss lies there, and many rows that agree with each other dilute it in the whole
        sum. What was added for unseen patterns is taken out again, since it would hide the miss.
        """
        patterns, sizes = self.patterns[:, self.sizes > 0.5], self.sizes[self.sizes > 0.5]
        expected = (1 + sizes**2 / (1 + 2 * _UNSEEN)) / (1 + sizes**2)
        fitted = patterns.T @ scipy.linalg.orth(jacobian)[: len(residuals)]
        chi2 = np.sum((residuals @ patterns) ** 2 / expected)
        return float(chi2), max(1.0, float(sizes.size - np.sum(fitted**2)))

    @property
    def log_determinant(self) -> float:
        """Of that covariance."""
        return float(np.log1p(self.sizes**2).sum())

    @property
    def roughness(self) -> float:
        """The fall in chi^2 that a step within the sampling error promises."""
        return max(1.0, float(np.sum(self.sizes**2 / (1 + self.sizes**2))) / 2)


def _energies(T: np.ndarray) -> Float[np.ndarray, "row energy"]:
    """Unit vectors of the collision energies that each temperature averages over."""
    x = np.exp(np.arange(np.log(T.min() / 2), np.log(16 * T.max()), 0.4)) / T[:, None]
    weights = x**4 * np.exp(-x)
    return weights / np.linalg.norm(weights, axis=1, keepdims=True)


def sampling_deviations(model: Model, data: DataSet) -> Float[np.ndarray, "set row"]:
    """Rows whose products add up to the sampling covariance of the predictions; none if exact."""
    if not is_sampled(model):
        return np.zeros((0, len(data)))
    with naming(data), gathering():
        return np.nan_to_num(deviations(data.predict, model)[0])


def sampling_error(model: Model, datasets: Sequence[DataSet]) -> SamplingError | None:
    """That of this model over these data sets together; None for an exact model."""
    return SamplingError.of([sampling_deviations(model, data) for data in datasets], datasets)


def noted(data: DataSet, rows: Float[np.ndarray, "set row"]) -> DataSet:
    """The data set, with a note of these `sampling_deviations` if they matter."""
    if (largest := np.max(np.linalg.norm(rows, axis=0) / data.uncertainty)) < 1e-3:
        return data
    note = f"the rows share a sampling error of up to {largest:.2g} times their uncertainties"
    return data.replace(notes=(*data.notes, note))
