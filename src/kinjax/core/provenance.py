"""The temperatures of the data to which a model was fitted.

Each part that has a fitted parameter holds them, though not among its fields. A fitted model so has
the structure of its start, and a part keeps them in any gas that it joins. A tree that JAX rebuilds
has lost them.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from kinjax.core.findings import at_states, concrete_or_none, report
from kinjax.core.model import Model, fitted_span, set_fitted_span, walk
from kinjax.core.ranges import extremes

Temperatures = dict[str, tuple[float, float]]

#: A temperature that is this factor beyond the data is far from them.
FAR = 1.5


def mark_fitted(model: Model, temperatures: Mapping[str, Sequence[float]]) -> None:
    """Note, on a model that nobody else holds yet, the data's range for some of its parameters."""
    spans = {re.sub(r"\[[\d,]+\]$", "", name): span for name, span in temperatures.items()}
    for item in walk(model):
        if item.name in spans:
            low, high = spans[item.name]
            set_fitted_span(item.owner, (float(low), float(high)))


def fitted_temperatures(model: Model) -> Temperatures:
    """What `mark_fitted` takes to mark a copy of this model."""
    return {one.name: span for one in walk(model) if (span := fitted_span(one.owner))}


def report_extrapolation(label: str, parts: Sequence[Any], T: Any, present: Any = True) -> None:
    """Report the states far outside the data of any of these parts of one species or pair.

    ``present`` says at which states they matter, or is a function that does.
    """
    spans = [span for part in parts if (span := fitted_span(part))]
    if not spans or (T := concrete_or_none(T)) is None or not T.size:
        return
    low, high = max(span[0] for span in spans), min(span[1] for span in spans)
    coldest, hottest = extremes(T)
    if coldest >= low / FAR and hottest <= high * FAR:
        return
    far = ((low / FAR > T) | (high * FAR < T)) & (present() if callable(present) else present)
    if far.any():
        report(
            "fit",
            f"{label} was fitted to data from {low:.4g} to {high:.4g} K, and T is far outside "
            f"them{at_states(far)} ({described(np.broadcast_to(T, far.shape)[far])}); the error "
            "of the model's form is unknown there, so add data at such temperatures to the fit",
        )


def described(T: np.ndarray) -> str:
    """``4.2 K`` or ``4.2 to 20 K``."""
    return " to ".join(dict.fromkeys(f"{value:.5g}" for value in (T.min(), T.max()))) + " K"
