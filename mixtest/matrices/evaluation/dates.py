"""Dates as days since an origin that one expression shares, and time spans as days."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError, check_choice, warn
from mixtest.matrices.evaluation.kinds import is_labels, name_of, real, typed, unwrapped

DAY = pd.Timedelta(days=1)
UNIT_SECONDS = {"secs": 1, "mins": 60, "hours": 3_600, "days": 86_400, "weeks": 604_800}
_MILLISECONDS = 86_400_000
_WITH_OFFSET = r":\d\d(?:\.\d+)? ?(?:Z|[-+]\d\d:?\d*)$"
_STAMPS = (datetime.date, np.datetime64)
_SPANS = (datetime.timedelta, np.timedelta64)


@dataclass(frozen=True, eq=False)
class Dates:
    """Dates inside an expression. `whole` ones have no time of day."""

    days: Any
    whole: bool = False

    def since(self, other: "Dates") -> Any:
        """The days between, without the rounding that the origin brought in."""
        gap = self.days - other.days
        if self.whole and other.whole:  # a change of the clocks makes no part of a day
            return np.round(gap)
        even = np.round(gap * _MILLISECONDS) / _MILLISECONDS
        rounding = 4 * np.spacing(np.maximum(np.abs(self.days), np.abs(other.days)))
        return gap + (even - gap) * (np.abs(even - gap) <= rounding)


@dataclass(frozen=True, eq=False)
class Spans:
    """Time spans inside an expression, in a unit of which a day has `per_day`."""

    length: Any
    per_day: float = 1

    def converted(self, per_day: float) -> "Spans":
        return (
            self
            if per_day == self.per_day
            else Spans(self.length / self.per_day * per_day, per_day)
        )


@dataclass(eq=False)
class Calendar:
    """The origin of one expression's dates, which new rows keep. `owner` is whose zone it has."""

    origin: pd.Timestamp | None = None
    owner: str = "another date"
    has_spans: bool = False

    @classmethod
    def of(cls, columns: Mapping[str, pd.Series]) -> "Calendar":
        """The earliest date of any of the columns is the origin."""
        calendar = cls()
        for name, column in columns.items():
            if column.dtype.kind != "M":
                continue
            if calendar.origin is None:
                calendar.origin, calendar.owner = column.min(), name
            first = in_zone(column.min(), name, calendar.origin.tz, calendar.owner)
            calendar.origin = min(calendar.origin, first)
        return calendar

    def read(self, value: Any) -> Any:
        """Dates as `Dates`, time spans as `Spans`, and any other value as it is."""
        given = unwrapped(value)
        several = isinstance(given, list | tuple) and len(given) > 0
        if several and all(isinstance(item, Dates) for item in given):
            return Dates(np.hstack([item.days for item in given]))
        first = given[0] if several else given
        kind = getattr(getattr(first, "dtype", None), "kind", "")
        if kind == "m" or isinstance(first, _SPANS):
            self.has_spans = True
            return Spans(typed(pd.to_timedelta(given) / DAY))
        if kind == "M" or isinstance(first, _STAMPS):
            return self._count(pd.to_datetime(given), name_of(given), local=np.ndim(first) == 0)
        return value

    def alike(self, *values: Any) -> list[Any]:
        """The values with one unit of time, and with text read as dates if any is a date."""
        if (
            len({getattr(one, "per_day", 1) for one in values if isinstance(one, Dates | Spans)})
            > 1
        ):
            values = tuple(one.converted(1) if isinstance(one, Spans) else one for one in values)
        if not any(isinstance(value, Dates) for value in values):
            return list(values)
        return [
            self.as_date(value, floor=False)
            if not isinstance(value, Dates | Spans) and is_labels(value)
            else value
            for value in values
        ]

    def as_date(self, value: Any, format: str | None = None, floor: bool = True) -> Dates:
        """Text as dates, or dates without their time of day."""
        if isinstance(value, Dates):
            stamps = self.stamps(value)
        elif is_labels(value):
            stamps = parsed(name_of(value), value, format)
        else:
            raise MixtestError("a date is made from text, such as '2024-01-31', not from numbers")
        stamps = stamps if np.ndim(stamps) == 0 else pd.DatetimeIndex(stamps)
        stamps = stamps.tz_localize(None).normalize() if floor else stamps
        return Dates(self._count(stamps, name_of(value), local=True).days, floor)

    def stamps(self, dates: Dates) -> Any:
        assert self.origin is not None
        return self.origin + pd.to_timedelta(np.round(dates.days * _MILLISECONDS), "ms")

    def _count(self, stamps: Any, name: str, local: bool) -> Dates:
        """A `local` date without a zone is read on the clock of the origin's zone."""
        stamps = stamps if np.ndim(stamps) == 0 else pd.DatetimeIndex(stamps)
        if self.origin is None:
            self.origin = stamps if np.ndim(stamps) == 0 else stamps.min()
        if local and stamps.tz is None:
            stamps = stamps.tz_localize(self.origin.tz)
        stamps = in_zone(stamps, name, self.origin.tz, self.owner)
        return Dates(typed((stamps - self.origin) / DAY))


