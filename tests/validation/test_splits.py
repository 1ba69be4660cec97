from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from pipefail_core import backtest, make_model
from pipefail_core.validation.splits import split_at_random, split_by_date


@pytest.fixture(scope="module")
def unlinked(town_with_weather):
    """A quarter of the town's pipes are gone from the inventory, and their breaks are known by id and place."""
    town = town_with_weather
    gone = town.pipes.iloc[::4]
    orphans = town.breaks.merge(gone[["pipe_id", "geometry", *town.places]], on="pipe_id")
    orphans.loc[::10, "pipe_id"] = None
    months = pd.date_range("1998-01-01", town.end, freq="MS")
    return replace(
        town,
        pipes=town.pipes.drop(gone.index),
        breaks=town.breaks[~town.breaks["pipe_id"].isin(gone["pipe_id"])],
        orphans=orphans,
        weather=pd.concat([town.weather.assign(date=town.weather["date"] - pd.DateOffset(years=28)), town.weather]),
        series=pd.DataFrame({"date": months, "zone": "", "Flow": months.month % 5 * 1.0}),
    )


def latest(network):
    return max(table["date"].max() for table in (network.weather, network.series, network.orphans) if len(table))


def test_a_date_split_keeps_nothing_dated_later(unlinked):
    split = split_by_date(unlinked, date(2015, 1, 1))
    assert latest(split.train) == latest(split.test) == pd.Timestamp("2014-12-31")
    assert len(split.train.orphans) == (unlinked.orphans["date"] < "2015").sum() < len(unlinked.orphans)


def test_a_random_half_is_tested_on_nothing_dated_in_the_window(unlinked):
    test = split_at_random(unlinked).test
    assert test.orphans.empty and latest(test) < pd.Timestamp(unlinked.start)


def test_the_training_half_has_half_of_the_unlinked_pipes_with_all_their_breaks(unlinked):
    train = split_at_random(unlinked).train
    whole, half = (network.orphans["pipe_id"].value_counts() for network in (unlinked, train))
    assert len(half) == pytest.approx(len(whole) / 2, rel=0.15) and half.to_dict() == whole[half.index].to_dict()
    assert train.orphans["pipe_id"].isna().sum() == pytest.approx(unlinked.orphans["pipe_id"].isna().sum() / 2, rel=0.5)


@pytest.mark.parametrize("name", ["additive", "leyp"])
def test_a_random_half_is_counted_rightly_beside_unlinked_breaks(unlinked, name):
    result = backtest(unlinked, [make_model(name)], split="random")
    assert result.table.loc[name, "predicted"] == pytest.approx(result.observed, rel=0.2)


def test_weather_that_begins_with_the_log_is_used_by_neither_half(town_with_weather):
    result = backtest(town_with_weather, [make_model("leyp")], split="random")
    assert result.splits[0].train.weather is None and "without the weather" in result.notes[1]
    assert result.table.loc["leyp", "predicted"] == pytest.approx(result.observed, rel=0.2)
