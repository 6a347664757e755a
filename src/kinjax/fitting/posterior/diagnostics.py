"""When not to trust the samples of a posterior."""

import dataclasses
import functools
from collections.abc import Iterator

import jax
import numpy as np
from blackjax import diagnostics
from jax import Array

from kinjax.fitting import result as status
from kinjax.fitting.posterior.drawing import DOUBLINGS, Drawn
from kinjax.fitting.result import FitResult

DIVERGENCES = "divergences"
INEXACT = "surrogate inexact"
TOO_FEW = "too few samples"

#: The limits of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
_R_HAT, _ENOUGH = 1.01, 400

#: The share of samples within a tenth of a standard deviation of a bound, above which it cuts off
#: over 1 % of a normal distribution; and that of a distribution a quarter as high there as a flat.
_REACHED, _FILLED = 0.003, 0.007

#: Another minimum may hold 1 % of the probability if its chi^2 is less than this much higher.
_RIVAL = 9.2


@jax.jit
def _mixing(chains: Array) -> tuple[Array, Array, Array]:
    tail = diagnostics.ess_tail(chains, prob=0.9)  # between the 5 % and 95 % quantiles
    return diagnostics.rhat(chains), diagnostics.ess_bulk(chains), tail


@dataclasses.dataclass(frozen=True, eq=False)
class Verdict:
    """Everything that follows from the chains."""

    fit: FitResult
    drawn: Drawn
    values: np.ndarray  #: with axes of chain, draw and unknown

    @property
    def _names(self) -> np.ndarray:
        return np.array(self.fit.solved.free.names)

    @functools.cached_property
    def mixing(self) -> np.ndarray:
        """Rows of R-hat and of the bulk and tail effective sizes; the worst for a stuck chain."""
        r_hat, bulk, tail = np.array([_mixing(one) for one in np.moveaxis(self.values, -1, 0)]).T
        return np.array([np.where(np.isnan(r_hat), np.inf, r_hat), *np.nan_to_num([bulk, tail])])

    @functools.cached_property
    def _crowding(self) -> np.ndarray:
        """The share of samples close to each lower and each upper bound: first on the fit's scale,
        which is logarithmic for a positive parameter, and then on the parameter's own."""
        free = self.fit.solved.free
        rows, bounds = self.values.reshape(-1, len(free.names)), np.array([free.low, free.high])
        with np.errstate(over="ignore"):
            scales = [tuple(map(free.scaling.coordinates, (rows, bounds))), (rows, bounds)]
        near = [np.abs(v[:, None] - ends) < 0.1 * v.std(axis=0) for v, ends in scales]
        return np.mean(near, axis=1)

    def _reached(self) -> Iterator[tuple[str, bool]]:
        """Each bound that cuts the posterior, and whether it is merely where a form ends."""
        free = self.fit.solved.free
        for side, place in zip(*np.nonzero(self._crowding.max(axis=0) > _REACHED), strict=True):
            name, bound = free.names[place], (free.low, free.high)[side][place]
            # A limit that is near only on the parameter's own scale is as good as zero.
            own = bool(free.limited_by[place][side]) and self._crowding[0, side, place] > _REACHED
            yield f"{name} = {bound:.6g}", own and abs(bound) > 1e-100

    def problems(self) -> dict[str, str]:
        """Every status that applies, gravest first. A cause comes before its symptoms."""
        found = {
            status.NOT_IDENTIFIABLE: self._undetermined(),
            status.AT_BOUND: self._at_limit(),
            status.NOT_CONVERGED: self._unmixed(),
            DIVERGENCES: self._divergent(),
            INEXACT: self._inexact(),
            status.SEVERAL_MINIMA: self._rival(),
            TOO_FEW: self._few(),
        }
        if status.TOO_STIFF in self.fit.problems:
            stiff = (
                f"The model does not describe the data (chi^2/N = "
                f"{self.fit.chi2 / self.fit.points:.3g}). As in the fit, all uncertainties are "
                f"widened {self.fit.error_scale:.3g} times. The intervals leave out the model's "
                "bias, and are no probabilities. Choose a more flexible form."
            )
            found = {status.TOO_STIFF: stiff} | found
        return {name: text for name, text in found.items() if text}

    def _undetermined(self) -> str:
        free, rows = self.fit.solved.free, self.values.reshape(-1, len(self._names))
        middle = np.median(rows, axis=0)
        wide = rows.std(axis=0) > 0.5 * np.maximum(np.abs(middle), free.scaling.slopes(middle))
        # A wide posterior is an answer if the user has said what values are possible.
        wide &= ~free.boxed & ~np.isin(self._names, list(self.fit.priors))
        wide &= ~self.fit.solved.problem.smoothing.any(axis=0)
        loose = wide | (self._crowding.max(axis=0) > _FILLED).all(axis=0)
        text = (
            f"The data do not determine {', '.join(self._names[loose])}, so the intervals come "
            "from the flat prior and its bounds. Fix a parameter, give it a prior, or add another "
            "kind of data."
        )
        return text if loose.any() else ""

    def _at_limit(self) -> str:
        limits = ", ".join(text for text, own in self._reached() if own)
        return limits and (
            f"The samples reach {limits}, where the form's valid range ends, so that limit and "
            "not the data ends the intervals. Give bounds or a prior of your own."
        )

    def _unmixed(self) -> str:
        place = self.mixing[0].argmax()
        text = (
            f"The chains disagree: R-hat is {self.mixing[0, place]:.3f} for {self._names[place]}, "
            f"above {_R_HAT}. Ask for more samples and a longer warmup."
        )
        return text if self.mixing[0, place] > _R_HAT else ""

    def _divergent(self) -> str:
        diverged = self.drawn.draws.statistics["diverging"]
        text = (
            f"{int(diverged.sum())} of {diverged.size} trajectories diverged, so a part of the "
            "posterior may be missing. Raise acceptance towards 1 for shorter steps. If that does "
            "not help, they met parameters at which the model is undefined: set bounds."
        )
        return text if diverged.any() else ""

    def _inexact(self) -> str:
        check = self.drawn.check
        if check is None or check.passed or check.corrected:
            return ""
        return (
            f"The polynomial that stands in for the model is off by {check.rms:.2g} rms, and up "
            f"to {check.largest:.2g}, in the logarithm of the density. Use more trajectories, or "
            "set bounds."
        )

    def _rival(self) -> str:
        rows = self.values.reshape(-1, len(self._names))
        low, high = rows.min(axis=0) - rows.std(axis=0), rows.max(axis=0) + rows.std(axis=0)
        least = min(one.cost for one in self.fit.minima)
        for other in sorted(self.fit.minima, key=lambda one: one.cost):
            values = np.array([other.parameters[name] for name in self._names])
            close = other.converged and other.cost - least < _RIVAL * self.fit.error_scale**2
            if close and ((values < low) | (values > high)).any():
                place = ", ".join(f"{name} = {v:.6g}" for name, v in other.parameters.items())
                return (
                    f"The fit found another minimum nearly as good, at {place}, which no chain "
                    "visited. The samples describe only the best one."
                )
        return ""

    def _few(self) -> str:
        sizes = self.mixing[1:].min(axis=0)
        text = (
            f"{self._names[sizes.argmin()]} has only {sizes.min():.0f} effective samples, and "
            f"intervals need {_ENOUGH}. Ask for more samples."
        )
        return text if sizes.min() < _ENOUGH else ""

    def warnings(self) -> Iterator[str]:
        """What qualifies the samples without making them wrong."""
        if bounds := ", ".join(text for text, own in self._reached() if not own):
            yield f"The samples reach the bound at {bounds}, so the intervals depend on it."
        scale = self.fit.error_scale
        if scale > 1 and status.TOO_STIFF not in self.fit.problems:
            yield f"As in the fit, all uncertainties are widened {scale:.3g} times."
        if chosen := [name for name, one in self.fit.smoothness.items() if one.interval]:
            yield (
                f"The smoothness of {', '.join(chosen)} stays at the strength that the fit chose. "
                "The fit's own band also allows for other strengths, and may be wider."
            )
        if self.fit.solved.problem.roughness:
            yield (
                "The model comes from trajectories. The samples are those of a smooth polynomial "
                "through it, and allow for its sampling error, which is uncertain by a quarter."
            )
        longest = 2 ** DOUBLINGS[self.drawn.surrogate is not None] - 1
        if (cut := np.mean(self.drawn.draws.statistics["n_steps"] >= longest)) > 0.1:
            yield (
                f"{100 * cut:.0f} % of the trajectories were cut short at {longest} steps: the "
                "valley is long and curved, and the chains move slowly along it."
            )
