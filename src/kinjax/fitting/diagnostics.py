"""An honest judgement of where a fit ended: its errors, its problems and its warnings."""

import dataclasses
import functools
from collections.abc import Iterator, Sequence

import numpy as np

from kinjax.fitting import result as status
from kinjax.fitting.data import DataSet
from kinjax.fitting.inference.profile import Profile
from kinjax.fitting.inference.uncertainty import Estimate, inverse_factor
from kinjax.fitting.objective.free import Free
from kinjax.fitting.objective.losses import SQUARES
from kinjax.fitting.objective.predictor import split
from kinjax.fitting.objective.problem import Point, Problem
from kinjax.fitting.objective.sampling import SamplingError
from kinjax.fitting.objective.smoothness import Bends
from kinjax.fitting.result import DataFit
from kinjax.fitting.search.evidence import Evidence
from kinjax.fitting.search.minimise import CONVERGED
from kinjax.fitting.search.starts import Minimum, lowest, values_of

#: A parameter is not identifiable when its relative standard error exceeds this.
_UNCERTAIN = 0.5


#: Normal deviates that chance passes once in 20, in 100 and in 1000 fits.
_RARE, _DOUBTFUL, _BEYOND_CHANCE = 1.645, 2.33, 3.09


def _limit(freedom: float, least: float = 1.5, sigmas: float = _BEYOND_CHANCE) -> float:
    """chi^2 per degree of freedom at a deviate (Wilson and Hilferty, 1931), or else ``least``."""
    spread = 2 / (9 * freedom)
    return max(least, (1 - spread + sigmas * spread**0.5) ** 3)


def _too_large(chi2: float, freedom: float, *level: float) -> bool:
    return chi2 / freedom > _limit(freedom, *level)


def widening(chi2: float, freedom: float) -> float:
    """The factor on all errors: 1 for the chi^2 of 19 in 20 sound fits, and the Birge ratio
    sqrt(chi^2/freedom) for a model that is too stiff. Its square is linear between the two."""
    ratio, stiff = chi2 / freedom, _limit(freedom)
    variance = np.interp(ratio, [_limit(freedom, 1.0, _RARE), stiff], [1.0, stiff], right=ratio)
    return float(variance**0.5)


