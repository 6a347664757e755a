"""Allowing for the sampling error of a model whose collisions come from trajectories.

The error enters three ways. It widens each row's uncertainty, so that chi^2 judges the model and
not the noise. Rows share their trajectories, so its effect on the parameters does not average out,
and is added to their covariance. And it roughens chi^2, which limits how far a search can polish.
"""

from collections.abc import Sequence

import numpy as np
from jaxtyping import Float

from kinjax.collisions.sampling_error import deviations, is_sampled
from kinjax.core.cautions import gathering
from kinjax.core.model import Model
from kinjax.fitting.data import DataSet, naming


def sampling_deviations(model: Model, data: DataSet) -> Float[np.ndarray, "set row"]:
    """Rows whose products add up to the sampling covariance of the predictions; none if exact."""
    if not is_sampled(model):
        return np.zeros((0, len(data)))
    with naming(data), gathering():
        return np.nan_to_num(deviations(data.predict, model)[0])


def widened(model: Model, data: DataSet) -> DataSet:
    """The data set, with this model's sampling error added to its uncertainties in quadrature."""
    error = np.linalg.norm(sampling_deviations(model, data), axis=0)
    own = np.asarray(data.uncertainty)
    if not (error > 1e-9 * own).any():
        return data
    note = f"uncertainties widened by a sampling error of up to {np.max(error / own):.2g} of them"
    return data.replace(
        uncertainty=np.hypot(own, error),
        notes=(*data.notes, note),
    )


def roughness(given: Sequence[DataSet], fitted: Sequence[DataSet]) -> float:
    """The fall in chi^2 that a step within the sampling error promises; 0 for an exact model.

    ``fitted`` are the data sets ``given``, `widened`.
    """
    own, whole = (np.hstack([np.asarray(d.uncertainty) for d in one]) for one in (given, fitted))
    noise = float(np.sum(1 - (own / whole) ** 2))
    return max(1.0, noise / 2) if noise else 0.0


def parameter_shifts(
    model: Model, datasets: Sequence[DataSet], jacobian: Float[np.ndarray, "residual unknown"]
) -> Float[np.ndarray, "unknown set"]:
    """Columns whose products add up to the sampling covariance of the best fit."""
    rows = np.hstack([sampling_deviations(model, data) / data.uncertainty for data in datasets])
    rows = np.pad(rows, [(0, 0), (0, len(jacobian) - rows.shape[1])])
    return np.linalg.lstsq(jacobian, rows.T)[0] if len(rows) else np.zeros((jacobian.shape[1], 0))
