"""From a file to its text: size limits, encodings and line ends."""

import re
import unicodedata
from pathlib import Path

MIB = 2**20

#: What is told apart without being named. Windows-1252 is what Excel writes.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]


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
    try:
        text = raw.decode(encoding) if encoding else _detected(raw)
    except LookupError:
        raise ValueError(f"{path}: unknown encoding {encoding!r}") from None
    except ValueError:
        tried = encoding or "UTF-8, UTF-16 or Windows-1252"
        raise ValueError(f"{path}: this is not a text file in {tried}; save it as UTF-8") from None
    if "\r" in text:
        text = re.sub("\r+\n|\r", "\n", text)
    if "\0" in text:
        if re.search("[\x01-\x08]", text[:4096]):
            raise ValueError(f"{path}: this is not a text file")
        text = text.replace("\0", "")  # the padding of fixed-width exports
    text = text.replace("\ufeff", "").rstrip("\x1a")
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def _detected(raw: bytes) -> str:
    import charset_normalizer

    # The library expects prose. To it a header full of symbols is a mess, even in valid UTF-8.
    readings = charset_normalizer.from_bytes(
        raw, cp_isolation=_ENCODINGS, threshold=3, preemptive_behaviour=False
    )
    return str(max(readings, key=lambda reading: reading.encoding == "utf_8"))
