"""From a file to its text: size limits, encodings and line ends."""

import codecs
import re
import unicodedata
from pathlib import Path

from kinjax.io.notices import warn

MIB = 2**20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LEGACY = ("cp1252", "mac_roman", "cp850", "gbk", "cp932", "cp949", "cp1253", "cp1251")
_SYMBOLS = set("µμ°º·²³¹±×–℃ηλρ\xa0")


def read_bytes(path: Path, largest: int) -> bytes:
    """The contents of a file or a pipe, refused at once if there are too many."""
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder, not a file")
    if not path.exists():
        raise FileNotFoundError(f"{path}: no such file")
    if path.stat().st_size <= largest:
        with path.open("rb") as file:
            raw = file.read() if path.is_file() else file.read(largest + 1)
        if len(raw) <= largest:
            return raw
    raise ValueError(f"{path}: the file is larger than the limit of {largest // MIB} MiB")


def decode(raw: bytes, path: Path, encoding: str | None = None) -> str:
    """The text, with accents composed and every line ending in a line feed."""
    marked = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    chosen = marked or encoding or _unmarked_utf16(raw) or "utf-8"
    try:
        text = raw.decode(chosen)
    except LookupError:
        raise ValueError(f"{path}: unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(chosen, "replace").count("\n") + 1
        place = f"{path}, line {line}"
        if marked or encoding or chosen != "utf-8":
            raise ValueError(f"{place}: the text is not valid {chosen}") from None
        text = _legacy(raw, place)
    if "\r" in text:
        text = re.sub("\r+\n|\r", "\n", text)
    if "\0" in text:
        if re.search("[\x01-\x08]", text[:4096]):
            raise ValueError(f"{path}: this is not a text file")
        text = text.replace("\0", "")  # the padding of fixed-width exports
    text = text.replace("\ufeff", "").rstrip("\x1a")
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def _unmarked_utf16(raw: bytes) -> str | None:
    head = raw[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) <= len(head) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _legacy(raw: bytes, place: str) -> str:
    """Text in a code page. Digits are the same in all of them, so a guess risks only words."""
    if b"\0" in raw[:4096]:
        raise ValueError(f"{place}: this is not a text file")
    strange = re.findall("[^\0-\x7f]", raw.decode("utf-8", "replace"))
    if strange.count("\ufffd") <= len(strange) / 2 and len(strange) > 1:
        raise ValueError(f"{place}: the text mixes UTF-8 with another encoding; save it as UTF-8")
    readings = {}
    for name in _LEGACY:
        try:
            readings[name] = text = raw.decode(name)
        except UnicodeDecodeError:
            continue
        # One page's symbol is another's letter, but only a symbol begins a unit.
        begins_unit = name == "cp1252" or re.search(r"(?<![A-Za-z])([µμ]P|°[CFK]|℃)", text)
        if begins_unit and set(re.findall("[^\0-\x7f]", text)) <= _SYMBOLS:
            return text
    if "cp1252" in readings and not re.search("[^\0-\x7f]{3}", readings["cp1252"]):
        guess = "cp1252"
    else:
        import charset_normalizer

        foreign = b"\n".join(line for line in raw[:MIB].splitlines() if not line.isascii())
        best = charset_normalizer.from_bytes(foreign, cp_isolation=list(readings)).best()
        guess = best.encoding if best else next(iter(readings))
    warn(
        place,
        f"the text is not UTF-8, and was read as {guess}; if words come out wrong, save it as "
        "UTF-8 or give its encoding",
    )
    return raw.decode(guess)
