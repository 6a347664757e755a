"""Which of several models the same data prefer."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from kinjax.core.model import Model
from kinjax.core.names import unknown
from kinjax.core.parameters import elements, offering
from kinjax.fitting.data import flatten
from kinjax.fitting.fit import fit
from kinjax.fitting.invert import with_potentials
from kinjax.fitting.objective.free import chosen_names
from kinjax.fitting.objective.losses import LOSSES
from kinjax.fitting.objective.problem import Problem
from kinjax.fitting.observables import observable
from kinjax.fitting.result import DataFit, FitResult
from kinjax.gas import Gas
from kinjax.interactions.spherical import (
    HFDB,
    Exp6,
    HardSphere,
    LennardJones,
    Mie,
    Morse,
    Potential,
    Stockmayer,
)
from kinjax.interactions.spherical.landmarks import landmarks

#: Each form from a well's position and depth, with its free parameters. HFD-B has the dispersion
#: constants of the catalogue's argon, which transport data cannot tell apart.
FORMS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "LennardJones": (lambda r, e: LennardJones(r / 2 ** (1 / 6), e), ("sigma", "epsilon")),
    "Mie": (lambda r, e: Mie(r / 2 ** (1 / 6), e, 12.0), ("sigma", "epsilon", "n")),
    "Exp6": (lambda r, e: Exp6(r, e, 15.0), ("r_min", "epsilon", "alpha")),
    "Morse": (lambda r, e: Morse(r, e, 6.0), ("r_min", "epsilon", "alpha")),
    "HFDB": (
        lambda r, e: HFDB(r, e, -1.8, 1.10785136, 0.56072459, 0.34602794, 1.36),
        ("r_min", "epsilon", "beta"),
    ),
}


class Score(NamedTuple):
    """One model's marks; lower is better for all but the weight."""

    status: str
    #: How many the data determine: all that are free, less what priors and bounds hold.
    parameters: float
    chi2: float
    aic: float  #: Akaike's criterion, chi^2 + 2 parameters
    bic: float  #: Schwarz's, chi^2 + parameters ln N
    weight: float  #: exp(-aic/2), as a share of the sum over the converged models
    #: chi^2/N of each row as predicted from all others, to first order in its influence.
    leave_one_out: float
    #: chi^2/N of the held-out data; None without any, and infinite if the model fails on them.
    held_out: float | None


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` returns. Both tables are by label, from the best AIC to the worst."""

    scores: dict[str, Score]
    results: dict[str, FitResult]

    @property
    def best(self) -> str:
        """The label of the converged fit with the lowest AIC."""
        label = next(iter(self.scores))
        if not self.results[label].converged:
            raise ValueError("none of the fits has converged, so none is the best")
        return label

    def table(self) -> list[list[str]]:
        """The scores as rows of text, under a header."""
        points = next(iter(self.results.values())).points
        rows = [["model", "status", "parameters", "chi^2", "chi^2/N", "AIC", "BIC", "weight",
                 "leave-one-out chi^2/N", "held-out chi^2/N"]]  # fmt: skip
        rows += [
            [label, one.status, f"{one.parameters:.3g}", f"{one.chi2:.1f}",
             f"{one.chi2 / points:.3g}", f"{one.aic:.1f}", f"{one.bic:.1f}", f"{one.weight:.2f}",
             f"{one.leave_one_out:.3g}", "" if one.held_out is None else f"{one.held_out:.3g}"]
            for label, one in self.scores.items()
        ]  # fmt: skip
        return rows if any(row[-1] for row in rows[1:]) else [row[:-1] for row in rows]

    def __repr__(self) -> str:
        rows = self.table()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def compare(models: Mapping[str, Any], datasets: Any = None, **settings: Any) -> Comparison:
    """Rank models on the same data, by chi^2, information criteria and errors of prediction.

    ``models`` maps each label to a `FitResult`, or to ``(model, free)``. Those are fitted to
    ``datasets``, with ``settings`` as the other arguments of `kinjax.fit`.
    """
    if not isinstance(models, Mapping) or len(models) < 2:
        raise ValueError("models must be a dict of two or more labels, each with its model")
    for label, one in models.items():
        is_pair = isinstance(one, tuple | list) and len(one) == 2 and isinstance(one[0], Model)
        if not isinstance(one, FitResult) and not is_pair:
            raise ValueError(f"{label} must be the result of a fit, or (model, free)")
        if is_pair and datasets is None:
            raise ValueError(f"{label} is not fitted yet, so compare needs datasets")
    if all(isinstance(one, FitResult) for one in models.values()) and (datasets or settings):
        raise ValueError("these models are fitted already, so they take no data or settings")
    datasets = None if datasets is None else flatten(datasets)
    results = {}
    for label, one in models.items():
        try:
            is_fitted = isinstance(one, FitResult)
            results[label] = one if is_fitted else fit(one[0], datasets, one[1], **settings)
        except ValueError as error:
            raise ValueError(f"{label}: {error}") from None
    check_same_data({label: [d.data for d in one.datasets] for label, one in results.items()})
    check_same_data({label: one.solved.held_out for label, one in results.items()}, "held-out ")
    if len({one.loss for one in results.values()}) > 1:
        raise ValueError("the fits differ in their loss, so their criteria cannot be compared")

    # The likelihood's normalisation cancels, unless a sampling error adds to the uncertainties.
    widths = {k: _log_determinant(v.solved.problem) for k, v in results.items()}
    scores = {k: _score(v, widths[k] - min(widths.values())) for k, v in results.items()}
    order = sorted(scores, key=lambda label: (not results[label].converged, scores[label].aic))
    least = scores[order[0]].aic
    odds = {k: math.exp((least - scores[k].aic) / 2) if results[k].converged else 0 for k in order}
    return Comparison(
        {k: scores[k]._replace(weight=odds[k] / (sum(odds.values()) or 1)) for k in order},
        {k: results[k] for k in order},
    )


def _log_determinant(problem: Problem) -> float:
    """Of the rows' covariance."""
    shared = problem.sampling.log_determinant if problem.sampling else 0.0
    return float(2 * np.log(problem.uncertainty).sum()) + shared


def check_same_data(datasets: Mapping[str, Sequence[Any]], kind: str = "") -> None:
    """Each label must have the same rows, in any order and under any theory."""
    rows = {
        label: sorted(
            (observable(data.observable).quantity, value) for data in sets for value in data.values
        )
        for label, sets in datasets.items()
    }
    first, *others = rows
    for label in others:
        if rows[label] != rows[first]:
            raise ValueError(
                f"{first} and {label} have different {kind}data ({len(rows[first])} and "
                f"{len(rows[label])} rows), so they cannot be compared"
            )


def _score(result: FitResult, normalisation: float) -> Score:
    problem, point = result.solved.problem, result.solved.point
    # A row's leverage is how far its prediction follows its own value.
    axes, strengths, _ = np.linalg.svd(point.jacobian * ~point.at_bound, full_matrices=False)
    leverage = np.sum(axes[: result.points, strengths > 1e-9 * strengths[0]] ** 2, axis=1)
    count, loss = float(leverage.sum()), LOSSES[result.loss]
    residuals = problem.residuals(point.predicted, point.values)[0]
    misfit = float(loss.norm * loss.rho(residuals).sum() + normalisation)
    alone = leverage > 1 - 1e-9  # nothing else predicts such a row
    left_out = math.inf if alone.any() else float(np.mean((residuals / (1 - leverage)) ** 2))
    return Score(
        result.status, count, result.chi2, misfit + 2 * count,
        misfit + count * math.log(result.points), 0.0, left_out,
        _held_out(result.held_out, len(result.solved.held_out)),
    )  # fmt: skip


def _held_out(defined: Sequence[DataFit], given: int) -> float | None:
    if len(defined) < given:
        return math.inf
    return sum(one.chi2 for one in defined) / sum(len(d.data) for d in defined) if given else None


def in_form(gas: Model, form: str, free: Sequence[str] | None = None) -> tuple[Gas, list[str]]:
    """``(gas, free)`` for `compare`, with potentials of another form that have the same wells.

    It replaces each spherical potential that has one of the ``free`` parameters, or all that the
    gas states. Free parameters of anything else stay free.
    """
    if form not in FORMS:
        raise ValueError(unknown("form", form, FORMS))
    if not isinstance(gas, Gas):
        raise ValueError(f"only a Gas can take the form {form}, not a {type(gas).__name__}")
    (build, fields), gas = FORMS[form], offering(gas, free or ())
    names = list(() if free is None else chosen_names("free", free, elements(gas)))
    pairs = {name: (name, name) for name in gas.names if gas.has_potential(name, name)}
    pairs |= {p.name: p.between for p in gas.unlike if isinstance(p.potential, Potential)}
    changed, freed = {}, []
    for owner, pair in pairs.items():
        if not gas.has_potential(*pair):
            continue
        own = {f"{owner}.{name}" for name in elements(gas.pair(*pair))}
        if free is None or own & set(names):
            changed[pair] = build(*_well_of(owner, gas.pair(*pair)))
            freed += [f"{owner}.{field}" for field in fields]
            names = [name for name in names if name not in own]
    if not changed:
        raise ValueError(
            "no parameter of a potential is free, so there is no form to replace"
            + "; compare shapes and surfaces as models or specs of their own"
            * (not gas.is_spherical)
        )
    return with_potentials(gas, changed), freed + names


def _well_of(owner: str, potential: Potential) -> tuple[float, float]:
    if isinstance(potential, Stockmayer):
        raise ValueError(f"{owner} is polar, and another form would lose its dipole")
    well = (0.0, 0.0) if isinstance(potential, HardSphere) else potential.well()
    if well is None:
        marks = landmarks(potential)
        well = marks.r_min, marks.depth
    if not well[1] > 0:
        raise ValueError(f"the potential of {owner} has no well for another form to start from")
    return float(well[0]), float(well[1])
