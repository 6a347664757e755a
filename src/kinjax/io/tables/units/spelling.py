"""From the text of a unit to its words and their powers, with no word given a meaning yet."""

import re
import unicodedata
from collections.abc import Iterator

from kinjax.io.tables.units.vocabulary import PREFIXES

Factors = list[tuple[str, int]]

_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_POWER = r"(?:\^\(([-+]?\d{1,2})\)|\^?([-+]?\d{1,2}))?"
_TOKEN = re.compile(rf"\s*(?:([A-Za-zÅåÖö]+|[%‰)]){_POWER}|([(/])|1(?=\s*/))")
_MULTIPLIER = re.compile(r"(?:10\^\(?|1(?:\.0*)?[eE]|10(?=-))([-+]?\d{1,2})(?!\d|\.\d)\)?")

_SCALE = r"(?:[CFRK]|Ra|celsius|centigrade|fahrenheit|rankine|kelvins?)"
_SHARE = r"(%|‰|percent|pct|pp[mb]|frac(?:tion)?s?)"
_BASES = {
    "bymole": r"mol(?:es?|ar)?",
    "bymass": r"mass|weight|wt|w/w|m/m|w",
    "byvolume": r"vol(?:ume)?|v/v|v",
}
#: Phrases, and the words that stand for them. They apply in this order, in any case.
_PHRASES = [
    (r"\\g\(m\)|\\mu ?|[μΜ]", "u"),  # also as Origin and LaTeX write it
    (r"\\\+\(([-+]?\d)\)", r"^\1"),
    (r"\^\s*\{([-+]?\d+)\}", r"^\1"),
    (r"[${}]", ""),
    (r"^(?:a\.u\.?|atomic units?)$", "au"),
    (r"^a_?0$", "bohr"),
    (r"^(m?u?E)_h$", r"\1h"),
    (r"\\cdot|[*_]|(?<!\d)\.|\.(?!\d)|-(?!\d)", " "),
    (r"\s+", " "),
    (r"\b(?:mm|millimet(?:re|er))s? (?:of )?(?:Hg|mercury)\b", "mmHg"),
    (rf"(?:°|(?<![a-z])(?:deg(?:ree)?s?|o(?=[CF]\b))) ?(?={_SCALE}(?![a-z]))", " "),
    (r"\b(celsius|centigrade|fahrenheit) degrees?\b", r"\1"),
    (rf"\b({'|'.join(PREFIXES)}) ", r"\1"),
    (r"\bper ?(cent|mille)\b", r"per\1"),
    (r"\b(cm|in) Hg\b", r"\1Hg"),
    (r"\b(lb|kg|g) ?mole?s?\b(?! ?[-^\d])", r"\1mol"),
    (r"electron volt", "electronvolt"),
    (r"^ ?(w|wt|m|v|vol) ?/ ?\1 ?$", r"\1/\1 fraction"),
    (r"\b(wt|vol)/\1\b", r"\1"),
    *((rf"^(?:{one}) ?{_SHARE} ?$", rf"\1 {word}") for word, one in _BASES.items()),
    *(
        (rf"^{_SHARE} ?(?:by )?(?:(?:{one})|\((?:{one})\)) ?$", rf"\1 {word}")
        for word, one in _BASES.items()
    ),
    (r"\b(?:square|sq) ([a-z]+)", r"\1^2"),
    (r"\b(?:cubic|cu) ([a-z]+)", r"\1^3"),
    (r" squared\b", "^2"),
    (r" cubed\b", "^3"),
    (r"\bper\b|^(?:reciprocal|inverse)\b", "/"),
    (r"\^ ", "^"),
]
#: Products that are often written with no sign between their factors, as in W/mK and Wm-1K-1.
_JOINED = re.compile(
    r"(?i)(?<![a-z])(?:(c?m)(s)?(K)?|([kmu]?W|k?g|k?mol)([cd]?m|L)|([mu]?N)(s)(c?m)?)(?![a-z])"
)


def plain(text: str) -> str:
    """Superscripts, Greek mu, dashes and product signs in their keyboard forms."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda match: "^" + match[0].translate(_RAISED), text)
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    text = re.sub("[−–—‐]", "-", re.sub("[·⋅∙•×]", "*", text))
    return " ".join(text.replace("**", "^").split())


def power_of_ten(text: str) -> tuple[int, str] | None:
    """The exponent of a leading ``10^-6`` or ``1e-6``, and the text after it."""
    match = _MULTIPLIER.match(text)
    return (int(match[1]), text[match.end() :]) if match else None


def parses(unit: str) -> Iterator[tuple[int, Factors]]:
    """Each way to see a power of ten and a product of words in a unit, the most literal first."""
    text = plain(unit).replace("[", "(").replace("]", ")")
    if re.fullmatch(r"(?i)-*|1|none|dimensionless|unitless", text):
        text = ""
    exponent, text = power_of_ten(text.lstrip("xX* ")) or (0, text.removeprefix("1 "))
    if re.match(r"[(\s]*-", text) and not exponent:
        return  # a minus sign, and no hyphen between factors
    for phrase, words in _PHRASES:
        text = re.sub(phrase, words, text, flags=re.IGNORECASE).strip()

    def apart(form: str) -> str:
        return _JOINED.sub(lambda match: form.format(" ".join(filter(None, match.groups()))), text)

    with_prefix = re.sub(r"^([kKmMuU]) (?=(?i:Pa|W|Hz))", r"\1", text)
    for reading in dict.fromkeys([text, apart("{}"), apart("({})"), with_prefix]):
        factors = _factors(reading)
        if factors is not None:
            yield exponent, factors


def _factors(text: str) -> Factors | None:
    """Each word with its power, or None if this is no product. All that follows a / divides."""
    groups: list[Factors] = [[]]
    signs, position = [1], 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if not match or (match[1] == ")" and len(groups) == 1):
            return None
        position, power = match.end(), int(match[2] or match[3] or 1)
        if match[4] == "/":
            signs[-1] = -1
        elif match[4]:
            groups.append([])
            signs.append(1)
        elif match[1] == ")":
            inner, _ = groups.pop(), signs.pop()
            groups[-1] += [(word, n * power * signs[-1]) for word, n in inner]
        elif match[1]:
            groups[-1].append((match[1], power * signs[-1]))
    whole = len(groups) == 1 and not text.endswith("/") and len(groups[0]) <= 6
    return groups[0] if whole and all(0 < abs(n) <= 6 for _, n in groups[0]) else None
