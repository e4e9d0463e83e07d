"""Reads time as statistical offices and programs spell it."""

import numpy as np
import pandas as pd

EXCEL_EPOCH, STATA_EPOCH = "1899-12-30", "1960-01-01"

_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[A-Za-z]*"
_ISO_DATE = r"\d{4}[-/]\d{1,2}([-/]\d{1,2}([ T][\d:.]+)?)?"
_NAMED_DATE = rf"(\d{{1,2}} )?{_MONTH}[- ]\d{{4}}"
_LOCAL_DATE = r"(\d{1,2})[./-](\d{1,2})[./-](\d{4})"
_SHORT_YEAR = rf"^((?:\d{{1,2}}[- ])?{_MONTH}|[Qq][1-4])[- /']+(\d\d)$"
SPAN_OF_YEARS = r"^(\d{4}) ?[-/–] ?(\d\d|\d{4})$"
WHOLE_MONTH = rf"\d{{4}}[-/]\d{{1,2}}|{_MONTH}[- ]\d{{4}}"
# Each spelling and its plain form, applied in this order.
_SPELLINGS = {
    r" ?\[YR\w+\]$": "",
    r"^(?i:FY|YR|CY|year|[XY])[ _]?(\d{4})": r"\1",
    r"^(\d{4})(?:年|s|\*+|-?A1?| ?\(?[efpEFP]\)?)$": r"\1",
    r"^(\d{4})[-: ]?[QqT]([1-4])$": r"\1Q\2",
    r"^[QqT]([1-4])[-/ ]?(\d{4})$": r"\2Q\1",
    r"^([1-4])[QqT][- ]?(\d{4})$": r"\2Q\1",
    r"^[HS]([12])[- ]?(\d{4})$": r"\2H\1",
    r"^(\d{4})[- ]?[HhSs]1$": r"\1-01-01",
    r"^(\d{4})[- ]?[HhSs]2$": r"\1-07-01",
    r"^(\d{4})[- ]?[Mm年](\d{1,2})月?$": r"\1-\2",
    r"^(\d{4})(?:年|M|\.)(\d{1,2})(?:月|D|\.)(\d{1,2})日?$": r"\1-\2-\3",
    r"^(\d{1,2})[-/](\d{4})$": r"\2-\1",
    rf"^(\d{{4}})[- ]?({_MONTH})$": r"\2 \1",
    rf"^(\d{{1,2}})(?:st|nd|rd|th|\.)?[- ]?({_MONTH})\.?,?[- ]?(\d{{4}})$": r"\1 \2 \3",
    rf"^({_MONTH})\.? (\d{{1,2}})(?:st|nd|rd|th)?(?:, ?| )(\d{{4}})$": r"\2 \1 \3",
    rf"^({_MONTH})\.?,? ?(\d{{4}})$": r"\1 \2",
    r"(:\d\d(?:\.\d+)?) ?(?:Z|UTC|[-+]\d\d:?\d\d)$": r"\1",
}


def plain_text(values: pd.Series) -> pd.Series:
    """Each value in the one spelling of its kind that `interpret` reads."""
    text = values.astype(str).astype(object).str.strip()
    stem, year = _parts(text, _SHORT_YEAR)
    # Excel's rule: 00 to 29 are in this century. A run across that line cannot be placed.
    if year.notna().any() and not {"29", "30"} <= set(year):
        short = year.dropna()
        century = short.map(lambda digits: " 20" if digits < "30" else " 19")
        text = text.mask(year.notna(), stem.dropna() + century + short)
    text = text.str.replace(r"\s+", " ", regex=True)
    for spelling, plain in _SPELLINGS.items():
        text = text.str.replace(spelling, plain, regex=True)
    return text


