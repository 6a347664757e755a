"""Telling the gas from the liquid, in tables such as the NIST WebBook's that hold both."""

import re

import numpy as np

from kinjax.io.notices import listed, on_lines, warn
from kinjax.io.tables.headers import PHASE, PHASE_NAME
from kinjax.io.tables.rows import Table

_CONDENSED = re.compile(r"(?i).*(liq|solid|crystal|(two|2)[ _-]?phase).*|[ls]|l ?\+ ?[vg]")
_GASEOUS = re.compile(
    r"(?i)(ideal|supercritical|superheated|saturated)?[ _]?(gas|vapou?r|fluid)|[gv]|"
    + PHASE_NAME.pattern.removeprefix("(?i)")
)


def drop_condensed(table: Table) -> dict[int, str]:
    """Take out the column of phases, and the rows that are no gas. Returns their phases by line."""
    column = next((one for one in table.columns if one.meaning.name == PHASE), None)
    if column is None:
        return {}
    table.columns.remove(column)
    labels = list(dict.fromkeys(column.values.tolist()))
    condensed = np.isin(column.values, [one for one in labels if _CONDENSED.fullmatch(one)])
    if strange := [s for s in labels if not _CONDENSED.fullmatch(s) and not _GASEOUS.fullmatch(s)]:
        lines = on_lines(table.lines[np.isin(column.values, strange)].tolist())
        names = listed(list(map(repr, strange)))
        warn(table.place, f"took the unknown phase {names} for a gas, on {lines}")
    dropped = dict(zip(table.lines[condensed].tolist(), column.values[condensed], strict=True))
    table.lines = table.lines[~condensed]
    for other in table.columns:
        other.values = other.values[~condensed]
    return dropped
