"""Who loses water, in sentences and tables. Customers appear only as counts."""

import numpy as np
import pandas as pd

from pipefail_core.basics.wording import METRIC, Units, capital, count, listing, number, percent
from pipefail_core.consequence.finding import Outages
from pipefail_core.network import Network

_MUCH_ADRIFT = 0.05
NOT_A_FINDING = (
    "The mains and valves do not connect well enough to say who loses water, so no shutdown is shown, and none "
    "counts in the cost of a break."
)


def isolation_finding(outages: Outages, units: Units = METRIC) -> str:
    """Typical means the median over the pipes, as it is a pipe that breaks."""
    if not outages.sound:
        return NOT_A_FINDING
    pipes = placed_pipes(outages)
    divided = f"The valves divide the mains into {count(len(outages.isolation.segments), 'segment')}."
    if pipes.empty:
        return f"{divided} None of the inventory's pipes lies in one."
    size = pipes[_size_column(pipes)]
    valves = count(pipes["valves_to_close"].quantile(0.5, interpolation="higher"), "valve")
    typical = _amount(pipes, size.quantile(0.5, interpolation="higher"), units)
    return (
        f"{divided} Shutting off a typical pipe takes {valves} and cuts off {typical}; "
        f"the worst shutdown cuts off {_amount(pipes, size.max(), units)}."
    )


def cautions(outages: Outages) -> list[str]:
    """What the figures leave out, for want of a layer or of a connection."""
    isolation, sentences = outages.isolation, []
    length = isolation.topology.link_length_m
    if isolation.has_sources:
        adrift, where = length[isolation.link_unfed].sum(), "has no path to a source"
    else:
        adrift = length.sum() - np.bincount(isolation.link_component, length).max()
        where = "is not joined to the largest network"
    if adrift > _MUCH_ADRIFT * length.sum():
        sentences.append(
            f"As drawn, {percent(adrift / length.sum())} of the length {where}. If mains are missing from the layer, "
            "those shutdowns are understated; see What did not connect."
        )
    if not isolation.has_load:
        sentences.append("No customers are given, so shutdowns are measured in length of main and change no cost.")
    if not isolation.has_sources:
        sentences.append(
            "No source is given, so those beyond a segment who lose their only feed are not counted, and the figures "
            "are too low for mains that feed others. Add a layer of sources, or pick them on the map under Sources."
        )
    return sentences


def placed_pipes(outages: Outages) -> pd.DataFrame:
    """The pipes that lie in a segment, by id, with the largest shutdown first."""
    pipes = outages.pipes.dropna(subset="segment").set_index("pipe_id")
    return pipes.sort_values(_size_column(pipes), ascending=False, kind="stable")


def find_pipes(outages: Outages, network: Network, text: str, most: int = 200) -> pd.Series:
    """Labels by id for the pipes with this text in their id or street: an exact id, then the largest shutdowns.

    With no text, each segment is listed once, under its longest pipe.
    """
    pipes, known = placed_pipes(outages), network.pipes.set_index("pipe_id")
    if not text:
        pipes = pipes[pipes["segment"].isin(pipes["segment"].unique()[:most])]
        lengths = known["length_m"].reindex(pipes.index).fillna(0)
        pipes = pipes.loc[lengths.groupby(pipes["segment"], sort=False).idxmax()]
    ids = pipes.index
    streets = known.get("street", pd.Series(dtype="str")).reindex(ids).fillna("")
    if text:
        in_id = ids.str.contains(text, case=False, regex=False)
        streets = streets[in_id | streets.astype("str").str.contains(text, case=False, regex=False)]
        streets = streets.iloc[np.argsort(streets.index.str.lower() != text.lower(), kind="stable")]
    found = streets.head(most)
    return pd.Series([f"{pipe}, {street}" if street else pipe for pipe, street in found.items()], found.index, "str")


def pipe_at(outages: Outages, link: int) -> str | None:
    """The inventory's pipe to which a link belongs, if there is one."""
    topology = outages.isolation.topology
    found = outages.drawn_as.index[outages.drawn_as.isin([topology.pipe_ids[topology.link_pipe[link]]])]
    return str(found[0]) if len(found) else None


def shutdown_sentence(outages: Outages, pipe_id: str, units: Units = METRIC) -> str:
    isolation, drawn_as = outages.isolation, outages.drawn_as[pipe_id]
    pipe = outages.pipes[outages.pipes["pipe_id"] == pipe_id].iloc[0]
    shutdown = isolation.shutdown(drawn_as)
    inside = [f"{_length(pipe['segment_length_m'], units)} of main"]
    beyond = [f"{_length(isolation.topology.link_length_m[shutdown.links_beyond].sum(), units)} of main"]
    for parts, where in ((inside, "inside"), (beyond, "beyond")):
        if pd.notna(customers := pipe.get(f"customers_{where}")):
            parts.append(count(customers, "customer"))
        if pd.notna(demand := pipe.get(f"demand_{where}_lps")):
            parts.append(f"{number(demand)} L/s of demand")
    if pd.notna(pipe.get("hydrants")):
        inside.append(count(pipe["hydrants"], "hydrant"))
    if pipe["valves_to_close"]:
        sentences = [f"To shut off {pipe_id}, close {count(pipe['valves_to_close'], 'valve')}."]
    else:
        sentences = [f"No open valve parts {pipe_id} from another segment."]
    sentences.append(f"Its segment has {listing(inside)}.")
    if not isolation.has_sources:
        sentences.append("Those beyond it are not counted.")
    elif isolation.link_unfed[shutdown.links].all():
        sentences.append("As drawn, it has no path to a source, so those beyond it are not counted.")
    elif len(shutdown.links_beyond):
        sentences.append(f"The shutdown also cuts off {listing(beyond)} beyond it.")
    else:
        sentences.append("Every other main keeps its feed.")
    if pd.notna(critical := pipe.get("critical_out")) and critical:
        sentences.append(f"Those without water include {count(critical, 'critical customer')}.")
    return " ".join(sentences)


def faults_by_kind(outages: Outages) -> pd.DataFrame:
    counts = outages.faults["kind"].value_counts()
    return pd.DataFrame({"What did not connect": counts.index.map(capital), "Places": counts.to_numpy()})


def _size_column(pipes: pd.DataFrame) -> str:
    columns = ("customers_out", "demand_lost_lps")
    return next((name for name in columns if name in pipes and pipes[name].notna().any()), "segment_length_m")


def _amount(pipes: pd.DataFrame, size: float, units: Units) -> str:
    return {
        "customers_out": count(size, "customer"),
        "demand_lost_lps": f"{number(size)} L/s of demand",
        "segment_length_m": f"a segment of {_length(size, units)}",
    }[_size_column(pipes)]


def _length(metres: float, units: Units) -> str:
    if metres >= units.metres_per_long:
        return units.distance(metres)
    return f"{number(metres / units.metres_per_short, 2)} {units.short}"
