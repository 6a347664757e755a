"""``kinjax eval``."""

import enum
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kinjax.cli.output import aligned
from kinjax.io.atomic import check_writable, write_files

if TYPE_CHECKING:
    from kinjax.io.properties import Column


class Format(enum.StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def command(
    gas: Annotated[str, typer.Argument(help="Catalogue names (Ar, or He,Xe) or a gas.json.")],
    T: Annotated[
        str | None, typer.Option("--T", "-T", help="K: 300, 200,300 or START:STOP:COUNT[:log].")
    ] = None,
    p: Annotated[str | None, typer.Option("--p", "-p", help="Pa; 101325 if left out.")] = None,
    x: Annotated[
        list[str] | None,
        typer.Option("--x", "-x", help="All mole fractions (0.2,0.8), or x1 of a binary (0:1:11)."),
    ] = None,
    state: Annotated[
        list[str] | None, typer.Option(help="Another state variable, as NAME=VALUES in SI.")
    ] = None,
    properties: Annotated[
        list[str] | None,
        typer.Option("--property", "-P", help="Observables; viscosity,thermal_conductivity."),
    ] = None,
    order: Annotated[int | None, typer.Option(help="The Sonine order.")] = None,
    option: Annotated[
        list[str] | None, typer.Option(help="Another option of an observable, as NAME=VALUE.")
    ] = None,
    form: Annotated[Format | None, typer.Option("--format", help="CSV and JSON are in SI.")] = None,
    out: Annotated[Path | None, typer.Option(help="Write to this file.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace that file.")] = False,
) -> None:
    """Print properties of a gas at every combination of the given states."""
    from kinjax.cli import arguments
    from kinjax.core.constants import ATMOSPHERE
    from kinjax.fitting.observables import observable
    from kinjax.io import properties as tables

    check_writable([out] if out else [], overwrite)
    names = ",".join(properties or ["viscosity", "thermal_conductivity"]).split(",")
    rows = [observable(name.strip()) for name in dict.fromkeys(names)]
    model = arguments.model_from(gas, rows[0].model)
    options = arguments.options_from(
        [*(option or []), *([] if order is None else [f"order={order}"])]
    )
    for name in options:
        if not any(name in row.options for row in rows):
            raise ValueError(f"none of {', '.join(names)} takes the option {name!r}")
    if p is None and any("p" in row.states for row in rows):
        p = str(ATMOSPHERE)
    given = [f"{name}={text}" for name, text in (("p", p), ("T", T)) if text is not None]
    states = arguments.state_grid(arguments.assignments([*given, *(state or [])]), x or [])

    species, results, used = getattr(model, "names", ()), [], set()
    for row in rows:
        own = {name: value for name, value in options.items() if name in row.options}
        used |= set(row.arguments(states, {}))
        results += tables.result_columns(row, row(model, states, **own), species)
        for warning in row.warnings(model, states, **own):
            print(f"warning: {row.name}: {warning}", file=sys.stderr)
    for name in states.keys() - used:
        print(f"warning: none of {', '.join(names)} depends on {name}", file=sys.stderr)

    if form is None:
        suffix = out.suffix.lower().lstrip(".") if out else ""
        form = Format(suffix) if suffix in list(Format) else Format.TABLE
    write = {Format.TABLE: _table, Format.CSV: tables.csv_bytes, Format.JSON: tables.json_table}
    content = write[form](tables.state_columns(states, species) + results)
    if out:
        write_files({out: content}, overwrite)
    else:
        sys.stdout.write(content.decode())


def _table(columns: "list[Column]") -> bytes:
    from kinjax.io.units import convert

    cells = [
        [one.header(one.quantity.display)]
        + [f"{v:.6g}" for v in convert(one.values, one.quantity.unit, one.quantity.display)]
        for one in columns
    ]
    return (aligned(list(zip(*cells, strict=True))) + "\n").encode()
