"""``kinjax trajectories``."""

from pathlib import Path
from typing import Annotated

import typer

from kinjax.io.atomic import check_writable, write_files


def command(
    gas: Annotated[
        str, typer.Argument(help="Catalogue names, fits' folders or gas files: results/n2,Ar.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(help="Write the gas to this JSON file, and the trajectories beside that."),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace those files.")] = False,
) -> None:
    """Run a gas's trajectories and save their sums beside its file, for all that open it later."""
    from kinjax.cli.gases import model_from, parts_of
    from kinjax.io.saved.gas_file import save_gas
    from kinjax.io.saved.mixing import file_named
    from kinjax.io.saved.trajectories_file import place_beside, trajectories_bytes
    from kinjax.report.progress import progress_bar

    path = out or (file_named(gas) if parts_of(gas) == [gas] else None)
    if path is None:
        raise ValueError(f"{gas} is not one saved gas, so name a file for it with --out")
    model, place = model_from(gas, []), place_beside(path)
    check_writable([place], overwrite)
    with progress_bar("trajectories"):
        if out:
            save_gas(model, out, overwrite=overwrite, trajectories=True)
        else:
            write_files({place: trajectories_bytes(model)}, overwrite)
    print("Wrote", f"{out} and {place}" if out else place)
