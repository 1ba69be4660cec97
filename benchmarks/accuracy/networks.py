"""The recommended model against both yardsticks, on every real network that has both pipes and breaks to fit on."""

from collections.abc import Iterator
from datetime import date

from benchmarks.accuracy.samples import calgary, kitchener, real_data
from benchmarks.tables import header, row
from pipefail_core import Choices, Network, backtest, load, make_model

_RANKINGS = ("auto", "age", "past-breaks")


def _tests() -> Iterator[tuple[str, Network, date | None]]:
    """Without a cut-off, the test is the one that a user gets: the last fifth of the log."""
    for year in (2012, 2017):
        yield "Kitchener", kitchener(), date(year, 1, 1)
    yield "Kitchener, on the road layer", kitchener("Water_Mains_on_roads.gpkg"), date(2017, 1, 1)
    for year in (2015, 2020):
        yield "Calgary", calgary(), date(year, 1, 1)
    folder = real_data() / "calgary"
    yield "Calgary, with its whole log", load(folder / "pipes.csv", folder / "breaks.csv").network, None
    yield "Montreux", load(real_data() / "montreux" / "montreux.gpkg", choices=Choices(snap=2)).network, None


def networks() -> None:
    header("network", "years tested", "breaks", "predicted (90%)", "top 5%", "top 10%", "area")
    for name, network, cutoff in _tests():
        result = backtest(network, [make_model("auto")], cutoff, 5 if cutoff else None)
        own, *_ = found = [result.summary(ranking) for ranking in _RANKINGS]
        row(
            name,
            result.period,
            result.observed,
            f"{own['predicted']:,.0f} ({own['low']:,.0f}-{own['high']:,.0f})",
            *(" / ".join(f"{each['captured'][share]:.0%}" for each in found) for share in ("5", "10")),
            " / ".join(f"{each['area']:.3f}" for each in found),
        )
