"""Keeps text as text in a CSV file: an apostrophe goes before whatever a spreadsheet would run or convert."""

import re

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:[a-z]{0,3}(?:ry|ch|il|e|y|ust|t|ber))?"
_SAFE_NUMBER = re.compile(r"0|[1-9][0-9]{0,10}")
_AT_RISK = re.compile(
    rf"""[=+\-@\#'\uff1d\uff0b\uff0d\uff20].*                           # a formula, a comment or a guard
      | (?=.*\d)(?:[\d\s.,:/%$€£()+\-]|(?<=\d)[et]|{_MONTH}|[ap]m?$)++  # a number, a date or a time
      | true | false""",
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)


def guarded(text: str) -> str:
    return f"'{text}" if _is_at_risk(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _is_at_risk(text[1:]) else text


def _is_at_risk(text: str) -> bool:
    return bool(_AT_RISK.fullmatch(text.strip())) and not _SAFE_NUMBER.fullmatch(text)
