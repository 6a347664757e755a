"""Elements, and the formula that a species' name spells."""

import functools
import math
import re
from collections.abc import Iterator, Mapping

from kinjax.core.constants import NOBLE_MASSES

#: The isotopes of hydrogen. Tr is Cantera's symbol for tritium.
_ISOTOPES = {"D": 2.0141017781, "T": 3.016049282, "Tr": 3.016049282}

#: The elements that a name may spell. In a mechanism's names A, B, I, P and T mark isomers.
_IN_NAMES = ("H", "D", "C", "N", "O", "F", "S", "Cl", "Br", "Si")

#: What marks an isomer or an excited state and adds no atom: n-, iC, (S), *, -A.
_MARKS = re.compile(
    r"^(?:(?:[aceilmnpstz]|iso|neo|sec|tert|cis|trans|cy|cyc|cyclo)-|[ACINPST][-*](?=C\d)"
    r"|[a-z](?=C\d))|(?:\((?:[STVstv]|\d+[A-Z]?)\)|\*|(?<=\d)-[ABCEINPSTXYZabceinpstxyz])$"
)
#: Spellings that mechanisms also use for something other than their sum of atoms.
_DOUBTFUL = re.compile(
    r"""(?ix)
    ^[A-Z]+C\d                  # NC7H16 is n-heptane, FC6H6 fulvene, HFC32 a trade name
    | [CNSDF]C\d                # the second C of CH3CC6H11 means cyclo
    | ^CO\dC                    # and that O a place on the chain
    | C\d+(?!\d|[HDF]\d|CL\d|H$)  # C12OOH leaves out the hydrogen of its chain
    | C(?:[3-9]|\d\d).*[CNFD]\d*$ # C3H7N is a propyl, C6H6F fulvene
    | C.*H\d*D | [HO]\d*S$(?<!^H2S)(?<!^HS)(?<!^COS) | O\dD  # dienes and excited states
    | ^D(?!\d|O2?$|$)           # DHF and its like are initials
    | [A-Z]1(?!\d) | \d{3}       # C4H71 is a butenyl
    | C\d.*O(?:H\d|[3-9]|\d\d)   # the last digits of C7H14OOH2 and C6H12O13 are places
    | ^(?=.*(?:OO|NN))[CNO]+$ | ^(?=.*C.*C)[CNOSF]+$  # in SMILES, CCO is ethanol
    """
)
#: Small molecules that those rules would refuse.
_PLAIN = ("C2", "C2O", "C2N", "C2N2", "C3O2", "C4N2", "H2C4O")


def standard_weight(symbol: str) -> float | None:
    """IUPAC's abridged atomic weight in g/mol, or None if the symbol has none."""
    if weight := (NOBLE_MASSES | _ISOTOPES).get(symbol):
        return weight
    weight = _elements().get(symbol)
    # An element with no stable isotope is listed by a mass number.
    return None if weight is None or weight == round(weight) else weight


def is_symbol(text: str) -> bool:
    """Whether an element or an isotope has this symbol."""
    return text in _ISOTOPES or text in _elements()


@functools.cache
def _elements() -> dict[str, float]:
    import periodictable

    return {one.symbol: one.mass for one in periodictable.elements if one.number}


def molar_mass(composition: Mapping[str, float], own: Mapping[str, float] | None = None) -> float:
    """In g/mol. ``own`` holds the weights that a file defines, by capitalised symbols."""
    parts = []
    for element, count in composition.items():
        weight = (own or {}).get(element.capitalize(), standard_weight(element.capitalize()))
        if weight is None:
            raise ValueError(f"the atomic weight of {element} is unknown; give it in masses")
        if not (weight > 0 and count >= 0):
            raise ValueError(f"{count:g} atoms of {element} of weight {weight:g} have no mass")
        parts.append(weight * count)
    return math.fsum(parts)  # the same in any order


def formula(name: str) -> dict[str, int] | None:
    """The atoms that a name spells, or None if it may mean something else.

    >>> formula("CH3OH"), formula("AR"), formula("NC7H16")
    ({'C': 1, 'H': 4, 'O': 1}, {'Ar': 1}, None)
    """
    text = _MARKS.sub("", name)
    if text.capitalize() in NOBLE_MASSES:
        return {text.capitalize(): 1}
    if len(text) > 24 or (_DOUBTFUL.search(text) and text.upper() not in _PLAIN):
        return None
    readings = list(_readings(text, any_case=text.isupper() or text.islower()))
    if len(readings) != 1 or not text:
        return None
    atoms = readings[0]
    # Each atom of the skeleton adds at most two bonds for the others.
    skeleton = sum(atoms.get(element, 0) for element in ("C", "N", "Si", "S"))
    if atoms.get("H", 0) > 2 * skeleton + 2 or atoms.get("O", 0) > 2 * skeleton + 3:
        return None
    return atoms


def _readings(text: str, any_case: bool) -> Iterator[dict[str, int]]:
    if not text:
        yield {}
    for element in _IN_NAMES:
        match = re.match(rf"{element}([1-9]\d*)?", text, re.IGNORECASE if any_case else 0)
        for rest in _readings(text[match.end() :], any_case) if match else ():
            count = int(match[1] or 1) if match else 0
            yield {element: 0} | rest | {element: count + rest.get(element, 0)}
