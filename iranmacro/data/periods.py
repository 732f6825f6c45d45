"""Annual, quarterly and monthly periods in the Gregorian and Solar Hijri calendars.

A period is a Gregorian `pandas.Period`. A Solar Hijri year is labelled by the Gregorian year in which it
starts (1376 is 1997); its quarters and months by the Gregorian ones they mostly cover, so spring 1376 is
1997Q2 and Farvardin 1376 is 1997M04.
"""

import re
from collections.abc import Iterable
from typing import TypeAlias

import pandas as pd

from iranmacro.errors import InputError
from iranmacro.script import plain

PeriodLike: TypeAlias = pd.Period | str | int

CALENDARS = ("gregorian", "solar")
SOLAR_OFFSET = 621
SOLAR_YEARS = range(1200, 1600)
GREGORIAN_YEARS = range(1600, 3000)
PER_YEAR = {"Y": 1, "Q": 4, "M": 12}
FREQUENCY_NAMES = {"Y": "annual", "Q": "quarterly", "M": "monthly"}

_PERIOD = re.compile(r"(\d{4})(?:\s*([-:/.]?\s*[QM]|[-:/.])\s*(\d{1,4}))?", re.IGNORECASE)


def frequency(periods: pd.Period | pd.Index) -> str:
    """'Y', 'Q' or 'M'."""
    return str(periods.freqstr)[0]


def make_period(year: int, part: int = 1, freq: str = "Y") -> pd.Period:
    """Quarter or month `part` of a year of either calendar; the year's size tells which."""
    per_year = PER_YEAR[freq]
    if not 1 <= part <= per_year:
        raise InputError(f"A year has no {'quarter' if freq == 'Q' else 'month'} {part}.")
    if year not in SOLAR_YEARS and year not in GREGORIAN_YEARS:
        raise InputError(f"{year} is neither a Solar Hijri year (1200-1599) nor a Gregorian one (1600-2999).")
    if year in SOLAR_YEARS:
        year, part = year + SOLAR_OFFSET, part + per_year // 4
    return pd.Period(ordinal=(year - 1970) * per_year + part - 1, freq=freq)


def parse_period(value: PeriodLike, freq: str | None = None, *, last: bool = False) -> pd.Period:
    """1376, 1997, 1997/98, 1376Q2, 1376:2, 1997M03 or 1997-03.

    Given `freq`, a bare year means its first quarter or month, or with `last` its last.
    """
    if isinstance(value, pd.Period):
        period = value
    else:
        match = _PERIOD.fullmatch(plain(str(value)))
        if not match:
            raise InputError(f"'{value}' is not a period. Write 1997, 1376, 1997Q2 or 1997M03.")
        year, mark, part = int(match[1]), (match[2] or "")[-1:].upper(), match[3]
        fiscal = mark in ("/", "-") and len(part) in (2, 4) and int(part) in (year + 1, (year + 1) % 100)
        if not mark or (fiscal and (freq != "M" or int(part) > 12)):
            return make_period(year, PER_YEAR[freq or "Y"] if last else 1, freq or "Y")
        implied = freq if freq in ("Q", "M") else "Q" if len(part) == 1 else "M"
        period = make_period(year, int(part), mark if mark in "QM" else implied)
    if freq and frequency(period) != freq:
        raise InputError(
            f"'{value}' is {FREQUENCY_NAMES.get(frequency(period))}, but the data are {FREQUENCY_NAMES[freq]}."
        )
    return period


def format_period(period: pd.Period, calendar: str = "gregorian") -> str:
    freq = frequency(period)
    per_year = PER_YEAR[freq]
    solar = calendar == "solar"
    year, part = divmod(period.ordinal - solar * (per_year // 4), per_year)
    year += 1970 - solar * SOLAR_OFFSET
    return str(year) if freq == "Y" else f"{year}Q{part + 1}" if freq == "Q" else f"{year}M{part + 1:02d}"


def format_span(first: pd.Period, last: pd.Period, calendar: str = "gregorian") -> str:
    ends = dict.fromkeys(format_period(period, calendar) for period in (first, last))
    return "-".join(ends)


def format_periods(periods: Iterable[pd.Period], most: int = 6) -> str:
    """'1960-1963, 1970': sorted periods as runs."""
    runs: list[list[pd.Period]] = []
    for period in sorted(periods):
        if runs and period.ordinal - runs[-1][1].ordinal <= 1:
            runs[-1][1] = period
        else:
            runs.append([period, period])
    text = ", ".join(format_span(first, last) for first, last in runs[:most])
    return text + (", ..." if len(runs) > most else "")


def parse_range(text: str, freq: str) -> tuple[pd.Period, pd.Period]:
    """'1930..1933', '1930-1933', '1930 1933', or one period."""
    ends = re.split(r"\s*\.\.\s*|\s+|(?<=\d)[-:](?=\d{4})", plain(text))
    if len(ends) > 2:
        raise InputError(f"'{text}' is not a range of periods. Write 1930..1933.")
    first, last = parse_period(ends[0], freq), parse_period(ends[-1], freq, last=True)
    if first > last:
        raise InputError(f"The range '{text}' ends before it starts.")
    return first, last
