"""A ThermoML file as a whole: its XML or JSON, compounds and citation, and its blocks in turn."""

import collections
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from kinjax.fitting.data import DataSet
from kinjax.io.documents import located, parse_json
from kinjax.io.formulas import molar_mass, standard_weight
from kinjax.io.notices import listed, warn
from kinjax.io.tables.thermoml.blocks import PROPERTIES, Skipped, dataset, points_of
from kinjax.io.tables.thermoml.elements import REFERENCES, text_of
from kinjax.io.text import MIB, decode

LARGEST = 64 * MIB


def is_report(raw: bytes) -> bool:
    """Whether a file begins like XML or JSON, in any Unicode encoding."""
    head = raw[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return re.match(rb'<\?xml|<!|<DataReport|<html|\[?\s*\{\s*"', head) is not None


def read_thermoml(
    raw: bytes, path: Path, known: Mapping[str, float], encoding: str | None
) -> list[DataSet]:
    """A data set for each gas-phase property that kinjax predicts; a warning for each other.

    ``known`` holds the molar masses of species whose names are preferred to the file's formulas.
    """
    report = _parse(raw, path, encoding)
    (names, masses), source = _compounds(report, known), _citation(report)
    datasets, skipped = [], []
    for number, block in enumerate(report.findall("PureOrMixtureData"), 1):
        declared = {text_of(item, "nPropNumber") for item in block.findall("Property")}
        values = block.findall("NumValues/PropertyValue")
        if stray := sum(text_of(value, "nPropNumber") not in declared for value in values):
            skipped.append((f"{path}, block {number}", f"skipped {stray} values of no property"))
        for item in block.findall("Property"):
            title, phase = text_of(item, ".//ePropName"), text_of(item, "PropPhaseID/ePropPhase")
            place = f"{path}, block {number}"
            points = list(points_of(block, text_of(item, "nPropNumber")))
            try:
                with located(place):
                    data = dataset(block, item, points, names, masses, place)
            except Skipped as reason:
                what = f"{len(points)} values of {title!r} ({phase or 'no phase'})"
                skipped.append((place, f"skipped {what}: {reason}"))
            else:
                datasets.append((number, data.replace(source=source)))
    if reactions := report.findall("ReactionData"):
        skipped.append((str(path), f"skipped {len(reactions)} blocks of reaction data"))
    for place, message in skipped:
        warn(place, message)
    if not datasets:
        raise ValueError(f"{path}: there are no gas-phase values of {', '.join(PROPERTIES)}")
    _tell_repeats(datasets, path)
    datasets.sort(key=lambda one: one[1].observable == "dense_density")
    if len(datasets) == 1:
        return [datasets[0][1].replace(name=path.stem)]
    return [
        data.replace(name=f"{path.stem} {'-'.join(data.gas)} {data.observable} {number}")
        for number, data in datasets
    ]


def _parse(raw: bytes, path: Path, encoding: str | None) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    if len(raw) > LARGEST:
        raise ValueError(f"{path}: the file is larger than the limit of {LARGEST // MIB} MiB")
    # Editors change a file's encoding and leave its declaration, so UTF-8 is not taken on trust.
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", raw)
    if declared and b"utf" not in declared[1].lower():
        encoding = encoding or declared[1].decode()
    text = decode(raw, path, encoding).lstrip()
    if not text.startswith("<"):
        with located(path):
            document = parse_json(text)
            if isinstance(document, dict):
                document = document.get("DataReport", document)
            if not isinstance(document, dict) or "Compound" not in document:
                raise ValueError("this JSON is not a ThermoML record; save a table as CSV")
        return _element("DataReport", document)
    try:
        report = ElementTree.fromstring(text, forbid_dtd=True)
    except DefusedXmlException:
        raise ValueError(f"{path}: XML with a DOCTYPE or entities is not read") from None
    except ParseError as error:
        raise ValueError(f"{path}: not valid XML: {error}") from None
    for element in report.iter():
        element.tag = element.tag.rpartition("}")[2]
    if report.tag != "DataReport":
        raise ValueError(f"{path}: this XML is not ThermoML: it begins with <{report.tag}>")
    return report


def _element(tag: str, content: Any) -> Element:
    """The archive's JSON has the names of its XML, a list for each repeated one, and an index."""
    element = Element(tag)
    if not isinstance(content, dict):
        element.text = None if content is None else str(content)
        return element
    for name, value in content.items():
        if name != "tml_elements":
            element.extend(
                [_element(name, one) for one in (value if type(value) is list else [value])]
            )
    return element


def _compounds(
    report: Element, known: Mapping[str, float]
) -> tuple[dict[str, str], dict[str, float]]:
    """Each compound's name by what refers to it, and the molar masses by name.

    The name is one that is ``known``, or else the formula, unless that leaves open an isomer or an
    isotope.
    """
    compounds = report.findall("Compound")
    counts = collections.Counter(text_of(one, "sFormulaMolec") for one in compounds)
    by_lower_case = {name.lower(): name for name in known}
    names: dict[str, str] = {}
    masses = {}
    for one in compounds:
        formula = text_of(one, "sFormulaMolec")
        common = [text_of(name, ".") for name in one.findall("sCommonName")]
        isotope = not re.search("[DT](?![a-z])", formula) and (
            "/i" in text_of(one, "sStandardInChI")
            or any(re.fullmatch(r"(?i)[a-z]+(ium|on|gen)[- ]\d+", name) for name in common)
        )
        plain = [formula] if formula and counts[formula] == 1 and not isotope else []
        choices = [*plain, *common, formula]
        ours = [n if n in known else by_lower_case.get(n.lower()) for n in [*plain, *common]]
        name = next(filter(None, [*ours, *choices]), "")
        names |= {path + text_of(one, path): name for path in REFERENCES}
        if not isotope and (mass := _mass(formula)):
            masses[name] = mass
    return names, masses | dict(known)


def _mass(formula: str) -> float | None:
    """That of a molecular formula in Hill's notation."""
    atoms = re.findall(r"([A-Z][a-z]?)(\d*)", formula)
    if "".join(map("".join, atoms)) != formula or not all(standard_weight(s) for s, _ in atoms):
        return None
    return sum(molar_mass({symbol: int(count or 1)}) for symbol, count in atoms)


def _tell_repeats(datasets: list[tuple[int, DataSet]], path: Path) -> None:
    """Warn of points that have the state and the value of earlier ones, in any block."""
    seen: dict[object, tuple[int, int]] = {}
    for block, data in datasets:
        names = tuple(sorted(data.states))
        rows = np.column_stack([data.values, *(data.states[name] for name in names)]).tolist()
        repeats: dict[int, dict[int, int]] = {}
        for point, row in enumerate(rows, 1):
            first = seen.setdefault((data.observable, data.gas, names, *row), (block, point))
            if first != (block, point):
                repeats.setdefault(first[0], {})[point] = first[1]
        for other, points in repeats.items():
            later, earlier = _named(list(points)), _named(list(points.values()))
            where = f" of block {other}" * (other != block)
            verb = "repeat" if len(points) > 1 else "repeats"
            warn(f"{path}, block {block}", f"{later} {verb} {earlier}{where}; a fit counts both")


def _named(points: list[int]) -> str:
    if len(points) == 2:
        return f"points {points[0]} and {points[1]}"
    return f"point{'s' * (len(points) > 1)} {listed(points)}"


def _citation(report: Element) -> str:
    def part(name: str, form: str = "{}") -> str:
        text = text_of(report, f"Citation/{name}")
        return form.format(text) if text else ""

    # The archive puts given names in brackets after the initials.
    authors = "; ".join(
        text_of(one, ".").split("[")[0] for one in report.findall("Citation/sAuthor")
    )
    parts = [
        authors + part("yrPubYr", " ({})"),
        part("sTitle"),
        part("sPubName") + part("sVol", " {}"),
        part("sPage"),
        part("sDOI", "doi:{}"),
    ]
    return ", ".join(filter(None, parts))
