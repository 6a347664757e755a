"""Fitting parameters to data."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
import optax

from kinjax.collisions.sampling_error import is_sampled
from kinjax.core.findings import merged
from kinjax.core.model import Model
from kinjax.core.parameters import with_parameters
from kinjax.core.provenance import fitted_temperatures, mark_fitted
from kinjax.core.ranges import check_integer
from kinjax.fitting.atoms import molecules_as_atoms
from kinjax.fitting.data import part_of, temperatures_behind
from kinjax.fitting.diagnostics import Judgement
from kinjax.fitting.inference.profile import profile_of
from kinjax.fitting.objective.free import Bounds
from kinjax.fitting.objective.losses import SQUARES
from kinjax.fitting.objective.problem import Point, Priors
from kinjax.fitting.objective.sampling import (
    SamplingError,
    noted,
    sampling_deviations,
    sampling_error,
)
from kinjax.fitting.objective.setup import among_free, naming_the_culprit, pose
from kinjax.fitting.objective.smoothness import Smoothness
from kinjax.fitting.observables import observable
from kinjax.fitting.plausibility import check_start
from kinjax.fitting.reduced_density import reduced_density
from kinjax.fitting.result import FitResult, Solution
from kinjax.fitting.search.escape import better_start
from kinjax.fitting.search.evidence import with_chosen_strengths
from kinjax.fitting.search.stages import Stages, unseen_errors
from kinjax.fitting.search.starts import (
    Checkpoint,
    Minimum,
    Progress,
    continued,
    further_starts,
    lowest,
    search,
)

#: A poor fit moves on to a better minimum at most so many times.
_ESCAPES = 3


def fit(
    gas: Model,
    datasets: Any,
    free: Sequence[str] | Bounds,
    *,
    bounds: Bounds | None = None,
    priors: Priors | None = None,
    smoothness: Smoothness = False,
    loss: str = SQUARES,
    held_out: Any = (),
    starts: int = 1,
    seed: int = 0,
    profile: bool | Sequence[str] = False,
    check: bool = True,
    optimizer: optax.GradientTransformation | None = None,
    order: int | None = None,
    max_steps: int | None = None,
    progress: Progress | None = None,
    checkpoint: Checkpoint | None = None,
) -> FitResult:
    """Minimise chi^2, the sum of ((model - data)/uncertainty)^2, over the ``free`` parameters.

    With interaction energies and five or more free parameters of a surface, the data that need no
    trajectories are fitted first, from all the ``starts``, and the best of those goes on.

    Args:
        gas: the starting model.
        datasets: a `DataSet`, or nested lists of them such as `read_data` returns.
        free: names from `parameters`, such as "Ar.sigma" or "He-Xe.epsilon". The part before the
            dot may be left out where only one parameter fits. The name of an array or a
            pytree stands for all its elements, here and below, and "V[3]" for one.
        bounds: ``{name: (low, high)}``; None leaves a side at the parameter's valid range.
        priors: ``{name: (mean, standard deviation)}``, each a normal distribution.
        smoothness: a prior against bends in the coefficients of a `SplineCorrected` potential.
            True, or their names, lets the data choose it; a number or ``{name: number}`` sets it.
        loss: "squares", or the robust "huber" or "cauchy".
        held_out: data sets that are compared with the result, but not fitted.
        starts: how many starts; all but the first are drawn from ``seed``, between a parameter's
            bounds if it has both, and else within about 35 % of its starting value. A poor fit
            tries some far starts by itself.
        profile: the parameters whose profile likelihood is wanted, or True for all.
        check: False makes warnings of implausible values and of states that are too dense.
        optimizer: any Optax optimiser; by default a preconditioned L-BFGS. Yours sees chi^2/2 as a
            function of relative changes, so a learning rate of 0.01 is about one per cent.
        order: the Sonine order for data sets that do not set their own.
        max_steps: for each start; 200 by default, or 2000 with your own optimiser.
        progress: called after each step with its number and the best chi^2.
        checkpoint: a `kinjax.io.checkpoint.CheckpointFolder`, to save the state and resume from it.

    >>> import kinjax as kj
    >>> gas = kj.Gas([kj.Species("A", 39.948, kj.HardSphere(sigma=3.0))])
    >>> data = kj.DataSet("viscosity", {"T": 300.0}, [22.7e-6], uncertainty=0.1e-6)
    >>> result = kj.fit(gas, data, free=["sigma"], order=1)
    >>> result.status, round(result.parameters["A.sigma"], 2)
    ('converged', 3.59)
    """
    if optimizer is not None and not hasattr(optimizer, "update"):
        raise ValueError(
            f"optimizer = {optimizer!r} is not an Optax optimiser, like optax.adam(0.01)"
        )
    if checkpoint is not None and not hasattr(checkpoint, "load"):
        raise ValueError(f"checkpoint = {checkpoint!r} is no kinjax.io.checkpoint.CheckpointFolder")
    if max_steps is None:
        max_steps = 200 if optimizer is None else 2000
    check_integer("max_steps", max_steps, 0, 10**9)
    check_integer("starts", starts, 1, 10**4)
    check_integer("seed", seed, 0, 2**63 - 1)
    settings = free, bounds, priors, smoothness, loss, order
    posed = pose(gas, datasets, *settings, held_out)
    gas, problem, unknowns, data, unseen, priors, warnings, splines = posed
    names, count, everything = problem.predictor.names, len(data), data + unseen
    profiled = names if profile is True else among_free("a profile", profile or (), gas, names)
    if stages := Stages(posed, lambda some: pose(gas, some, *settings)):
        (problem, first), others = stages.begin(starts, seed, max_steps, check), []
    else:
        problem = problem.with_sampling(sampling_error(gas, data))
        first, others = unknowns.start, further_starts(unknowns, starts - 1, seed)

    def model_at(point: Point) -> Model:
        return with_parameters(gas, dict(zip(names, point.values.tolist(), strict=False)))

    with naming_the_culprit(gas, everything):
        start = problem.at(unknowns, first)
    warnings += check_start(model_at(start) if stages else gas, everything, start.predicted, check)
    if start.cost == np.inf:
        raise ValueError("chi^2 or its gradient is not finite at the starting parameters")
    best, minima = search(
        problem, unknowns, start, others, optimizer, max_steps, progress, checkpoint
    )
    if any(one.chosen for one in splines):
        problem, splines, best, minima, doubts = with_chosen_strengths(
            problem, splines, unknowns, best, minima, optimizer, max_steps, progress
        )
        warnings += doubts
    sampled: list[SamplingError | None] = [None] * len(unseen)
    if stages:
        problem, best = stages.renewed(problem, best)
    if is_sampled(gas):
        # The start may be far off, so the sampling error is estimated again at the minimum.
        rows = [sampling_deviations(model_at(best), one) for one in everything]
        problem = problem.with_sampling(SamplingError.of(rows[:count], data))
        best = problem.linearised(unknowns, best.values, best.predicted, best.slopes)
        best, minima = continued(problem, unknowns, minima, optimizer, max_steps, progress, best)
        everything, doubts = unseen_errors(problem, list(map(noted, everything, rows)), rows)
        warnings += doubts
        data, unseen = everything[:count], everything[count:]
        sampled = [SamplingError.of([v], [d]) for v, d in zip(rows[count:], unseen, strict=True)]

    judged = Judgement(problem, unknowns, best, data, unseen, sampled, splines)
    atoms = molecules_as_atoms(gas, data)
    # Trajectories are too slow for a search, and a spline has too many directions.
    searched = judged.is_stiff and not (atoms or is_sampled(gas) or splines)
    for _ in range(_ESCAPES if searched else 0):
        if not judged.is_stiff or (better := better_start(problem, unknowns, best)) is None:
            break
        warnings.append(_false_minimum(lowest(minima)))
        again = Minimum(dict(zip(unknowns.names, better.tolist(), strict=True)), np.inf, 0, False)
        best, minima = continued(problem, unknowns, [*minima, again], None, max_steps, progress)
        judged = dataclasses.replace(judged, point=best)
    problems = judged.problems(minima, max_steps, searched or starts > 1, atoms)
    if not any(atoms in text for text in problems.values()):
        warnings += [atoms] * bool(atoms)

    values, fitted = dict(zip(names, best.values.tolist(), strict=False)), model_at(best)
    defined = [one for one in judged.fits if np.isfinite(one.predicted + one.error).all()]
    for one in (one.data for one in defined):
        row, part = observable(one.observable), part_of(fitted, one.gas)
        # The check before the fit has named the rows that are too dense for a dilute theory.
        named = ("density",) if reduced_density(fitted, one) else ()
        findings = row.findings(part, one.states, **one.options)
        warnings += [f"{one.name}: {text}" for cause, text in findings if cause not in named]
    spans = temperatures_behind(names, [(one.gas, one.states.get("T")) for one in data])
    mark_fitted(fitted, fitted_temperatures(gas) | spans)
    warnings += judged.warnings()
    profiles = {}
    for name in profiled if judged.converged else ():
        profiles[name] = profile_of(
            problem, unknowns, best, names.index(name), judged.scaled_factor, judged.error_scale
        )
        warnings += judged.profile_warnings(name, profiles[name])
    return FitResult(
        gas=fitted,
        parameters=values,
        covariance_factor=judged.factor[: len(names)],
        error_scale=judged.error_scale,
        datasets=judged.fits[:count],
        held_out=tuple(defined[count:]),
        problems=problems,
        warnings=tuple(merged(warnings)),
        start=gas,
        loss=loss,
        priors=priors,
        minima=tuple(minima),
        profiles=profiles,
        smoothness=judged.evidence.summary() if splines else {},
        solution=Solution(problem, unknowns, best, judged.scaled_factor, unseen),
    )


def _false_minimum(poor: Minimum) -> str:
    place = ", ".join(f"{name} = {value:.4g}" for name, value in list(poor.parameters.items())[:6])
    return (
        f"The start led to a false minimum, with chi^2 = {poor.cost:.3g} at {place}. Another "
        "start found a better one."
    )