def in_zone(stamps: Any, name: str, zone: Any, other: str) -> Any:
    """A Timestamp or DatetimeIndex in the zone of `other`, or like it without one."""
    if (stamps.tz is None) == (zone is None):
        return stamps if zone is None else stamps.tz_convert(zone)
    zoned, bare = (other, name) if stamps.tz is None else (name, other)
    problem = f"{zoned} has the time zone {stamps.tz or zone}, and {bare} has none"
    if str(stamps.tz or zone) != "UTC":
        raise MixtestError(f"{problem}. Give both a zone, or neither, with .dt.tz_localize().")
    warn(f"{problem}, so it is taken as UTC too.")
    return stamps.tz_localize(zone)


def parsed(name: str, text: Any, format: str | None = None) -> Any:
    """Text as dates. Without a format the year comes first, so that nothing is guessed."""
    cells = pd.Index(np.ravel(np.asarray(unwrapped(text), dtype=object))).astype(str)
    zoned = cells.str.contains(_WITH_OFFSET)
    if zoned.any() and not zoned.all():
        raise MixtestError(f"Only some dates of {name} have a time zone. Give all one, or none.")
    stamps = pd.to_datetime(cells, format=format or "ISO8601", errors="coerce", utc=zoned.any())
    if stamps.hasnans:
        raise MixtestError(
            f"{name} has {cells[stamps.isna().argmax()]!r} where a date such as '2024-01-31' is "
            "needed."
        )
    return stamps[0] if np.ndim(text) == 0 else stamps


def as_days(value: Any) -> Any:
    """Dates as plain days since their origin, spans as their lengths, and the rest as it is."""
    if isinstance(value, list | tuple):
        return type(value)(map(as_days, value)) if type(value) in (list, tuple) else value
    if isinstance(value, Spans):
        return value.length
    return value.days if isinstance(value, Dates) else value


def timed_like(result: Any, *sources: Any) -> Any:
    """Numbers as dates if they came from a date, or else as spans if they came from one."""
    if any(isinstance(source, Dates) for source in sources):
        return Dates(real(result))
    spans = [source for source in sources if isinstance(source, Spans)]
    return Spans(real(result), spans[0].per_day) if spans else result


def keeping_dates(
    function: Callable[..., Any], *given: Any, _calendar: Calendar, **named: Any
) -> Any:
    """A function such as max, whose result is a date if it is given one."""
    values = _calendar.alike(*given)
    result = function(*map(as_days, values), **{key: as_days(one) for key, one in named.items()})
    return timed_like(result, *values, *named.values())


def as_date(x: Any, format: str | None = None, *, _calendar: Calendar) -> Dates:
    return _calendar.as_date(x, format)


def difftime(time1: Any, time2: Any, units: str = "days", *, _calendar: Calendar) -> Any:
    first, second = (
        time if isinstance(time, Dates) else _calendar.as_date(time, floor=False)
        for time in (time1, time2)
    )
    return in_units(Spans(first.since(second)), units)


def in_units(spans: Spans, units: str) -> Spans:
    check_choice("units", units, UNIT_SECONDS)
    return spans.converted(UNIT_SECONDS["days"] / UNIT_SECONDS[units])
