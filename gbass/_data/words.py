"""What the text in one cell looks like. Each test is true if it matches the whole text."""

import re
from collections.abc import Callable
from typing import TypeAlias

Test: TypeAlias = Callable[[str], object]


def _pattern(expression: str) -> Test:
    return re.compile(expression, re.IGNORECASE).fullmatch


_CURRENCY = r"(?:[$€£¥₹]|R\$|USD|EUR|GBP|CHF)"
# Digits are grouped in threes, or in India's twos, which tells numbers from versions like 3.9.1.
_WHOLE = r"(?:\d{1,3}(?:,\d\d)*(?:[.,'’_\s]\s?\d{3})+|\d+)"
_DIGITS = rf"(?:{_WHOLE}(?:[.,](?:\s?\d+)?)?|[.,]\d+)(?:[ed][-+]?\d+)?"
_SIGN = r"[-+−–]?\s?"
_UNIT = (
    r"(?:[kmb]|bn|mn|thousand|[mb]illion|[kmgt]i?b|[kmµμ]?g|t|lbs?|oz|[kcmµμ]m|ft|in|mi|[mcd]?l"
    r"|[kmg]?(?:wh?|hz)|[mµμ]?s|(?:sec|min|h|hr|hour|d|day|wk|week|mo|month|y|yr|year)s?|['\"′″])"
)
is_plain_number = _pattern(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?")
is_number = _pattern(
    rf"=?[\"'(]?{_SIGN}{_CURRENCY}?\s?{_SIGN}\(?{_DIGITS}\s?(?:%|{_CURRENCY})?[\"')]?"
)
is_quantity = _pattern(rf"[<>≤≥~]?{_SIGN}{_DIGITS}\s?[^\d\s]{{1,12}}[23]?")
is_in_known_units = _pattern(rf"[<>≤≥~]?{_SIGN}{_CURRENCY}?(?:\s?{_DIGITS}\s?{_UNIT}){{1,3}}")
has_fraction = re.compile(r"\d[.,]\d").search
has_decimal_comma = _pattern(r"[-+]?[\d.\s]*,(?:\d{1,2}|\d{4,})(?:e[-+]?\d+)?|[-+]?0,\d+")
has_thousands = _pattern(r"[-+]?\d{1,3}(?:[,.'’\s]\d{3})+(?:\.\d+)?")

_ANSWER = r"none|nil|missing|unknown"
is_gap = _pattern(rf"[-–—?.*_/]*|n\.?/?[ad]\.?|nan|nat|null|\\N|<NA>|#.*|{_ANSWER}")
may_be_an_answer = _pattern(_ANSWER)  # as in "none", "1", "2"
is_total = _pattern(r"(?:(?:grand|sub)[\s-]?)?(?:total[es]?|sum|summe|gesamt|mean|average):?")
is_unnamed = _pattern(r"Unnamed: \d+|_duplicated_\d+|")

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_ZONE = r"(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)"
_TIME = rf"\d{{1,2}}:[0-5]\d(?::\d\d(?:[.,]\d+)?)?\s?(?:[ap]m)?\s?{_ZONE}?"
_MM, _DD = r"(?:0?[1-9]|1[012])", r"(?:0?[1-9]|[12]\d|3[01])"
_SHORT_DAY = rf"(?:{_DD}[-/.]{_MM}|{_MM}[-/.]{_DD})[-/.]\d\d|\d\d[-/.]{_MM}[-/.][0-3]\d"
_DAY = (
    rf"(?:\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{{4}}|{_SHORT_DAY}"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[-\s]?{_MONTH}[-,\s]*\d{{2,4}}"
    rf"|{_MONTH}\s\d\d?(?:st|nd|rd|th)?,?\s\d{{4}})"
)
_PART_OF_YEAR = rf"(?:{_MONTH}|[QT][1-4]|[1-4]Q|[HS][12]|M{_MM}|W(?:eek|k)?\s?[0-5]?\d)"
_PERIOD = (
    rf"\d{{4}}[-/]{_MM}|{_MM}[-/]\d{{4}}|{_MONTH}[-/\s]\d\d|Q[1-4][-/\s']+\d\d"
    rf"|(?:FY\s?)?\d{{4}}[-/:_,\s]*{_PART_OF_YEAR}|{_PART_OF_YEAR}[-/_,\s]*(?:FY\s?)?\d{{4}}"
)
is_date = _pattern(
    rf"(?:[a-z]{{3,9}},?\s)?{_DAY}(?:[T,\s]+{_TIME})?|(?:\d+ days? )?{_TIME}|{_PERIOD}"
)
# A few such dates are as likely to be labels: ratios, grades of fertiliser, versions or seasons.
may_be_a_label = _pattern(rf"[1-9]\d?:\d\d|[1-9]\d?[-.](?:[1-9]\d?|0)[-.][1-9]\d|{_PERIOD}")
