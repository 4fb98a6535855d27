"""Turns the bytes of a text file into text."""

import codecs
import re
from itertools import islice

from tripfold.files.report import Notes, Question

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What spreadsheets save, the most common first. A few names are too little to tell the rare ones by.
_LATIN = ("cp1252", "cp1250", "cp1254")
_OTHER = ("cp1251", "cp1253", "cp1255", "cp1256", "gb18030", "cp932", "cp949", "cp950")
_RARE = ("cp1257", "iso8859-2", "cp850", "mac-roman", "cp874", "koi8-r", "cp866")
CODE_PAGES = (*_LATIN, *_OTHER, *_RARE)
_AMPLE = 300  # bytes of words with letters outside ASCII
_SEARCHED, _SAMPLE_CELLS = 500_000, 500
# A sign inside a word, or a capital after a small letter, is a letter of some other code page.
_GARBLED = re.compile(r"[a-z][\x80-\x9f¡-¬¯-³µ¶\xb8¹¼-¿À-Þ‰†‡ƒˆŠŒŽŸ][a-z]|[¡-¿]{3}|[£¥¦¨¯±¶¼-¾][^\W\dA-Z]{2}")


def decode(data: bytes, encoding: str | None, expected: list[str], notes: Notes) -> tuple[str, str]:
    """Return the text and its encoding. `expected` has headers the user named, which hint at a code page."""
    if encoding and b"\0" not in data and _decodes(data, "utf-8"):
        encoding = None  # it was given for the other file of the two
    stated = next((name for mark, name in _MARKS if data.startswith(mark)), encoding) or _wide(data)
    try:
        text = data.decode(stated or "utf-8")
        return text.lstrip("\ufeff"), (stated or "utf-8").removesuffix("-sig")
    except UnicodeError as error:
        if stated and stated != "utf-8-sig":
            where = f" at byte {error.start:,}" if isinstance(error, UnicodeDecodeError) else ""
            notes.refuse(f"is not {stated} text{where}; it is damaged or needs another --encoding")
    sample = _sample(data)
    letters = sample.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if stated or len(re.findall("[\x80-\ud7ff\ue000-\U0010ffff]", letters)) >= 2 * len(
        stray.findall(letters)
    ):
        text = data.decode("utf-8-sig", "surrogateescape")
        notes.warn("is UTF-8 with a few bytes that are not; they were read as Western European letters")
        return stray.sub(lambda byte: _western(ord(byte[0]) - 0xDC00), text), "utf-8"
    guess = _code_page(sample, expected)
    advice = f"is not UTF-8, and was read as {guess}; if names look wrong, give --encoding"
    notes.warn(advice, Question(text="Which encoding?", option="encoding", choices=list(CODE_PAGES)))
    return data.decode(guess, "replace"), guess


def _western(byte: int) -> str:
    return bytes([byte]).decode("cp1252", "replace")


def _wide(data: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero byte beside each digit and separator."""
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) * 4 > len(data[:2000]) and min(even, odd) * 4 < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _sample(data: bytes) -> bytes:
    """The first cells with bytes outside ASCII. Digits and separators say nothing of the language."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 100, 0) if first else 0
    cells = re.split(rb"[,;\t\r\n]+", data[start : start + _SEARCHED])
    if len(data) > start + _SEARCHED:
        cells.pop()  # it may end inside a letter
    distinct = dict.fromkeys(cell for cell in cells if not cell.isascii())
    return b" ".join(islice(distinct, _SAMPLE_CELLS))


def _code_page(sample: bytes, expected: list[str]) -> str:
    import chardet

    wanted = [name for name in expected if not name.isascii()]
    if re.search(rb"(?i)(?<![a-z\x80-\xff])(?:[cd]?m|ft|in)\xb3(?![a-z\x80-\xff])", sample):
        wanted.append("³")
    words = [word for word in sample.split() if not word.isascii()]
    latin = 2 * sum(
        bool(re.search(rb"(?<![\x80-\xff])[A-Za-z]{2}|[a-z]{3}|m\xb3", word)) for word in words
    ) >= len(words)
    likely = (_LATIN if latin else _LATIN + _OTHER) + (_RARE if sum(map(len, words)) > _AMPLE else ())
    choices = [name for name in CODE_PAGES if _decodes(sample, name)]
    for keep in (
        lambda name: all(word in sample.decode(name, "ignore") for word in wanted),
        lambda name: not _GARBLED.search(sample.decode(name, "ignore")),
        lambda name: name in likely,
    ):
        choices = list(filter(keep, choices)) or choices
    found = chardet.detect(sample, include_encodings=choices, no_match_encoding=choices[0])["encoding"]
    return codecs.lookup(found or choices[0]).name


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True
