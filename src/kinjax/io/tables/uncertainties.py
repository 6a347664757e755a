"""Whose uncertainty a column holds, and what to do where one is missing."""

import dataclasses
import re

import numpy as np

from kinjax.fitting.observables import QUANTITIES
from kinjax.io.documents import located
from kinjax.io.notices import warn
from kinjax.io.tables.columns import unusable
from kinjax.io.tables.headers import UNCERTAINTY, fits
from kinjax.io.tables.rows import Column, Table
from kinjax.io.tables.units import converts, plain

_RELATIVE = "relative uncertainty"
_OF_STATE = "fits take state variables as exact"
_OF_NONE = "it is not plainly the uncertainty of a measured column; name that, as in 'u(eta) [%]'"


def completed(spread: np.ndarray, values: np.ndarray, place: str) -> np.ndarray | None:
    """Uncertainties with each gap or zero filled cautiously; None if there are only gaps.

    ``place`` names the gaps in the warning.
    """
    stated = spread > 0
    if stated.all() or not stated.any():
        return spread if stated.all() else None
    if (values > 0).all():
        worst = np.max(spread[stated] / values[stated])
        shown, filling = f"{100 * worst:.2g} %", worst * values
    else:
        filling = np.max(spread[stated])
        shown = f"{filling:.2g} in SI"
    warn(place, f"the uncertainty is missing or zero; took the largest of the others, {shown}")
    return np.where(stated, spread, filling)


def uncertainties(table: Table, measured: list[Column]) -> dict[str, tuple[Column, np.ndarray]]:
    """Each measured quantity's column of standard uncertainties, and their values in SI."""
    columns = [column for column in table.columns if column.meaning.name == UNCERTAINTY]
    found: dict[str, tuple[Column, np.ndarray]] = {}
    for column in [one for one in measured if one.spreads]:
        own = np.array([column.spreads.get(line, np.nan) for line in table.lines.tolist()])
        si = QUANTITIES[column.meaning.name].unit
        found[column.meaning.name] = (
            column,
            abs(dataclasses.replace(column, values=own).in_unit(si)),
        )
    # U is the symbol of an expanded uncertainty, unless every header begins with a capital.
    capitals = not any(column.title[:1].islower() for column in table.columns)
    for column in columns:
        if np.isnan(column.values).all():
            warn(table.place, f"skipped the column {column.title!r}, which has no values")
            continue
        left = [one.meaning for one in measured if one.place == column.place - 1]
        if left and column.title in ("±", "+/-") and column.meaning.unit is None:
            column.meaning = dataclasses.replace(
                column.meaning, unit=left[0].unit, scale=abs(left[0].scale)
            )
        meaning, unit = column.meaning, column.meaning.unit or ""
        relative = meaning.relative or _is_relative(unit, measured)
        owners = _owners(table, column, measured, unit, relative, alone=len(columns) == 1)
        if isinstance(owners, str):
            warn(table.place, f"skipped {column.title!r}: {owners}")
            continue
        if re.match(r"U\b|U_", column.title) and meaning.scale == 1 and not capitals:
            warn(
                table.place,
                f"{column.title!r} is taken as a standard uncertainty; if it is an expanded one, "
                "add (k=2) to its name",
            )
        for owner in owners:
            name = owner.meaning.name
            si = QUANTITIES[name].unit
            with located(f"{table.place}: column {column.title!r}"):
                values = (
                    column.in_unit("", kind=_RELATIVE)
                    if relative
                    else column.in_unit(si, kind=name)
                )
            if relative and not meaning.relative and unit == owner.meaning.unit:
                warn(
                    table.place,
                    f"{column.title!r} is taken as relative to {owner.title!r}; if it is a "
                    "difference, give its unit as a power of ten, such as 10^-2",
                )
            values = values * np.abs(owner.in_unit(si)) if relative else values
            first, earlier = found.setdefault(name, (column, values))
            # One uncertainty, in per cent and in the unit, each rounded to a digit or two.
            if not np.allclose(values, earlier, 0.25, 0, equal_nan=True):
                raise ValueError(
                    f"{table.place}: {first.title!r} and {column.title!r} both hold the "
                    f"uncertainty of {name}; set one to 'ignore' with the option columns"
                )
    return found


def _is_relative(unit: str, measured: list[Column]) -> bool:
    """Whether a unit is a share. A bare power of ten is one only if no pure number is measured."""
    if unit in "-1" or not converts(unit, "", _RELATIVE):
        return False
    bare = re.fullmatch(r"(?i)[-+^()\de. ]+|none|dimensionless|unitless", plain(unit))
    return not bare or all(QUANTITIES[one.meaning.name].unit for one in measured)


def _owners(
    table: Table, column: Column, measured: list[Column], unit: str, relative: bool, alone: bool
) -> list[Column] | str:
    """The measured columns that an uncertainty belongs to, or why it is not needed."""

    def suits(other: Column) -> bool:
        return relative or fits(unit, other.meaning.name)

    if column.meaning.of:
        owners = [one for one in measured if one.meaning.name in column.meaning.of]
        if not owners:
            return _OF_STATE if any(QUANTITIES[n].is_state for n in column.meaning.of) else _OF_NONE
    else:
        owners = [one for one in measured if suits(one)]
        before = next((one for one in table.columns if one.place == column.place - 1), None)
        after_state = before is not None and before.is_state and suits(before)
        if after_state and not (alone and owners) and (unit or relative):
            return _OF_STATE
        after_skipped = before is None and column.place > min(one.place for one in table.columns)
        ahead = any(one.place > column.place for one in measured)
        if (unit and not owners) or (relative and after_skipped and (ahead or not alone)):
            return _OF_NONE
        if len(owners) > 1 and not (alone and relative):
            owners = [one for one in owners if one is before]
        elif len(owners) > 1 and before in owners[:-1]:
            owners = [before]
    if not owners or not suits(owners[0]):
        cause = "it matches no measured column" if unit or relative else "it has no unit"
        raise ValueError(f"{table.place}: {unusable(column, cause)}")
    return owners
