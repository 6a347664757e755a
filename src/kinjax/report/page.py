"""The report of a fit: one HTML page that needs no other file and runs no script."""

import base64
from collections.abc import Iterable, Iterator
from importlib import resources

from matplotlib.figure import Figure

from kinjax.core.display import Markup, Table, html_table, tag, typeset
from kinjax.core.parameters import elements
from kinjax.fitting.posterior.result import Posterior
from kinjax.fitting.result import DataFit, FitResult
from kinjax.io.saved.result_file import versions
from kinjax.report import tables
from kinjax.report.figures.corner import MOST_UNKNOWNS, corner_figure
from kinjax.report.figures.curves import drawn_rows
from kinjax.report.figures.data import check_pair, data_figure
from kinjax.report.figures.parameters import fitted_pairs, potential_figure, profile_figure
from kinjax.report.style import png

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"

#: The correlations of more parameters than this are folded away.
_OPEN_CORRELATIONS = 12


def _note(text: str) -> Markup:
    return tag("p", text, class_="note")


def _table(rows: Table, shades: list[list[str]] | None = None) -> Markup:
    return tag("div", html_table(rows, shades), class_="scroll", tabindex="0")


def _figure(figure: Figure, caption: str, detail: str = "") -> Markup:
    source = "data:image/png;base64," + base64.b64encode(png(figure, dpi=150)).decode()
    image = tag("img", src=source, alt=f"Plot: {caption}")
    return tag("figure", tag("figcaption", caption, tag("span", detail)), image)


def _gallery(figures: Iterable[Markup]) -> Markup:
    return tag("div", *figures, class_="figures")


def _status(result: FitResult) -> Iterator[Markup]:
    yield tag(
        "p",
        tag("strong", f"Status: {result.status}."),
        f" χ²/N = {result.chi2 / result.points:.3g} with N = {result.points}, after "
        f"{result.steps} steps. ",
        f"The loss is {result.loss.title()}'s. " * (result.loss != "squares"),
        typeset(tables.starts_sentence(result)) * (len(result.minima) > 1),
    )
    yield from _findings(result)


def _findings(result: FitResult | Posterior) -> Iterator[Markup]:
    notes = [*result.problems.items(), *(("warning", text) for text in result.warnings)]
    items = [tag("li", tag("strong", f"{name.capitalize()}:"), typeset(t)) for name, t in notes]
    if items:
        yield tag("ul", *items)


def _status_box(result: FitResult | Posterior, *content: Markup) -> Markup:
    sound = not result.problems and not result.warnings
    return tag("div", *content, class_="status" + " good" * sound)


def _parameters(result: FitResult) -> Iterator[Markup]:
    yield tag("h2", "Parameters")
    yield _table(tables.parameter_table(result))
    yield _note(
        "The errors follow from the data's stated uncertainties, taken as independent, and from "
        "any priors and calibrations. They leave out the error of the model and of its fixed "
        "parameters."
    )
    every = [(name, item.value) for name, item in elements(result.gas).items()]
    fixed = [
        [n, f"{v:.10g}", tables.unit_of(result, n)] for n, v in every if n not in result.parameters
    ]
    if fixed:
        listed = _table([["parameter", "value", "unit"], *fixed])
        yield tag("details", tag("summary", f"Fixed parameters ({len(fixed)})"), listed)
    yield _gallery(
        _figure(profile_figure(result, name), f"Profile of {name}") for name in result.profiles
    )


def _posterior(result: FitResult, posterior: Posterior) -> Iterator[Markup]:
    yield tag("h2", "Posterior")
    yield _table(posterior.table())
    yield _note(
        "Priors are flat inside the bounds, unless one is stated above. Like the standard errors, "
        f"the intervals leave out the error of the model's form. {posterior.method()}"
    )
    count = len(posterior.chains)
    detail = f"the first {MOST_UNKNOWNS} of {count} unknowns" * (count > MOST_UNKNOWNS)
    corner = _figure(corner_figure(posterior, result), "Samples of the posterior", detail)
    yield tag("div", corner, class_="corner", style=f"max-width: {10 * min(count, 6) + 8}rem")