def interpret(values: pd.Series) -> pd.Series | None:
    """Values as numbers, dates or periods; None if they are none of these."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.astype(values.dtype.categories.dtype)
    values = values.infer_objects()
    if isinstance(values.dtype, pd.PeriodDtype):
        return values
    if pd.api.types.is_numeric_dtype(values):
        return _numbers_or_dates(values.astype(float))
    if pd.api.types.is_datetime64_any_dtype(values):
        return pd.to_datetime(values.astype(object)).dt.tz_localize(None)
    text = plain_text(values)
    numbers = pd.to_numeric(text, errors="coerce")
    if numbers.notna().all():
        return _numbers_or_dates(numbers.astype(float))
    if text.str.fullmatch(r"\d{4}Q[1-4]").all():
        return pd.Series(pd.PeriodIndex(text, freq="Q"), index=values.index)
    for read in (_dates, _weeks, _local_dates, _opening_years):
        if (times := read(text)) is not None and times.notna().all():
            return times
    return None


def _parts(text: pd.Series, pattern: str) -> list[pd.Series]:
    return [part for _, part in text.str.extract(pattern).items()]


def _dates(text: pd.Series) -> pd.Series | None:
    if not text.str.fullmatch(f"{_ISO_DATE}|{_NAMED_DATE}").all():
        return None
    return pd.to_datetime(text, format="mixed", yearfirst=True, errors="coerce")


def _weeks(text: pd.Series) -> pd.Series | None:
    year, letter, week = _parts(text, r"^(\d{4})[- ]?([Ww])(\d{1,2})$")
    if week.isna().any():
        return None
    if (letter == "w").all():
        # Stata gives every year 52 weeks, so its count is the only even scale.
        return (year.astype(float) - 1960) * 52 + week.astype(float) - 1
    return pd.to_datetime(year + "-" + week + "-1", format="%G-%V-%u", errors="coerce")


def day_or_month_first(text: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Dates such as 01/02/2024 under both readings, missing where one is impossible."""
    first, second, year = _parts(text, f"^{_LOCAL_DATE}$")
    by_day, by_month = (
        pd.to_datetime(year + "-" + month + "-" + day, format="%Y-%m-%d", errors="coerce")
        for day, month in ((first, second), (second, first))
    )
    return by_day, by_month


def are_local_dates(text: pd.Series) -> bool:
    return bool(text.str.fullmatch(_LOCAL_DATE).all())


def _local_dates(text: pd.Series) -> pd.Series | None:
    """Only if one reading is possible: 01/02/2024 is January to some, February to others."""
    if not are_local_dates(text):
        return None
    possible = [dates for dates in day_or_month_first(text) if dates.notna().all()]
    return possible[0] if possible and possible[0].equals(possible[-1]) else None


def _opening_years(text: pd.Series) -> pd.Series | None:
    """A fiscal year, a season or a span, such as 1991/92 or 1990-94, by the year it opens."""
    years = span_years(text)
    return None if years is None else pd.Series(years[0], text.index)


def span_years(text: pd.Series) -> np.ndarray | None:
    """Two rows, the years in which each span opens and closes; None unless all are spans."""
    opens, closes = (part.to_numpy(float) for part in _parts(text, SPAN_OF_YEARS))
    lengths = np.where(closes > 100, closes - opens, (closes - opens) % 100)
    if not ((lengths >= 1) & (lengths <= 10)).all():
        return None
    if ((closes >= 1) & (closes <= 12)).all():
        # 2005-06 could be June, so it takes a slash or several of a kind to make a span.
        follow_on = np.isin(np.diff(np.sort(opens)) - lengths[0], (0, 1)).all()
        are_alike = np.ptp(lengths) == 0 and (follow_on or lengths[0] == 1)
        is_season = lengths[0] == 1 and "/" in text.iloc[0]
        if not are_alike or (len(text) == 1 and not is_season):
            return None
    return np.array([opens, opens + lengths])


def _numbers_or_dates(numbers: pd.Series) -> pd.Series:
    """199012 and 19901231 are dates. As numbers, they would leave a gap at each new year."""
    values = numbers.to_numpy()
    is_whole = values == values.round()
    for scale, form in ((100, "%Y%m"), (10_000, "%Y%m%d")):
        if ((values > 1800 * scale) & (values < 2200 * scale) & is_whole).all():
            digits = numbers.astype("int64").astype(str)
            dates = pd.to_datetime(digits, format=form, errors="coerce")
            return dates if dates.notna().all() else numbers
    return numbers


def numbering(numbers: pd.Series) -> str | None:
    """How distinct numbers stand for dates, if they do: as 19904 does for a fourth quarter, or
    as a count of days from an epoch, when all fall on one day of the month."""
    if len(numbers) < 2 or not ((numbers % 1 == 0) & (numbers.abs() < 80_000)).all():
        return None
    quarters = numbers.between(18_000, 22_000) & (numbers % 10).between(1, 4)
    if quarters.all() and (numbers // 10).nunique() > 1:
        return "quarters"
    for epoch in (EXCEL_EPOCH, STATA_EPOCH) if numbers.max() > 3000 else ():
        dates = from_numbers(numbers, epoch).dt
        if dates.day.nunique() == 1 or dates.is_month_end.all():
            return epoch
    return None


def from_numbers(numbers: pd.Series, numbering: str) -> pd.Series:
    """The dates that the numbers stand for."""
    if numbering == "quarters":
        parts = {"year": numbers // 10, "month": numbers % 10 * 3 - 2, "day": 1}
        return pd.to_datetime(pd.DataFrame(parts), errors="coerce")
    return pd.to_datetime(numbers, unit="D", origin=numbering, errors="coerce")
