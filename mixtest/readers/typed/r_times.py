"""R's classes for dates and time spans."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from mixtest.errors import warn
from mixtest.matrices.evaluation.dates import UNIT_SECONDS
from mixtest.readers.typed.clocks import DAY, Clock
from mixtest.readers.typed.r_objects import RValue

_CLOCKS = {
    "Date": Clock(DAY, "1970"),
    "POSIXct": Clock(1, "1970"),
    "POSIXlt": Clock(1, "1970"),
    "ITime": Clock(1),
    "Duration": Clock(1),
}
_FIELDS = ("year", "mon", "mday", "hour", "min", "sec")


def clock_of(value: RValue) -> Clock | None:
    """What the numbers of a date or a time span count; None for other classes."""
    if "difftime" in value.classes:
        return Clock(UNIT_SECONDS[value.attribute("units")[0]])
    return next((clock for name, clock in _CLOCKS.items() if name in value.classes), None)


def seconds_of_fields(name: str, value: RValue) -> pd.Series:
    """A POSIXlt, which is a list of clock readings, as a POSIXct: seconds from 1970 in UTC."""
    members = zip(value.attribute("names"), value.members() or [], strict=True)
    vectors = {key: vector for key, one in members if (vector := one.vector()) is not None}
    rows = max(map(len, vectors.values()))

    def field(key: str) -> np.ndarray:
        found = vectors.get(key, pd.Series([np.nan]))
        return np.resize(found.mask(found.isna()).to_numpy(dtype=float, na_value=np.nan), rows)

    year, month, day, hour, minute, second = map(field, _FIELDS)
    months = 12 * (year - 70) + month
    first = np.nan_to_num(months).astype("int64").astype("M8[M]").astype("M8[D]").astype(float)
    days = np.where(np.isnan(months), np.nan, first + day - 1)
    shown = days * DAY + 3600 * hour + 60 * minute + second
    if zone := _zone(value):
        offsets = np.array(
            [_offset(zone, *pair) for pair in zip(shown, field("isdst"), strict=True)]
        )
    else:
        offsets = field("gmtoff")
        abbreviations = set(vectors.get("zone", value.attribute("tzone"))) - {"", None}
        unknown = np.isnan(offsets) & np.isfinite(shown)
        if unknown.any() and not abbreviations <= {"UTC", "GMT"}:
            warn(
                f"Column {name!r} does not name its time zone, so its times stay as the clock "
                "showed them. To have them in UTC like others, save as.POSIXct() of it in R."
            )
            return pd.Series(shown)
    return pd.Series(shown - np.nan_to_num(offsets))


def _zone(value: RValue) -> ZoneInfo | None:
    try:
        return ZoneInfo(value.attribute("tzone")[0])
    except (IndexError, OSError, ValueError, ZoneInfoNotFoundError):
        return None


def _offset(zone: ZoneInfo, shown: float, summer: float) -> float:
    """Seconds ahead of UTC. When clocks go back an hour comes twice, the second time in winter."""
    if not np.isfinite(shown):
        return 0
    moment = datetime(1970, 1, 1) + timedelta(seconds=shown)
    offset = zone.utcoffset(moment.replace(fold=int(summer == 0)))
    return offset.total_seconds() if offset else 0