@dataclasses.dataclass(frozen=True, eq=False)
class Judgement:
    """Everything that follows from the best point."""

    problem: Problem
    free: Free
    point: Point
    datasets: Sequence[DataSet]
    held_out: Sequence[DataSet]
    #: Of each held-out data set by itself; the problem has that of the fitted ones.
    sampling: Sequence[SamplingError | None]
    splines: Sequence[Bends] = ()  #: those that have a smoothness prior

    @functools.cached_property
    def _residuals(self) -> tuple[np.ndarray, np.ndarray]:
        return self.problem.residuals(self.point.predicted, self.point.values)

    @functools.cached_property
    def _outliers(self) -> np.ndarray:
        """Rows beyond what chance gives in a thousand fits, on a scale that they do not inflate."""
        size = np.abs(self._residuals[0])
        return size > max(1.0, 1.483 * float(np.median(size))) * np.sqrt(
            2 * np.log(1e3 * size.size)
        )

    @functools.cached_property
    def _counted(self) -> np.ndarray:
        """The rows that the model answers for: a robust loss lets it off the outliers."""
        return ~self._outliers | (self.problem.loss == SQUARES)

    @property
    def converged(self) -> bool:
        return self.point.distance <= CONVERGED

    @functools.cached_property
    def _whole(self) -> tuple[float, float]:
        counted = np.append(self._residuals[0][self._counted], self._residuals[1])
        return float(counted @ counted), max(1, counted.size - int((~self.point.at_bound).sum()))

    @functools.cached_property
    def _chi2_and_freedom(self) -> tuple[float, float]:
        """Of all rows; or, if they share a sampling error, of their smooth part if it is worse."""
        if not self.problem.sampling:
            return self._whole
        moving = self.point.jacobian * ~self.point.at_bound
        smooth = self.problem.sampling.smooth_part(self._residuals[0] * self._counted, moving)
        return max(self._whole, smooth, key=lambda test: widening(*test))

    @functools.cached_property
    def error_scale(self) -> float:
        return widening(*self._chi2_and_freedom) if self.converged else 1.0

    @property
    def is_stiff(self) -> bool:
        return self.converged and _too_large(*self._chi2_and_freedom)

    @functools.cached_property
    def evidence(self) -> Evidence:
        return Evidence(self.problem, self.splines, self.point)

    @functools.cached_property
    def scaled_factor(self) -> np.ndarray:
        """The covariance's factor in the scaled coordinates, calibration factors included."""
        if any(one.chosen for one in self.splines):
            return self.evidence.factor() * self.error_scale
        return inverse_factor(self.problem.curvature_root(self.point)) * self.error_scale

    @functools.cached_property
    def factor(self) -> np.ndarray:
        """The same in the unknowns' own units."""
        return self.scaled_factor * self.free.scaling.slopes(self.point.values)[:, None]

    @functools.cached_property
    def _bands(self) -> list[np.ndarray]:
        """For each data set, the change of its predictions along each direction of the factor."""
        changes = self.point.slopes @ self.factor[: self.point.slopes.shape[1]]
        return split(changes, [*self.datasets, *self.held_out])

    @functools.cached_property
    def fits(self) -> tuple[DataFit, ...]:
        """The fitted data sets, then the held-out ones."""
        count, everything = self.point.slopes.shape[1], [*self.datasets, *self.held_out]
        errors = np.linalg.norm(self.factor[count:], axis=1)
        factors = map(Estimate, self.point.values[count:].tolist(), errors.tolist())
        fits, residuals = [], split(self._residuals[0], self.datasets)
        for number, predicted in enumerate(split(self.point.predicted, everything)):
            data, error = everything[number], np.linalg.norm(self._bands[number], axis=1)
            factor = next(factors) if data.calibration and number < len(self.datasets) else None
            if number >= len(self.datasets):
                residuals.append(self._held_out_rows(number, predicted - data.values))
            fits.append(DataFit(data, predicted, residuals[number], error, factor))
        return tuple(fits)

    def _held_out_rows(self, number: int, changes: np.ndarray) -> np.ndarray:
        """Changes of a held-out data set's rows, as independent multiples of their errors."""
        place = number - len(self.datasets)
        rows, sampling = (changes.T / self.held_out[place].uncertainty).T, self.sampling[place]
        return sampling.independent(rows) if sampling else rows

    def problems(
        self, minima: list[Minimum], max_steps: int, searched: bool, cause: str
    ) -> dict[str, str]:
        """Every status that applies, with the one whose remedy comes first in front.

        Other starts were tried if ``searched``. A known ``cause`` of a failure replaces the advice.
        """
        found = {
            status.NOT_CONVERGED: self._unfinished(lowest(minima).steps, max_steps, cause),
            status.AT_BOUND: self._at_bound(),
            status.TOO_STIFF: self._stiff(searched, cause),
            status.NOT_IDENTIFIABLE: self._undetermined(),
            status.SEVERAL_MINIMA: self._rival(minima),
        }
        order = list(found)
        # A wider bound may mend a poor fit, unless the bound is the form's own.
        if cause or all(self._held().values()):
            order[1:3] = status.TOO_STIFF, status.AT_BOUND
        return {name: found[name] for name in order if found[name]}

    def _unfinished(self, steps: int, max_steps: int, cause: str) -> str:
        if self.converged:
            return ""
        advice = "Allow more steps, or start nearer."
        if steps < max_steps:
            advice = (
                "The optimiser could get no further: it diverged, or the data lead to parameters "
                "at which the model is undefined. Start elsewhere, or set bounds."
            )
        return (
            f"After {steps} steps chi^2 is not at a minimum, and the standard errors mean little. "
            + (cause or advice)
        )

    def _held(self) -> dict[str, str]:
        """Each ``name = value`` at a bound, and what sets that bound if the user does not."""
        free, values = self.free, self.point.values
        upper = np.abs(values - free.high) < np.abs(values - free.low)
        return {
            f"{free.names[i]} = {values[i]:.6g}": free.limited_by[i][int(upper[i])]
            for i in np.flatnonzero(self.point.at_bound)
        }

    def _at_bound(self) -> str:
        held = self._held()
        if not held:
            return ""
        text = (
            f"The data push past the bound at {', '.join(held)}; the standard errors do not hold "
            "there."
        )
        if yours := [place.partition(" =")[0] for place, cause in held.items() if not cause]:
            text += f" You set the bound of {', '.join(yours)}: widen it, or fix the parameter."
        for place, cause in held.items():
            if cause:
                text += f" {place} is {cause}."
        return text

    def _undetermined(self) -> str:
        values, names = self.point.values, np.array(self.free.names)
        size = np.maximum(np.abs(values), self.free.scaling.slopes(values))
        errors = np.linalg.norm(self.factor, axis=1) / size
        for one in self.splines:
            errors[one.places] = 0.0  # the band of the potential says how well they are known
        # Errors that a middling chi^2 widens do not mean that the data leave a parameter open.
        uncertain = errors > _UNCERTAIN * (1.0 if self.is_stiff else self.error_scale)
        if not uncertain.any():
            return ""
        text = f"The data do not determine {', '.join(names[uncertain])} to within 50 %. "
        if self.is_stiff and errors.max() <= _UNCERTAIN * self.error_scale:
            text += "They would with a model that described them, so mend the poor fit first."
        else:
            text += "Fix a parameter, give it a prior, or add another kind of data."
        for pair in map(list, self.free.ordered):
            if uncertain[pair].all() and np.ptp(np.log(values[pair])) < 0.02:
                text += " The fit ran to {} = {}.".format(*names[pair])
        return text

    def _rival(self, minima: list[Minimum]) -> str:
        """A minimum that the data allow at 95 %, though it is over four standard errors away."""
        errors = np.linalg.norm(self.factor, axis=1)
        for other in sorted(minima, key=lambda one: one.cost):
            rise = (other.cost - self.point.cost) / self.error_scale**2
            far = np.abs(values_of(other, self.free) - self.point.values) > 4 * errors
            if other.converged and rise < 4 and far.any():
                place = ", ".join(f"{name} = {v:.6g}" for name, v in other.parameters.items())
                return (
                    f"Another minimum, at {place}, is as good (chi^2 is {max(rise, 0):.2f} "
                    "higher). The standard errors describe only this one."
                )
        return ""

    def _stiff(self, searched: bool, cause: str) -> str:
        if not self.is_stiff:
            return ""
        of_data, of_priors = self._residuals
        parts = split(of_data**2 * self._counted, self.datasets)
        shares = [(part.sum(), data.name) for part, data in zip(parts, self.datasets, strict=True)]
        worst = max([*shares, (of_priors @ of_priors, "the priors and calibrations")])[1]
        advice = (
            "The model is too stiff for these data, or their uncertainties are too small: free "
            "more parameters, or compare other forms."
        )
        chi2, freedom = self._chi2_and_freedom
        smooth = f" ({chi2 / freedom:.3g} in its smooth part)" * (chi2 != self._whole[0])
        if not searched:
            advice = f"This may be a false minimum, so try another start. If not, t{advice[1:]}"
        elif any(self._held().values()):
            advice += " A poor start can also end at a limit of the form, so try another."
        return (
            f"Poor fit: chi^2/N = {np.mean(of_data[self._counted] ** 2):.3g}{smooth}, with the "
            f"largest share from {worst}. {cause or advice} The standard errors are widened "
            f"{self.error_scale:.3g} times, and still leave out the model's bias."
        )

    def warnings(self) -> Iterator[str]:
        """What the overall chi^2 hides: single rows, data sets and priors, and held-out data."""
        if not self.converged:
            return
        chi2, freedom = self._chi2_and_freedom
        if not self.is_stiff and _too_large(chi2, freedom, 1.2, _DOUBTFUL):
            yield (
                f"chi^2 per degree of freedom is {chi2 / freedom:.3g}, which chance gives in under "
                f"1 % of fits; the standard errors are widened {self.error_scale:.3g} times."
            )
        outliers, counted = (
            split(self._outliers, self.datasets),
            split(self._counted, self.datasets),
        )
        for one, far, kept in zip(self.fits, outliers, counted, strict=False):
            name, rest = one.data.name, one.residuals[~far]
            if far.any():
                yield (
                    f"{name}: outliers, up to {np.abs(one.residuals).max():.3g} uncertainties from "
                    f"the fit, at {one.data.name_rows(far)}. "
                    + ('Exclude them, or set loss = "cauchy".' if kept.all() else
                       "The loss gives them little weight.")
                )  # fmt: skip
            if not self.is_stiff and rest.size and _too_large(rest @ rest, rest.size):
                yield f"{name} is poorly described: its own chi^2/N is {np.mean(rest**2):.3g}."
        for place, pull in zip(self.problem.prior_of, self._residuals[1], strict=False):
            if abs(pull) > 3:
                yield (
                    f"{self.free.names[place]} = {self.point.values[place]:.6g} is {abs(pull):.3g} "
                    "standard deviations from its prior."
                )
        for number in range(len(self.datasets), len(self.fits)):
            one = self.fits[number]
            shared = [self._bands[number], min(one.data.calibration, 1e3) * one.predicted]
            yield from _validation(one, self._held_out_rows(number, np.column_stack(shared)))

    def profile_warnings(self, name: str, profile: Profile) -> Iterator[str]:
        """Where a profile contradicts the standard error."""
        place = self.free.names.index(name)
        value, error = self.point.values[place], np.linalg.norm(self.factor[place])
        if profile.rise.min() < -0.05:
            better = profile.values[profile.rise.argmin()]
            yield f"The profile found a lower chi^2 at {name} = {better:.6g}; start from there."
        elif any(end is None or not 0.75 < abs(end - value) / (2 * error) < 1.33
                 for end in profile.interval(2)):  # fmt: skip
            yield f"The profile of {name} is no parabola: quote its interval, not the error."


def _validation(one: DataFit, shared: np.ndarray) -> Iterator[str]:
    """Compare held-out data with the prediction, allowing for the errors that its rows share."""
    data = one.data
    if not np.isfinite(one.error + one.predicted).all():
        yield f"{data.name} (held out) is left out: the fitted model is undefined at its states."
        return
    axes, strength, _ = np.linalg.svd(shared, full_matrices=False)
    chi2 = one.chi2 - np.sum((one.residuals @ axes * strength) ** 2 / (1 + strength**2))
    if _too_large(chi2, len(data)):
        yield (
            f"{data.name} (held out) is not predicted within its uncertainties and the fit's: "
            f"chi^2/N = {chi2 / len(data):.3g} with both."
        )
