"""Monthly measures of cold, from daily weather."""

import numpy as np
import pandas as pd

FROST_INDEX, DEGREE_DAYS = "frost", "degree-days"
INDEX_LABELS = {FROST_INDEX: "frost index", DEGREE_DAYS: "freezing degree-days"}
_LEAST_COVER = 0.8


def month_number(dates: pd.Series) -> pd.Series:
    """Months since January 1970."""
    return (dates.dt.year - 1970) * 12 + dates.dt.month - 1


def monthly_indices(weather: pd.DataFrame) -> pd.DataFrame:
    """A row a month (by `month_number`), missing where over a fifth of its days are.

    The frost index is Claudio's M1 + M2 + sqrt(RS): the longest run of days with a minimum below -1 °C; the
    days with a minimum below -3 °C and a range over 5 °C; and, if it is given, the days with soil moisture
    over 80%. Freezing degree-days add up how far the daily mean was below 0 °C.
    """
    days = weather.set_index("date").asfreq("D").reset_index()
    month = month_number(days["date"])
    low, high = days["min_temperature"], days["max_temperature"]
    mean = (low + high) / 2
    length = days["date"].dt.days_in_month.groupby(month).first()
    cover = mean.notna().groupby(month).sum() / length
    cover = cover.where(cover >= _LEAST_COVER)

    frosty = low.interpolate(limit=3, limit_area="inside") < -1
    spell = (~frosty).cumsum()
    longest = frosty.groupby([month, spell]).sum().groupby(level=0).max()
    swings = ((low < -3) & ((high - low).round(6) > 5)).groupby(month).sum()
    index = longest + swings / cover
    if "soil_moisture" in days:
        index += np.sqrt((days["soil_moisture"] > 80).groupby(month).sum())
    degree_days = (-mean).clip(lower=0).groupby(month).sum() / cover
    return pd.DataFrame({FROST_INDEX: index, DEGREE_DAYS: degree_days}).rename_axis("month")
