"""Sampling the posterior of a fit."""

import contextlib
import hashlib
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh

from kinjax.core.compiling import quick_jit
from kinjax.core.tracing import outside_traces
from kinjax.fitting.objective.predictor import Predictor
from kinjax.fitting.posterior.chains import Sampler
from kinjax.fitting.posterior.density import Frame, density_of, frame_of, values_at
from kinjax.fitting.posterior.diagnostics import Verdict
from kinjax.fitting.posterior.drawing import Drawing, Drawn
from kinjax.fitting.posterior.journal import ChainStore, Journal, Progress
from kinjax.fitting.posterior.result import LEVELS, STATISTICS, Posterior, defined_places
from kinjax.fitting.posterior.settings import LEAST_DRAWS, check_settings
from kinjax.fitting.result import FitResult
from kinjax.fitting.search.starts import fingerprint as fingerprint

#: Bands come from at most this many samples of the model itself, or numbers of a surrogate.
_BAND_SAMPLES, _BAND_NUMBERS = 1000, 2 * 10**7


def posterior(
    result: FitResult,
    *,
    samples: int = 4000,
    seed: int = 0,
    chains: int | None = None,
    warmup: int = 300,
    acceptance: float = 0.9,
    surrogate: bool | None = None,
    progress: Progress | None = None,
    checkpoint: ChainStore | None = None,
) -> Posterior:
    """Sample p(parameters | data), which is proportional to exp(-cost/2) inside the fit's bounds.

    The cost is what the fit minimised, with its loss, priors and calibration factors, divided by
    the square of its ``error_scale``. Priors are otherwise flat in each parameter itself. The
    sampler is BlackJAX's NUTS (Hoffman and Gelman, 2014), started from the fit's covariance.

    Args:
        result: from `kinjax.fit`.
        samples: of all chains together; rounded up, so that each has as many.
        seed: decides every random number.
        chains: 4 by default. Within `jax.set_mesh` they are spread over its devices, and the
            default is at least one for each.
        warmup: the steps of each chain that tune the sampler, and are then dropped.
        acceptance: the rate that the step size is tuned to; nearer 1 gives shorter steps.
        surrogate: by default a polynomial stands in for the model's predictions if it passes a
            check against the model. If it fails, the model tests every step; and if it is far
            off, the model's own gradients are used. False asks for the last, and True forbids it.
        progress: called with the name of a stage, how much of it is done, and its total.
        checkpoint: a `kinjax.io.checkpoint.CheckpointFolder`, to save the chains and resume them.
    """
    _check_result(result)
    check_settings(
        samples=samples, seed=seed, chains=chains, warmup=warmup, acceptance=acceptance,
        surrogate=surrogate,
    )  # fmt: skip
    if checkpoint is not None and not hasattr(checkpoint, "load_chains"):
        raise ValueError(f"checkpoint = {checkpoint!r} is no kinjax.io.checkpoint.CheckpointFolder")
    problem, free, best = result.solved[:3]
    if problem.roughness and surrogate is False:
        raise ValueError(
            "surrogate = False needs a smooth model, but this one comes from trajectories: its "
            "chi^2 is rough, and its gradient is that of their mean"
        )
    mesh = _mesh()
    chains = chains or max(4, mesh.size if mesh else 1)
    draws = max(LEAST_DRAWS, -(-samples // chains))
    settings = repr((draws, seed, chains, warmup, float(acceptance), surrogate))
    digest = hashlib.sha256((fingerprint(problem, free, [free.start]) + settings).encode())
    journal = Journal(checkpoint, digest.hexdigest(), progress)
    try:
        # Setting even an empty mesh would compile the fit's model a second time.
        with contextlib.nullcontext() if jax.sharding.get_mesh().empty else outside_traces():
            # A fit that is resumed may end a hair's breadth from where it first did.
            saved = journal.read("frame")
            frame = Frame(**saved) if saved else frame_of(free, best, result.error_scale)
            journal.write("frame", frame._asdict())
            drawing = Drawing(
                result.solved, density_of(problem.without_held_out(), free, frame),
                Sampler(frame, chains, seed, mesh, journal), warmup, draws, float(acceptance),
            )  # fmt: skip
            drawn = None
            if surrogate is not False:
                drawn = drawing.through_surrogate(insist=bool(surrogate))
            return _assembled(result, drawing, drawn or drawing.exactly())
    finally:
        if checkpoint:
            checkpoint.flush()


def _check_result(result: Any) -> None:
    if not isinstance(result, FitResult):
        raise ValueError(
            f"result must be what kj.fit returns, not a {type(result).__name__}; a saved fit "
            "lacks the problem, so fit again, starting from its gas"
        )
    if not result.converged:
        raise ValueError(
            "the fit has not converged, so neither its minimum nor its quality is known; "
            "finish it before sampling"
        )


def _mesh() -> Mesh | None:
    """The devices of the mesh that is set, in one row."""
    mesh = jax.sharding.get_mesh()
    return None if mesh.empty or mesh.size == 1 else Mesh(mesh.devices.ravel(), ("chains",))


def _assembled(result: FitResult, drawing: Drawing, drawn: Drawn) -> Posterior:
    free = result.solved.free
    positions, statistics = drawn.draws

    def by_name(rows: Any) -> dict[str, Any]:
        return dict(zip(free.names, rows, strict=True))

    values = np.clip(values_at(drawing.density.walls, positions), free.low, free.high)
    verdict = Verdict(result, drawn, values)
    bands = _bands(drawing, drawn, values.reshape(-1, len(free.names)))
    parts = np.split(bands, np.cumsum(result.solved.problem.predictor.rows), axis=1)
    return Posterior(
        gas=result.gas,
        free=tuple(result.parameters),
        chains=by_name(np.moveaxis(values, -1, 0).copy()),
        r_hat=by_name(verdict.mixing[0].tolist()),
        ess=by_name(verdict.mixing[1].tolist()),
        ess_tail=by_name(verdict.mixing[2].tolist()),
        statistics={name: v.astype(STATISTICS[name]) for name, v in statistics.items()},
        problems=verdict.problems(),
        warnings=tuple(verdict.warnings()),
        bands=tuple(parts[place] for place in defined_places(result)),
        error_scale=result.error_scale,
        surrogate=drawn.check,
        evaluations=drawing.evaluations,
        seed=drawing.sampler.seed,
    )


@quick_jit()
def _predict(predictor: Predictor, values: jax.Array) -> jax.Array:
    return predictor(values)


def _bands(drawing: Drawing, drawn: Drawn, values: np.ndarray) -> np.ndarray:
    """Quantiles of the model at every row: of the surrogate, if it is right for each of them."""
    problem, _, best = drawing.solution[:3]
    count, most = len(problem.predictor.names), max(200, _BAND_NUMBERS // len(best.predicted))

    def thinned(most: int) -> np.ndarray:
        return values[:: -(-len(values) // most), :count]

    if drawn.surrogate is not None and drawn.checked is not None:
        predicted = drawn.surrogate(thinned(most))
        missed = drawn.surrogate(drawn.checked.values[:, :count]) - drawn.checked.predicted
        allowed = 0.05 * predicted.std(axis=0) + 1e-9 * np.abs(best.predicted)
        wrong = ~(np.sqrt(np.mean(missed**2, axis=0)) <= allowed) & np.isfinite(best.predicted)
        if problem.roughness or not wrong.any():
            return np.quantile(predicted, LEVELS, axis=0)
    chosen = thinned(min(most, _BAND_SAMPLES))
    drawing.evaluations += len(chosen)
    predicted = []
    for done, one in enumerate(chosen, 1):
        predicted.append(np.asarray(_predict(problem.predictor, one)))
        drawing.sampler.journal.tell("bands", done, len(chosen))
    return np.quantile(predicted, LEVELS, axis=0)
