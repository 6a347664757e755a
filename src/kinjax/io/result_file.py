"""result.json: everything that a fit found, in SI."""

from importlib.metadata import version
from typing import Any

import kinjax
from kinjax.fitting.observables import QUANTITIES, observable
from kinjax.fitting.result import DataFit, FitResult
from kinjax.io import models
from kinjax.io.documents import json_bytes

FORMAT, VERSION = "kinjax result", 1


def _dataset(one: DataFit) -> dict[str, Any]:
    data = one.data
    return {
        "name": data.name,
        "observable": data.observable,
        "options": dict(data.options),
        "gas": list(data.gas),
        "source": data.source,
        "kind": data.kind,
        "unit": QUANTITIES[observable(data.observable).quantity].unit,
        "points": len(data),
        "chi2": one.chi2,
        "states": {name: column.tolist() for name, column in data.states.items()},
        "values": data.values.tolist(),
        "uncertainty": None if data.uncertainty is None else data.uncertainty.tolist(),
        "predicted": one.predicted.tolist(),
        "residuals": one.residuals.tolist(),
    }


def result_bytes(result: FitResult, title: str = "") -> bytes:
    """The file's contents."""
    errors = result.standard_errors
    return json_bytes(
        {
            "format": FORMAT,
            "format_version": VERSION,
            "title": title,
            "status": result.status,
            "converged": result.converged,
            "problems": result.problems,
            "warnings": list(result.warnings),
            "chi2": result.chi2,
            "points": result.points,
            "chi2_per_point": result.chi2 / result.points,
            "steps": result.steps,
            "parameters": {
                name: {"value": value, "standard_error": errors[name]}
                for name, value in result.parameters.items()
            },
            "error_scale": result.error_scale,
            "covariance": result.covariance.tolist(),
            "correlation": result.correlation.tolist(),
            **models.encode(result.gas),
            "datasets": [_dataset(one) for one in result.datasets],
            "versions": {
                "kinjax": kinjax.__version__,
                **{name: version(name) for name in ("jax", "optax")},
            },
        }
    )
