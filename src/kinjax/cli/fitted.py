"""What a fit's folder says about how its model is to be used."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kinjax.cli.gases import parts_of
from kinjax.fitting.observables import Observable

if TYPE_CHECKING:
    from kinjax.io.saved.result_file import FitRecord

#: Options that mean the same to every observable that takes them.
_SHARED = ("order", "theory", "eos")


def fit_behind(text: str) -> FitRecord | None:
    """The fits that wrote these folders or files, as one, with a word on a doubtful status."""
    records, parts = [], parts_of(text)
    for path in map(Path, filter(os.path.exists, parts)):
        from kinjax.io.saved.result_file import record_beside

        if (record := record_beside(path)) is None:
            continue
        records.append(record)
        if record.status != "converged":
            details = "".join(f" {problem}" for problem in record.problems.values())
            told = f"{path}: " * (len(parts) > 1) + f"this fit's status is {record.status!r}."
            print(f"warning: {told}{details}", file=sys.stderr)
    options = [one for record in records for one in record.options]
    return records[0]._replace(options=options) if records else None


def with_errors(gas: Any, text: str) -> Any:
    """A mixed gas with the free parameters and the covariance of the fits in it, if it has any.

    The fits count as independent. Parameters that were replaced or left out of the gas are dropped.
    """
    from scipy.linalg import block_diag

    from kinjax.core.parameters import elements, full_name
    from kinjax.fitting.inference.uncertainty import FittedModel
    from kinjax.io.saved.mixing import as_part
    from kinjax.io.saved.result_file import load_result

    folders = [Path(part) for part in parts_of(text) if os.path.isfile(f"{part}/result.json")]
    known, found, factors = elements(gas), dict[str, float](), []
    for folder in folders:
        result, rows = load_result(folder), []
        # A molecule without a name has been given one.
        unnamed = getattr(result.gas, "name", "") is None
        owner = as_part(result.gas, folder / "gas.json").names[0] + "." if unnamed else ""
        for row, (name, value) in enumerate(result.parameters.items()):
            with contextlib.suppress(ValueError):
                name = full_name(owner + name, known)
                if known[name].value == value and name not in found:
                    found[name] = value
                    rows.append(row)
        factors.append(result.covariance_factor[rows])
    return FittedModel(gas, found, block_diag(*factors)) if found else gas


def options_of(
    rows: Sequence[Observable], given: dict[str, Any], record: FitRecord | None
) -> dict[str, dict[str, Any]]:
    """For each observable, the options that the user gives, and then those of the fit."""
    chosen = {}
    for row in rows:
        own = {name: value for name, value in given.items() if name in row.options}
        for name in (name for name in row.options if name not in own):
            used = record.values_of(name, row.name, name in _SHARED) if record else []
            if len(used) > 1:
                listed = ", ".join("the default" if v is None else str(v) for v in used)
                print(
                    f"warning: the fit's data sets differ in their {name} ({listed}), so "
                    f"{row.name} takes its default; choose with --option {name}=...",
                    file=sys.stderr,
                )
            elif used and used[0] is not None:
                own[name] = used[0]
        chosen[row.name] = own
    return chosen
