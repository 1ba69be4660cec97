"""How far a column written after the breaks moves a backtest's headline, with leaks planted in a real network."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from benchmarks.tables import header, row
from pipefail_core import Network, backtest, make_model
from pipefail_core.exhibits.backtests import leader
from pipefail_core.simulate.leaks import planted_leaks, with_rare_cause


def leaks(network: Network, cutoff: date = date(2017, 1, 1)) -> None:
    """Each leak is planted alone. The last row adds a simulated real cause instead, which should stay in use."""
    rng = np.random.default_rng(0)
    planted = planted_leaks(rng, network, date(cutoff.year - 2, 1, 1), cutoff)
    cases = {kind: replace(network, pipes=network.pipes.assign(Mark=cells)) for kind, cells in planted.items()}
    cases["a real cause: 1% of pipes at 4 times the rate"] = with_rare_cause(rng, network, "Mark", 0.01, 4)
    header("planted column", "used", "headline: top 5%", "top 10%", "moved by, in points")
    clean = None
    for kind, case in {"none": network, **cases}.items():
        result = backtest(case, [make_model()], cutoff)
        caught: pd.Series = 100 * result.table.loc[leader(result), ["captured_5", "captured_10"]]
        clean = caught if clean is None else clean
        moved = f"{(caught - clean).abs().max():.1f}" if kind in planted else ""
        used = "yes" if "Mark" in result.scores["auto"].columns else "no"
        row(kind, used, *(f"{share:.1f}%" for share in caught), moved)
