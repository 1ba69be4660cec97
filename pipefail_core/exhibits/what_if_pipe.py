"""The future of one pipe that the user describes, as charts."""

from collections.abc import Mapping

from pipefail_core.basics.wording import count, number, percent
from pipefail_core.exhibits import Axis, Plot, Series
from pipefail_core.models.base import Fitted
from pipefail_core.models.explaining.what_if_pipe import YEARS, PipeFuture, pipe_future
from pipefail_core.network import Network


def what_if_plots(fitted: Fitted, network: Network, pipe: Mapping[str, object], past_breaks: int) -> list[Plot]:
    """Survival and expected breaks from the window's end on. `pipe` overrides columns of the typical pipe."""
    future, ahead = pipe_future(fitted, network, pipe, past_breaks), Axis("Years from now")
    return [
        Plot(
            "Chance of no break",
            _survival_reading(future),
            ahead,
            Axis("Chance of no break", "share", (0, 1.02)),
            [Series("Pipe", future.years, future.survival, tone="main")],
        ),
        Plot(
            "Expected breaks",
            _breaks_reading(future),
            ahead,
            Axis("Breaks from now"),
            [Series("Pipe", future.years[future.plausible], future.expected[future.plausible], tone="main")],
        ),
    ]


def _survival_reading(future: PipeFuture) -> str:
    if future.median_years is None:
        chance = percent(future.survival[-1])
        return f"Its chance of lasting {YEARS} years unbroken is {chance}, so no median life is reached."
    if future.median_years > future.years_within_data:
        return "Its median time to a break lies beyond the oldest pipe in the data, so it cannot be given."
    return f"It has an even chance of breaking within {number(future.median_years, 2)} years."


def _breaks_reading(future: PipeFuture) -> str:
    sentences = []
    if future.plausible[10]:
        sentences.append(f"It is expected to break {number(future.expected[10], 2)} times in the next 10 years.")
    if not future.plausible.all():
        last = count(future.plausible.sum() - 1, "year")
        sentences.append(f"After {last} the model runs away, and the curve is cut.")
    return " ".join(sentences)
