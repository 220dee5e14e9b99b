"""From bytes to text, for every file that people write or save by hand."""

import codecs
import re
from collections.abc import Iterable
from typing import NamedTuple

_UNICODE = ("utf-8", "ascii", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# What Windows, DOS and old Macs save tables in. The more there are to choose from, the worse a few words are judged.
_CODE_PAGES = (
    "cp1254",  # Turkish
    "cp1252",  # Western
    "cp1250",  # Central European
    "cp1251",  # Cyrillic
    "cp1253",  # Greek
    "cp857",  # Turkish, in DOS
    "cp850",  # Western, in DOS
    "mac-roman",
    "gb18030",  # Chinese
    "cp932",  # Japanese
    "cp949",  # Korean
)
# Numbers say nothing about the language, and in a table they drown the words. The second form is that of UTF-16.
_NUMBERS = re.compile(rb"[0-9.,;\t]{2,}|(?:[0-9.,;\t]\x00){2,}")
# Every label is looked for in every encoding, so both are bounded.
_LABELS_TRIED = 200
_BYTES_SEARCHED = 1_000_000
# UTF-16 can be valid as UTF-8, but has a zero in every digit and separator. A stray zero is not that.
_START_BYTES = 200
_STRAY_ZERO_SHARE = 0.05


class Decoded(NamedTuple):
    """A text, and the code page that it was guessed to be in: "" if it is Unicode, or its encoding was given."""

    text: str
    guessed: str


class UndecodableText(ValueError):
    """Bytes that are not valid in an encoding that was given, or that their start declares."""

    def __init__(self, encoding: str, position: int) -> None:
        super().__init__(f"byte {position} is not valid {encoding} text")
        self.encoding = encoding
        self.position = position


def decode_text(data: bytes, encoding: str | None = None, expected: Iterable[str] = ()) -> Decoded:
    """The text of a file, without any byte-order mark. Raises UndecodableText.

    Unless `encoding` is given it is detected, with the help of any labels that the file is `expected` to hold.
    """
    if encoding is None:
        encoding = _detect(data, expected)
        if encoding in _CODE_PAGES:
            return Decoded(data.decode(encoding, errors="replace"), encoding)
    try:
        text = data.decode(encoding)
    except UnicodeError as problem:
        raise UndecodableText(encoding, getattr(problem, "start", 0)) from None
    return Decoded(text.lstrip("\ufeff"), "")


def _detect(data: bytes, expected: Iterable[str]) -> str:
    """The likeliest encoding."""
    if _is_plain_utf8(data):  # nearly every file is, and need not wait for chardet to load its models
        return "UTF-8"
    import chardet

    candidates = _holding_most_labels(data, expected)
    words = _NUMBERS.sub(b"", data)
    found = chardet.detect(
        words,
        max_bytes=len(data),
        include_encodings=candidates,
        no_match_encoding=candidates[0],
        compat_names=False,
    )["encoding"]
    if found is None:  # not text at all, which the caller is better placed to say
        return _CODE_PAGES[0]
    if found == "cp1252" and "cp1254" in candidates:
        return "cp1254"  # the same, but for Turkish letters in the place of Icelandic ones
    return found


def _is_plain_utf8(data: bytes) -> bool:
    """Whether the bytes say that they are UTF-8, or are valid as such and lack the zeros that UTF-16 would have."""
    if data.startswith(codecs.BOM_UTF8):
        return True
    start = data[:_START_BYTES]
    if start.count(0) > _STRAY_ZERO_SHARE * len(start):
        return False
    if data.isascii():
        return True
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _holding_most_labels(data: bytes, expected: Iterable[str]) -> list[str]:
    """The encodings under which the most of the expected labels appear: all of them, if none does."""
    telling = [label for label in expected if not label.isascii()][:_LABELS_TRIED]
    held = dict.fromkeys((*_CODE_PAGES, *_UNICODE), 0)
    if telling:
        for encoding in held:
            text = data[:_BYTES_SEARCHED].decode(encoding, errors="replace")
            held[encoding] = sum(label in text for label in telling)
    most = max(held.values())
    return [encoding for encoding, count in held.items() if count == most]
