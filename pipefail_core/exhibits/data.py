"""The cleaned data in a sentence."""

from pipefail_core.basics.wording import METRIC, Units, count, number, period
from pipefail_core.network import Network


def data_finding(network: Network, units: Units = METRIC) -> str:
    if not network.window_years:
        return f"{count(len(network.pipes), 'pipe')} ({units.distance(network.length_m.sum())}), with no break log."
    return (
        f"{count(len(network.pipes), 'pipe')} ({units.distance(network.length_m.sum())}) had "
        f"{count(len(network.breaks), 'break')} in {period(network.start, network.end)}: "
        f"{number(network.break_rate * units.rate_factor, 2)} {units.rate_label}."
    )
