"""``kinjax fit``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kinjax.cli.output import aligned
from kinjax.io.atomic import check_writable, write_files

if TYPE_CHECKING:
    from kinjax.fitting.result import FitResult


def command(
    spec: Annotated[Path, typer.Argument(help="The fit's TOML file.")],
    out: Annotated[
        Path | None, typer.Option(help="The folder for the results; results/NAME by default.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace earlier results.")
    ] = False,
) -> None:
    """Fit parameters to data, and write gas.json, result.json and fit.png.

    The exit status is 3 if the fit does not converge; its best state is still written.
    """
    from rich.console import Console

    from kinjax.fitting.fit import fit
    from kinjax.io.documents import located
    from kinjax.io.gas_file import gas_bytes
    from kinjax.io.result_file import result_bytes
    from kinjax.io.spec import read_spec
    from kinjax.report.fit_figure import fit_figure
    from kinjax.report.style import png

    task = read_spec(spec)
    out = out or Path("results") / spec.stem
    gas_path, result_path, figure_path = paths = [
        out / name for name in ("gas.json", "result.json", "fit.png")
    ]
    check_writable(paths, overwrite)

    console, points = Console(stderr=True, highlight=False), sum(map(len, task.datasets))
    with located(spec), console.status("compiling") as status:

        def progress(step: int, chi2: float) -> None:
            line = f"step {step}: chi^2/N = {chi2 / points:.6g}"
            status.update(line)
            if not console.is_terminal and step & (step - 1) == 0:
                console.print(line)

        result = fit(task.model, task.datasets, **task.settings, progress=progress)

    print(summary(result, task.title))
    write_files(
        {
            gas_path: gas_bytes(result.gas),
            result_path: result_bytes(result, task.title),
            figure_path: png(fit_figure(result, task.title)),
        },
        overwrite,
    )
    print(f"\nWrote {', '.join(path.name for path in paths)} to {out}")
    if not result.converged:
        raise typer.Exit(3)


def summary(result: "FitResult", title: str) -> str:
    """Parameters, data sets and status, as text."""
    errors = result.standard_errors
    parameters = [["parameter", "value", "standard error"]] + [
        [name, f"{value:.6g}", f"{errors[name]:.2g}"] for name, value in result.parameters.items()
    ]
    data = [["data", "kind", "N", "chi^2/N"]] + [
        [one.data.name, one.data.kind.split(" ")[0].rstrip(","), str(len(one.data)),
         f"{one.chi2 / len(one.data):.3g}"]
        for one in result.datasets
    ]  # fmt: skip
    data.append(["all", "", str(result.points), f"{result.chi2 / result.points:.3g}"])
    notes = [f"Status: {result.status} ({result.steps} steps)"]
    notes += [f"  {name}: {text}" for name, text in result.problems.items()]
    notes += [f"  warning: {text}" for text in result.warnings]
    return "\n\n".join([title, aligned(parameters, 1), aligned(data, 2), "\n".join(notes)])
