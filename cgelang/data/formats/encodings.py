"""From bytes to text."""

import codecs
import re
from collections import Counter

from cgelang.data.grid.options import Options
from cgelang.errors import ModelError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TURKISH = "çğıİöşüâîû"
_WESTERN = ("áéíóúñü¿¡ºª", "àâçéèêëîïôùûœ", "äöüß", "áâãàçéêíóôõú", "åäöæøé", "àèéìòù")
# In order of preference, each with the alphabets that it is used for.
_LEGACY = {
    "cp1252": _WESTERN,
    "cp1254": (_TURKISH,),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1251": ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїє",),
    "cp857": (_TURKISH,),
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
    "gb18030": (),
    "cp932": (),
    "cp949": (),
    "cp1253": (),
    "cp1256": (),
}
_SIGNS = "\xa0–—‘’“”€£°"
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def decode(data: bytes, name: str, options: Options) -> tuple[str, str]:
    """The text, and the name of its encoding if that had to be guessed."""
    encoding = options.encoding or next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if not encoding and data[:200].count(0) > len(data[:200]) / 3:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    guessed = ""
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as problem:
        start = getattr(problem, "start", 0)
        if encoding or data.startswith(codecs.BOM_UTF8) or not data[:start].isascii() and _mostly_utf8(data):
            line = data.count(b"\n", 0, start) + 1
            raise ModelError(
                "E0202",
                f"{name}, line {line} is not valid {encoding or 'UTF-8'} text",
                help='save the file as "CSV UTF-8", or name its encoding, as in encoding="cp1254"',
            ) from None
        guessed = _likeliest(data, options.expected)
        text = data.decode(guessed, errors="replace")
    if len(_CONTROL.findall(text[:4000])) > 2 + len(text[:4000]) / 25:
        raise ModelError(
            "E0202", f"{name} is neither text nor a workbook", help="the file may be damaged: save it again as CSV"
        )
    return text.lstrip("\ufeff").replace("\0", "").rstrip("\x1a"), guessed


def _mostly_utf8(data: bytes) -> bool:
    text = data[:1_000_000].decode("utf-8", errors="replace")
    return sum(not character.isascii() for character in text) > 2 * text.count("\ufffd")


def _likeliest(data: bytes, expected: tuple[str, ...]) -> str:
    sample = b" ".join(dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff][ -+\--:<-\xff]*", data[:2_000_000])))[:200_000]
    wanted = [label for label in expected if not label.isascii()][:200]

    def score(encoding: str) -> tuple[int, float]:
        text = sample.decode(encoding, errors="replace")
        counts = Counter(re.sub(r"[\x00-\x7f]", "", text))
        fits = [
            sum(counts[letter] for letter in set(alphabet + alphabet.upper() + _SIGNS))
            for alphabet in _LEGACY[encoding]
        ]
        fit = max(fits, default=0) / max(1, counts.total())
        if encoding == "cp1251":
            # Nearly every high byte is a Cyrillic letter, so they count only where they make whole words.
            fit = 1.01 * sum(map(len, re.findall(r"(?<![A-Za-z])[Ѐ-ӿ]{2,}(?![A-Za-z])", text))) / max(1, counts.total())
        return sum(label in text for label in wanted), fit - counts["\ufffd"]

    return max(_LEGACY, key=score)
