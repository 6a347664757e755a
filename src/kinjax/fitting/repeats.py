"""Rows that are given more than once, and would count as independent measurements."""

from collections.abc import Iterator, Sequence

import numpy as np

from kinjax.core.model import Model
from kinjax.fitting.data import DataSet, used_states
from kinjax.fitting.observables import observable

#: Within one data set, true repetitions may agree exactly in up to this share of the rows.
_CHANCE = 0.1


def repeated_rows(model: Model, data: Sequence[DataSet], held: Sequence[DataSet]) -> Iterator[str]:
    """A warning for each data set that repeats its own rows, or those of a fitted one before it."""
    earlier: dict[tuple[object, ...], dict[bytes, DataSet]] = {}
    for number, one in enumerate([*data, *held]):
        states = dict(sorted(used_states(one.observable, one.states).items()))
        is_fitted = number < len(data)
        species = one.gas or getattr(model, "names", ())
        if len(species) < 2:
            states.pop("x", None)
        seen = earlier.setdefault((observable(one.observable).quantity, species, *states), {})
        rows = _rows(one.values, *states.values())
        # An effect that vanishes is the same in every component.
        again = np.array([row in seen for row in rows]) & (one.values != 0)
        if again.any():
            other = seen[rows[again.argmax()]].name
            other = "an earlier data set of that name" if other == one.name else other
            yield f"{one.name}: {again.sum()} of its {len(one)} rows repeat those of {other}. " + (
                f"Each counts as a new measurement, which makes the standard errors too small; "
                f"leave out {'the data set' if again.all() else one.name_rows(again)}."
                if is_fitted
                else "Those are fitted, so holding them out tests nothing."
            )
        if not is_fitted:
            continue
        seen.update(dict.fromkeys(rows, one))
        copies = len(one) - len(set(_rows(one.values, *one.states.values())))
        if copies > _CHANCE * len(one):
            yield (
                f"{one.name}: {copies} of its {len(one)} rows repeat others exactly. Unless they "
                "were measured anew, they make the standard errors too small; give each once."
            )


def _rows(*columns: np.ndarray) -> list[bytes]:
    """Each row to eight digits, which a change of unit leaves as they are."""
    digits, exponents = np.frexp(np.column_stack(columns))
    table = np.ascontiguousarray(np.ldexp(np.round(digits * 2**27), exponents - 27) + 0.0)
    return table.view(f"V{table[0].nbytes}").ravel().tolist()
