"""``kinjax compare``."""

import csv
import io
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kinjax.core.display import aligned
from kinjax.io.atomic import check_writable, write_files

if TYPE_CHECKING:
    from kinjax.fitting.comparison import Comparison
    from kinjax.io.saved.spec import Spec


def command(
    specs: Annotated[list[Path], typer.Argument(help="Specs of fits to the same data.")],
    forms: Annotated[
        str | None,
        typer.Option(help="Also fit the first spec in these: LennardJones,Mie,Exp6,Morse,HFDB."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="A folder for comparison.csv and each fit's results.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace earlier results.")
    ] = False,
) -> None:
    """Fit several models to the same data, and rank them by AIC and their errors of prediction.

    The exit status is 3 if a fit does not converge; it is then ranked last.
    """
    from kinjax.fitting.comparison import check_same_data, compare
    from kinjax.fitting.fit import fit
    from kinjax.io.documents import located
    from kinjax.io.saved.gas_file import gas_bytes
    from kinjax.io.saved.result_file import result_bytes

    tasks = _tasks(specs, forms)
    check_same_data({label: task.datasets for label, task in tasks.items()})
    check_same_data(
        {label: task.settings["held_out"] for label, task in tasks.items()}, "held-out "
    )
    names = [Path(label, name) for label in tasks for name in ("gas.json", "result.json")]
    paths = [out / name for name in (*names, Path("comparison.csv"))] if out else []
    check_writable(paths, overwrite)

    results = {}
    for label, task in tasks.items():
        print(f"fitting {label}", file=sys.stderr)
        with located(label):
            results[label] = fit(task.model, task.datasets, **task.settings)
    found = compare(results)
    print(aligned(found.table(), 2))
    for label, result in found.results.items():
        values = ", ".join(f"{name} = {value:.6g}" for name, value in result.parameters.items())
        print(f"\n{label}: {values}")
        for text in (*result.problems.values(), *result.warnings):
            print(f"  {text}")
    if out:
        contents = [
            content
            for label, result in results.items()
            for content in (gas_bytes(result.gas), result_bytes(result, tasks[label].title))
        ]
        write_files(dict(zip(paths, [*contents, _csv(found)], strict=True)), overwrite)
        print(f"\nWrote comparison.csv and a folder for each model to {out}")
    if not all(result.converged for result in results.values()):
        raise typer.Exit(3)


def _tasks(specs: list[Path], forms: str | None) -> "dict[str, Spec]":
    from kinjax.io.saved.spec import read_spec

    found = [(path.stem, read_spec(path)) for path in specs]
    names = [name.strip() for name in forms.split(",")] if forms else []
    found += [(name, _in_form(found[0][1], name)) for name in names]
    if len(found) < 2:
        raise ValueError("there is nothing to compare: give another spec, or --forms")
    labels = [label.casefold() for label, _ in found]
    for label, _ in found:
        if labels.count(label.casefold()) > 1:
            raise ValueError(f"two models would be labelled {label}: rename or drop one")
    return dict(found)


def _in_form(task: "Spec", form: str) -> "Spec":
    """Settings that name a parameter stay, unless it is one of a potential that is replaced."""
    import dataclasses

    from kinjax.core.parameters import elements, full_names, offering
    from kinjax.fitting.comparison import in_form
    from kinjax.interactions.spherical import Potential

    model, free = in_form(task.model, form, task.settings["free"])
    known, now = elements(offering(task.model, task.settings["free"])), elements(model)
    kept = {name for name in free if not isinstance(now[name].owner, Potential)}
    settings = {k: v for k, v in task.settings.items() if k not in ("profile", "smoothness")}
    for key in settings.keys() & {"bounds", "priors"}:
        settings[key] = {k: v for k, v in settings[key].items() if kept >= {*full_names(k, known)}}
    title = f"{task.title}, as {form}"
    return dataclasses.replace(task, title=title, model=model, settings=settings | {"free": free})


def _csv(found: "Comparison") -> bytes:
    from kinjax.fitting.comparison import Score

    text = io.StringIO()
    rows = [(label, *score) for label, score in found.scores.items()]
    csv.writer(text, lineterminator="\n").writerows([("model", *Score._fields), *rows])
    return text.getvalue().encode()
