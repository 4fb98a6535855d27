"""Keeps users' text as text in terminals, spreadsheets and download names."""

import re
import unicodedata
from urllib.parse import quote

# Controls move the cursor or set colours; direction overrides make text read as something else.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
# Apostrophes are part of the pattern so that guarding can always be undone.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])")
_SIGNED_NUMBER = re.compile(r"-\d+(?:[.,]\d+)?")
_DEVICE = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)", re.IGNORECASE)


def printable(text: str) -> str:
    """Return text on one line, with its control characters spelled out."""
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def quoted(text: str) -> str:
    """Return a cell or header as a message shows it."""
    return f"'{printable(text if len(text) <= 40 else text[:37] + '...')}'"


def listed(items: list[str], most: int = 8) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def guard_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run when it opens a CSV file."""
    return "'" + text if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text


def unguard_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text, 1) else text


def download_name(name: str, format: str) -> str:
    """Return a file name that is safe on any system, such as `North depot.csv`."""
    stem = re.sub(
        r"\.(?:csv|tsv|txt|xlsx|json|geojson|html)$", "", unicodedata.normalize("NFC", name), flags=re.I
    )
    stem = re.sub(r"[^\w .()-]+|\.{2,}", "_", stem)[:60].strip(" ._-") or "plan"
    return f"{'_' if _DEVICE.match(stem) else ''}{stem}.{format}"


def content_disposition(name: str, format: str) -> str:
    """Return the header that downloads a file under a user's name for it (RFC 6266)."""
    full = download_name(name, format)
    stem = unicodedata.normalize("NFKD", full.rpartition(".")[0]).encode("ascii", "ignore").decode()
    return f"attachment; filename=\"{download_name(stem, format)}\"; filename*=UTF-8''{quote(full, safe='')}"
