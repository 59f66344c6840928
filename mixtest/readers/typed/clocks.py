"""Dates and time spans that are stored as numbers."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixtest.errors import MixtestError
from mixtest.readers.options import spelled

DAY = 86400
_LONGEST = 1e12  # seconds; microseconds overflow not far beyond


@dataclass(frozen=True)
class Clock:
    """Numbers that count steps of some `seconds` from an `origin`. A time span has no origin."""

    seconds: float
    origin: str | None = None

    def read(self, name: str, numbers: pd.Series) -> pd.Series:
        """The dates or time spans. R's infinite date, the latest of no dates, is missing."""
        counts = numbers.to_numpy(dtype=float, na_value=np.nan)
        known = np.isfinite(counts)
        if (beyond := known & (np.abs(counts) > _LONGEST / self.seconds)).any():
            raise MixtestError(
                f"Column {name!r} is marked as dates or times, but {counts[beyond][0]:g} is none. "
                f"List it in missing (--missing), or pass {spelled('numeric', [name])}."
            )
        # Whole seconds apart from the rest, because a float cannot hold all the microseconds.
        whole, rest = np.divmod(self._elapsed(np.where(known, counts, 0)), 1)
        ticks = whole.astype("int64") * 10**6 + np.round(rest * 1e6).astype("int64")
        spans = np.where(known, ticks.astype("m8[us]"), np.timedelta64("NaT", "us"))
        return pd.Series(spans if self.origin is None else np.datetime64(self.origin) + spans)

    def _elapsed(self, counts: np.ndarray) -> np.ndarray:
        return counts * self.seconds


class _Periods(Clock):
    """Stata's weeks, months, quarters and years, each of which stands for its first day."""

    @classmethod
    def of(cls, per_year: int, origin: str = "1960") -> "_Periods":
        return cls(365.25 * DAY / per_year, origin)

    def _elapsed(self, counts: np.ndarray) -> np.ndarray:
        per_year, start = round(365.25 * DAY / self.seconds), np.datetime64(self.origin)
        years, periods = np.divmod(np.floor(counts).astype("int64"), per_year)
        step = np.timedelta64(7, "D") if per_year == 52 else np.timedelta64(12 // per_year, "M")
        days = (start + years.astype("m8[Y]") + periods * step).astype("M8[D]")
        return (days - start.astype("M8[D]")).astype(float) * DAY


# A display format is the only sign that a number is a time. Stata's %tC counts leap seconds, and
# %tb follows a calendar in another file, so those stay numbers.
STATA = {
    r"%-?t?d.*": Clock(DAY, "1960"),
    r"%-?tc.*": Clock(0.001, "1960"),
    r"%-?tw.*": _Periods.of(52),
    r"%-?tm.*": _Periods.of(12),
    r"%-?tq.*": _Periods.of(4),
    r"%-?th.*": _Periods.of(2),
    r"%-?ty.*": _Periods.of(1, "0000"),
}
_WIDTH = r"\d*\.?\d*"
SAS = {
    rf"(DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|([BE]|IS)8601D[NTXZ]|EURDFDT"
    rf"|NLDATM[A-Z]*){_WIDTH}": Clock(1, "1960"),
    rf"(DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|(WEEK|WORD)DAT[EX]|JULIAN"
    rf"|JULDAY|DAY|DOWNAME|WEEKDAY|MONNAME|MONTH|QTRR?|YEAR|MINGUO|NENGO|([BE]|IS)8601DA"
    rf"|EURDF(DD|DE|MY|WDX|WKX)|NLDATE[A-Z]*){_WIDTH}": Clock(DAY, "1960"),
    rf"(TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|([BE]|IS)8601TM){_WIDTH}": Clock(1),
}
SPSS = {
    rf"([AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR){_WIDTH}": Clock(1, "1582-10-14"),
    rf"[DM]?TIME{_WIDTH}": Clock(1),
}


def clock_for(display: str | None, clocks: dict[str, Clock]) -> Clock | None:
    """The clock that a display format implies, among those of one program."""
    return next(
        (clocks[pattern] for pattern in clocks if re.fullmatch(pattern, display or "")), None
    )
