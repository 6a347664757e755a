"""Models as plain tables: the one schema of gas files and fit specs."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from kinjax.core.model import Model, by_path, walk
from kinjax.core.names import unknown
from kinjax.core.parameters import with_parameters
from kinjax.core.ranges import as_real
from kinjax.gas import Gas, Species, as_gas
from kinjax.gas.internal import ConstantHeatCapacity, HarmonicModes, InternalEnergy, NasaPolynomials
from kinjax.gas.pairs import UnlikePair
from kinjax.gas.quantum_rotor import QuantumRotor
from kinjax.gas.relaxation import LandauTeller, MillikanWhite, RelaxingMode, ResonantTransfer
from kinjax.gas.rotor import Rotor
from kinjax.interactions.rules import RuleFactors
from kinjax.interactions.spherical import (
    HFDB,
    AbInitio,
    CustomPotential,
    Exp6,
    HardSphere,
    InversePower,
    LennardJones,
    Mie,
    ModifiedTangToennies,
    Morse,
    SplineCorrected,
    Stockmayer,
    Tabulated,
    TangToennies,
)
from kinjax.interactions.spherical.blend import Blend
from kinjax.io.documents import entries, located
from kinjax.io.saved.mixing import mixed
from kinjax.rotors import (
    CustomShape,
    CustomSites,
    CustomSurface,
    Ellipsoid,
    Kihara,
    LennardJonesSites,
    Mixture,
    Molecule,
    Sampling,
    SiteSite,
    SoftEllipsoid,
    Sphere,
    Spherocylinder,
    TwoCentre,
)

#: The models that a file or a spec can be about, by the key that holds them.
SUBJECTS: dict[str, type[Model]] = {"gas": Gas, "molecule": Molecule, "mixture": Mixture}

#: The parts that a table names by its "form" key. These names are part of the file formats.
FORMS: dict[str, type[Model]] = {
    form.__name__: form
    for form in (
        HardSphere, InversePower, LennardJones, Mie, Exp6, Morse, HFDB, TangToennies,
        ModifiedTangToennies, Stockmayer, CustomPotential, Tabulated, SplineCorrected,
        Sphere, Spherocylinder, Ellipsoid, CustomShape,
        Blend, TwoCentre, Kihara, SoftEllipsoid, SiteSite, CustomSurface, Sampling, RuleFactors,
        LennardJonesSites, CustomSites,
        ConstantHeatCapacity, HarmonicModes, NasaPolynomials, QuantumRotor, AbInitio,
        RelaxingMode, LandauTeller, MillikanWhite, ResonantTransfer,
    )
}  # fmt: skip

#: The parts that have one form, so that a table need not name it.
_OF_ONE_FORM: dict[str, type[Model]] = {"internal": InternalEnergy, "rotor": Rotor}

#: The newest format version of the documents that hold a model.
VERSION = 2

#: A user's own functions, by name. A file holds only the name: it never holds code.
Functions = Mapping[str, Callable[..., Any]]


def encode(model: Model) -> dict[str, Any]:
    """A one-key table such as ``{"gas": {...}}``."""
    model = as_gas(model) if isinstance(model, Species) else model
    for key, subject in SUBJECTS.items():
        if isinstance(model, subject):
            return {key: _plain(model)}
    raise ValueError(
        f"a {type(model).__name__} cannot be saved alone; put it in a Gas or a Molecule"
    )


def version_of(model: Model) -> int:
    """The earliest format version that holds this model, so that earlier releases open it."""
    model = as_gas(model) if isinstance(model, Species) else model
    if isinstance(model, Gas) and not model.is_spherical:
        return 2
    return 2 if any(isinstance(item.owner, RuleFactors | Blend) for item in walk(model)) else 1


def _arguments(model: Any) -> list[dataclasses.Field[Any]]:
    """The fields that a model is given; it derives the others."""
    return [field for field in dataclasses.fields(model) if field.init]


def _plain(value: Any) -> Any:
    if isinstance(value, Model):
        name = type(value).__name__
        if name not in FORMS and not type(value).__module__.startswith("kinjax."):
            raise ValueError(
                f"the class {name} cannot be saved; use a CustomPotential or a CustomShape"
            )
        value = value.neutral() if isinstance(value, SiteSite) else value
        fields = {field.name: getattr(value, field.name) for field in _arguments(value)}
        if isinstance(value, CustomPotential):
            fields["parameters"] = by_path(value.parameters)
        table = {key: _plain(item) for key, item in fields.items() if item is not None}
        if isinstance(value, Gas) and value.scattering == "classical":
            del table["scattering"]
        return {"form": name, **table} if name in FORMS else table
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if callable(value):
        return getattr(value, "__name__", type(value).__name__)
    return np.asarray(value).tolist()


def decode(document: Mapping[str, Any], functions: Functions | None = None) -> Any:
    """The model under the one key of `SUBJECTS` that the document has."""
    keys = [key for key in SUBJECTS if key in document]
    if len(keys) != 1:
        raise ValueError(f"there must be exactly one table of: {', '.join(SUBJECTS)}")
    with located(keys[0]):
        return _build(SUBJECTS[keys[0]], document[keys[0]], functions or {})


def _build(kind: type[Model], table: Any, functions: Functions) -> Any:
    if kind is Gas:
        return _gas(table, functions)
    if kind is Mixture:
        return _mixture(table, functions)
    required: dict[str, type] = {}
    optional: dict[str, type] = {}
    for field in _arguments(kind):
        (required if field.default is dataclasses.MISSING else optional)[field.name] = object
    arguments = {}
    for key, value in entries(table, required, optional).items():
        with located(key):
            if key == "function":
                arguments[key] = _function(value, functions)
            elif key in _OF_ONE_FORM:
                arguments[key] = _build(_OF_ONE_FORM[key], value, functions)
            else:
                arguments[key] = _part(value, functions)
    return _custom(**arguments) if kind is CustomPotential else kind(**arguments)


def _custom(function: Any, parameters: Any) -> CustomPotential:
    """A file has a pytree's arrays under their paths. Dicts and lists follow from those; for other
    kinds, such as a network, the caller gives a potential to take the structure from."""
    if not isinstance(parameters, dict):
        raise ValueError(f"parameters must be a table of named numbers, not {parameters!r}")
    if isinstance(function, CustomPotential):
        if parameters.keys() != by_path(function.parameters).keys():
            raise ValueError(f"the given potential lacks the structure {', '.join(parameters)}")
        return with_parameters(function, parameters)
    potential = CustomPotential(
        function, _nested({k: as_real(k, v) for k, v in parameters.items()})
    )
    if any("/" in path for path in parameters) and not potential.frozen.is_traced:
        name = getattr(function, "__name__", "name")
        raise ValueError(
            f"{name!r} fails on plain dicts and lists of arrays; to give the structure of its "
            f"parameters, pass functions={{{name!r}: kj.CustomPotential(function, parameters)}}"
        )
    return potential


def _nested(paths: dict[str, Any]) -> Any:
    groups: dict[str, dict[str, Any]] = {}
    for path, value in paths.items():
        head, _, rest = path.partition("/")
        groups.setdefault(head, {})[rest] = value
    tree = {head: inner[""] if "" in inner else _nested(inner) for head, inner in groups.items()}
    return list(tree.values()) if list(tree) == list(map(str, range(len(tree)))) else tree


def _part(value: Any, functions: Functions) -> Any:
    if isinstance(value, list):
        return tuple(_part(item, functions) for item in value)
    if isinstance(value, dict) and "form" in value:
        form = value["form"]
        if not isinstance(form, str) or form not in FORMS:
            raise ValueError(unknown("form", form, FORMS))
        return _build(FORMS[form], {k: v for k, v in value.items() if k != "form"}, functions)
    return value


def _function(name: Any, functions: Functions) -> Callable[..., Any]:
    if not isinstance(name, str) or name not in functions:
        raise ValueError(
            f"{name!r} is your own Python function; open the file with "
            f"kj.load_gas(path, functions={{{name!r}: ...}})"
        )
    return functions[name]


def _gas(table: Any, functions: Functions) -> Gas:
    found = entries(table, {"species": list}, {"unlike": list, "rule": str, "scattering": object})
    items, parts = found["species"], []
    for number, item in enumerate(items, 1):
        with located(f"species {number}"):
            if isinstance(item, str | Gas):
                parts.append(Gas.named(item) if isinstance(item, str) else item)
            else:
                kind = Molecule if isinstance(item, dict) and "masses" in item else Species
                parts.append(Gas(_build(kind, item, functions)))
    unlike, rule = _unlike(found, functions), found.get("rule", "lorentz-berthelot")
    kept: list[UnlikePair] = []
    if any(isinstance(item, Gas) for item in items):  # a spec's files, which bring their pairs
        named = [v if isinstance(v, str) else part for v, part in zip(items, parts, strict=True)]
        parts = [mixed(named, found.get("rule"))]
        given = set(map(frozenset, unlike))
        kept = [pair for pair in parts[0].unlike if frozenset(pair.between) not in given]
        rule = parts[0].rule
    species = [one for part in parts for one in part.species]
    quantum = [name for part in parts for name in part.quantum_species]
    unlike |= {pair.between: pair.potential for pair in kept}
    gas = Gas(species, unlike, rule, found.get("scattering", quantum))
    samplings = {
        frozenset(item["between"]): _part(item["sampling"], functions)
        for item in found.get("unlike", [])
        if "sampling" in item
    }
    if not all(isinstance(one, Sampling) for one in samplings.values()):
        raise ValueError('the sampling of an unlike pair must be a table of the form "Sampling"')
    own = {frozenset(one.between): one.sampling for one in kept if one.sampling}
    return gas.with_samplings(own | samplings)


def _mixture(table: Any, functions: Functions) -> Mixture:
    found = entries(table, {"molecules": list}, {"unlike": list, "basis": object})
    molecules: list[Molecule] = []
    for number, item in enumerate(found["molecules"], 1):
        with located(f"molecule {number}"):
            if isinstance(item, str):
                molecules += Mixture.named(item).molecules
            else:
                molecules.append(_build(Molecule, item, functions))
    return Mixture(molecules, _part(found.get("basis"), functions), _unlike(found, functions))


def _unlike(found: dict[str, Any], functions: Functions) -> dict[Any, Any]:
    unlike = {}
    for number, item in enumerate(found.get("unlike", []), 1):
        with located(f"unlike pair {number}"):
            pair = entries(item, {"between": list, "potential": dict}, {"sampling": dict})
            between = tuple(map(str, pair["between"]))
            if between in unlike:
                raise ValueError(f"the pair {'-'.join(between)} is given twice")
            unlike[between] = _part(pair["potential"], functions)
    return unlike