def _data(result: FitResult, posterior: Posterior | None) -> Iterator[Markup]:
    def panel(number: int, one: DataFit) -> Markup:
        count, drawn = len(one.data), len(drawn_rows(one))
        detail = f"χ²/N = {one.chi2 / count:.3g}" + ", held out" * (one in result.held_out)
        detail += f"; {drawn} of {count} rows drawn, the worst among them" * (drawn < count)
        return _figure(data_figure(result, number, posterior), one.data.name, detail)

    yield tag("h2", "Data and model")
    yield _table(tables.data_table(result))
    bands = "central 68 % and 95 % over the posterior" if posterior else "standard error"
    yield _note(f"Bars are the data's standard uncertainties; bands are the model's {bands}.")
    yield _gallery(panel(*one) for one in enumerate(result.datasets + result.held_out))


def _potentials(result: FitResult, posterior: Posterior | None) -> Iterator[Markup]:
    if pairs := fitted_pairs(result):
        yield tag("h2", "Potential")
        yield from (tag("p", typeset(text)) for text in tables.inversion_sentences(result))
        yield _gallery(
            _figure(
                potential_figure(result, p, posterior),
                "–".join(p),
                type(result.gas.pair(*p)).__name__,
            )
            for p in pairs
        )


def _correlations(result: FitResult) -> Iterator[Markup]:
    if len(result.parameters) < 2:
        return
    rows = [[name, *(f"{r:+.4f}" for r in row)]
            for name, row in zip(result.parameters, result.correlation, strict=True)]  # fmt: skip
    shades = [
        [
            f"background: rgb({'255 127 14' if r > 0 else '31 119 180'} / {0.4 * r * r:.2f})"
            for r in row
        ]
        for row in result.correlation
    ]
    yield tag("h2", "Correlations")
    directions = [[str(one), tables.percent(one.error)] for one in result.directions]
    both = (
        _table([["", *result.parameters], *rows], shades),
        _table([["combination, the weakest first", "standard error"], *directions]),
    )
    if len(rows) > _OPEN_CORRELATIONS:
        yield tag("details", tag("summary", f"Of {len(rows)} parameters"), *both)
    else:
        yield from both


def _sources(result: FitResult) -> Iterator[Markup]:
    items = []
    for data in (one.data for one in result.datasets + result.held_out):
        shown = {name: value for name, value in data.options.items() if name != "monomers"}
        options = "".join(f", {name} = {value}" for name, value in shown.items())
        lines = [
            f"Kind: {data.kind or 'not stated'}",
            f"Source: {data.source or 'not stated'}",
            f"Model: {data.observable}{' of ' * bool(data.gas)}{'–'.join(data.gas)}{options}",
            *(f"Note: {note}" for note in data.notes),
        ]
        items += [tag("dt", data.name), *(tag("dd", line) for line in lines)]
    yield tag("h2", "Sources")
    yield tag("dl", *items)
    yield tag("h2", "Versions")
    yield tag("p", ", ".join(f"{name} {number}" for name, number in versions().items()))


def report_html(result: FitResult, title: str = "Fit", posterior: Posterior | None = None) -> str:
    """The page that ``kinjax fit`` writes as report.html; save it as UTF-8."""
    check_pair(result, posterior)
    body = [tag("h1", title), _status_box(result, *_status(result))]
    if posterior:
        status = tag("p", tag("strong", f"Posterior: {posterior.status}."))
        body.append(_status_box(posterior, status, *_findings(posterior)))
    body += _parameters(result)
    body += _posterior(result, posterior) if posterior else ()
    body += [*_data(result, posterior), *_potentials(result, posterior)]
    body += [*_correlations(result), *_sources(result)]
    style = resources.files("kinjax.report").joinpath("page.css").read_text("utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"{tag('title', title)}<style>\n{style}</style>\n</head>\n"
        f"{tag('body', tag('main', *body))}</html>\n"
    )
