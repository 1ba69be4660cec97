"""Carry the history of earlier data into the reading of newer exports."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.arrays import Ints, Mask, day_numbers
from pipefail_core.basics.wording import count, day, listing, percent
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.clean.inventory import NOT_IN_SERVICE, Inventory
from pipefail_core.intake.clean.log import Log
from pipefail_core.intake.clean.recording import Recording
from pipefail_core.intake.succession import records
from pipefail_core.intake.succession.fates import find_fates, with_removal_dates
from pipefail_core.intake.succession.matching import match_pipes
from pipefail_core.intake.succession.records import FORMER_ID, Changes, Earlier
from pipefail_core.intake.succession.relinking import trace
from pipefail_core.intake.succession.short_log import joined_recording
from pipefail_core.intake.succession.traits import comparable, material_key
from pipefail_core.network import Network, geometry, span_end
from pipefail_core.network.lengths import MEASURED
from pipefail_core.network.periods import closed_up
from pipefail_core.network.tables import ELSEWHERE


@dataclass(frozen=True, eq=False)
class Succession:
    """The newer `log`, with its rows linked anew, and the usable `pipes` together with those that have left.

    `breaks` and `orphans` are the earlier ones that the log no longer holds.
    """

    log: Log
    pipes: pd.DataFrame
    changes: Changes | None = None
    breaks: pd.DataFrame | None = None
    orphans: pd.DataFrame | None = None

    def all_breaks(self, logged: pd.DataFrame) -> pd.DataFrame:
        return _stacked(logged, self.breaks)

    def all_orphans(self, logged: pd.DataFrame) -> pd.DataFrame:
        """Those of pipes that the export leaves out belong to mains elsewhere, and not to replaced pipes."""
        if self.changes is None or not self.changes.related:
            return logged
        orphans, fates = _stacked(logged, self.orphans), self.changes.fates
        unseen = orphans["pipe_id"].isin(fates.loc[fates["fate"] == records.UNSEEN, "pipe_id"])
        return orphans.assign(fit=orphans["fit"].mask(unseen, ELSEWHERE))

    def counted_in(self, log_by_year: pd.DataFrame) -> pd.DataFrame:
        """The earlier breaks count among the rows that were `kept`."""
        if self.breaks is None or self.breaks.empty:
            return log_by_year
        carried = self.breaks["date"].dt.year.value_counts().to_frame("kept")
        return log_by_year.add(carried, fill_value=0).fillna(0).astype(int)

    def changes_in(self, network: Network) -> Changes | None:
        """Where short pipes were merged afterwards, the links lead to their units."""
        if self.changes is None or not self.changes.related or "members" not in network.pipes:
            return self.changes
        members = network.pipes.set_index("pipe_id")["members"].dropna().str.split("; ").explode()
        units, links = dict(zip(members, members.index, strict=True)), self.changes.links
        links = links.assign(new=links["new"].map(lambda name: units.get(name, name)))
        return replace(self.changes, links=links.groupby(["old", "new"], as_index=False)["metres"].sum())


def follow(earlier: Earlier | None, inventory: Inventory, log: Log, choices: Choices) -> Succession:
    """`log` is linked to the `inventory`, but its rules are not yet applied."""
    pipes = inventory.rows[inventory.ledger.kept]
    if earlier is None:
        return Succession(log, pipes)
    old, pipes, end = earlier.network, pipes.reset_index(drop=True), log.recording.end
    before, after = comparable(old, pipes, inventory)
    links, related = match_pipes(before, after, measured=old.lengths == inventory.lengths == MEASURED)
    if not related:
        note = (
            f"Few of these pipes are those of the data up to {day(old.end)}, so this is taken as another network. "
            "No pipe or break is carried over, and the earlier forecast is not reviewed."
        )
        return Succession(replace(log, notes=[*log.notes, note]), pipes, Changes(since=old.end, related=False))

    unusable = old.pipes["pipe_id"].isin(_set_aside_ids(inventory, earlier)).to_numpy()
    fates = find_fates(old, before, after, pipes, links, unusable, end)
    left, unseen = fates["left"].to_numpy(), (fates["fate"] == records.UNSEEN).to_numpy()
    changed = ((fates["fate"] != "").to_numpy() | left) & ~unseen
    traced = trace(old, log.rows, pipes, links, changed, left)
    recording, needed_to = joined_recording(old, log.rows[log.ledger.kept], log.recording, choices)

    moved = (traced.origin >= 0) & ~unseen[traced.origin]
    origin = traced.origin[moved]
    former = old.breaks.get(FORMER_ID, pd.Series(np.nan, old.breaks.index, object))
    too_early = (old.breaks["date"] <= pd.Timestamp(needed_to)).to_numpy()
    carried = traced.lost_breaks & ~unseen[old.owners] & (changed[old.owners] | former.notna().to_numpy() | too_early)
    dates = pd.concat(
        [
            log.rows.loc[moved, "date"].set_axis(origin)[log.ledger.kept[moved]],
            old.breaks.loc[carried, "date"].set_axis(old.owners[carried]),
        ]
    )
    fates = with_removal_dates(fates, old, dates.groupby(level=0).max(), end)

    departed = _departed(old, fates, pipes, inventory)
    longest = links.sort_values("metres", kind="stable").drop_duplicates("old", keep="last")
    home = np.full(len(old.pipes), None, object)
    home[longest["old"]], home[left] = pipes["pipe_id"].to_numpy()[longest["new"]], departed["pipe_id"].to_numpy()
    rows = log.rows.copy()
    rows["pipe_id"] = rows["pipe_id"].astype(object)
    rows.loc[moved, "pipe_id"] = _nearest_pieces(rows.loc[moved, "geometry"], origin, home[origin], links, pipes)
    rows[FORMER_ID] = rows["logged_id"].astype(object).where(moved)
    breaks = old.breaks[carried].assign(pipe_id=home[old.owners[carried]])
    # A break of a pipe that has changed stays marked, so that no later export loses it.
    breaks[FORMER_ID] = former.where(former.notna(), old.breaks["pipe_id"].where(changed[old.owners]))[carried]
    everything = _stacked(pipes, departed)
    breaks = breaks[_observed(breaks, everything, recording)]
    orphans = old.orphans[traced.lost_orphans & (old.orphans["date"] < pd.Timestamp(needed_to)).to_numpy()]

    named = pd.DataFrame(
        {
            "old": np.append(before["id"].to_numpy()[links["old"]], before["id"].to_numpy()[left]),
            "new": np.append(after["id"].to_numpy()[links["new"]], home[left]),
            "metres": np.append(links["metres"], old.length_m[left]),
        }
    )
    told = fates[fates["fate"] != ""].drop(columns="left").reset_index(drop=True)
    notes = _notes(old, fates, len(breaks) if needed_to is None else 0)
    return Succession(
        replace(log, rows=rows, recording=recording, notes=[*log.notes, *notes]),
        everything,
        Changes(since=old.end, related=True, links=named, fates=told),
        breaks,
        orphans,
    )


def _set_aside_ids(inventory: Inventory, earlier: Earlier) -> pd.Series:
    """Those of rows that cannot be used, and say nothing of having left service. A pipe that was not excluded then,
    and is now by the same rule, has changed its status."""
    ledger = inventory.ledger
    out_of_service = np.any(
        [ledger.with_reason(NOT_IN_SERVICE), *(ledger.rows_with(*rule) for rule in earlier.exclude)], 0
    )
    ids = inventory.rows["pipe_id"]
    return ids[~ledger.kept & ~out_of_service & ~ids.isin(ids[ledger.kept])]


def _departed(old: Network, fates: pd.DataFrame, pipes: pd.DataFrame, inventory: Inventory) -> pd.DataFrame:
    """The pipes that have left, in the newer inventory's columns, spellings and coordinate system."""
    left = fates["left"].to_numpy()
    gone = old.pipes[left].copy()
    gone["removed"] = fates.loc[left, "removed"].where(fates["removed"].notna(), gone["removed"])
    spellings = {material_key(name): name for name in pipes["material"].unique()}
    gone["material"] = gone["material"].map(lambda name: spellings.get(material_key(name), name))
    taken = {*inventory.rows["pipe_id"][inventory.ledger.kept]}
    names, ids = [], {*gone["pipe_id"]}
    for name, laid in zip(gone["pipe_id"], gone["installed"].dt.year, strict=True):
        if name in taken:
            while name in taken or name in ids:
                name = f"{name} (laid {laid})"
        names.append(name)
        taken.add(name)
    gone["pipe_id"] = names
    if old.lengths != inventory.lengths and not old.lengths == MEASURED == inventory.lengths:
        gone["length_m"] = pipes["length_m"].median()
    if "geometry" in gone and old.crs != inventory.crs:
        shapes = geometry.convert(old.shapes[left], old.crs, inventory.crs) if old.crs and inventory.crs else None
        gone["geometry"] = shapely.to_wkt(shapes, rounding_precision=-1)
    return gone


def _nearest_pieces(
    positions: pd.Series, origin: Ints, homes: np.ndarray, links: pd.DataFrame, pipes: pd.DataFrame
) -> np.ndarray:
    """`homes`, except that a break with a position goes to the nearest piece of a pipe that was split."""
    if "geometry" not in pipes:
        return homes
    placed = pd.DataFrame({"old": origin, "at": np.arange(len(origin)), "point": geometry.parse(positions)}).dropna()
    pairs = placed.merge(links[links.duplicated("old", keep=False)], on="old")
    lines = geometry.parse(pipes["geometry"].iloc[pairs["new"]])
    pairs["apart"] = shapely.distance(pairs["point"].to_numpy(object), lines)
    nearest = pairs.dropna(subset="apart").sort_values("apart", kind="stable").drop_duplicates("at")
    homes = homes.copy()
    homes[nearest["at"]] = pipes["pipe_id"].to_numpy()[nearest["new"]]
    return homes


def _observed(breaks: pd.DataFrame, pipes: pd.DataFrame, recording: Recording) -> Mask:
    """Which breaks lie in recorded time, and within the life of their pipe."""
    pipe = pipes.set_index("pipe_id").reindex(breaks["pipe_id"])
    first = np.fmax(np.fmax(day_numbers(breaks["date"]), day_numbers(pipe["installed"])), day_numbers(recording.start))
    last = np.fmin(day_numbers(pipe["removed"]), day_numbers(recording.end)) + 1
    last = np.fmin(span_end(breaks["date"], breaks["precision"]), last)
    return closed_up(last, recording.left_out) > closed_up(first, recording.left_out)


def _stacked(table: pd.DataFrame, more: pd.DataFrame | None) -> pd.DataFrame:
    """`more` under `table`, in its columns and with its kinds of value."""
    if more is None or more.empty:
        return table
    more = more.reindex(columns=table.columns)
    for name, kind in table.dtypes.items():
        if kind.kind == "f":
            more[name] = pd.to_numeric(more[name], errors="coerce")
        elif kind.kind != "M" and more[name].dtype.kind == "f":
            more[name] = more[name].map("{:.15g}".format, na_action="ignore")
    more = more.astype({name: kind for name, kind in table.dtypes.items() if kind.kind not in "ib"})
    return pd.concat([table, more], ignore_index=True) if len(table) else more


def _notes(old: Network, fates: pd.DataFrame, breaks_carried: int) -> list[str]:
    notes, numbers = [], fates["fate"].value_counts()
    if kept := int(fates["left"].sum()):
        notes.append(
            f"The history keeps {count(kept, 'pipe')} that the inventory no longer lists, with their breaks. Each "
            "counts as removed when its replacement was laid, or else midway between its last sign of service and the "
            "end of the window in which it left."
        )
    if redrawn := [
        f"{numbers[fate]:,} {fate}" for fate in (records.SPLIT, records.MERGED, records.RENUMBERED) if fate in numbers
    ]:
        notes.append(f"Some pipes are only recorded differently ({listing(redrawn)}). Their breaks follow them.")
    if records.UNSEEN in numbers:
        share = old.length_m[fates["fate"] == records.UNSEEN].sum() / old.length_m[old.in_service].sum()
        notes.append(
            f"This export leaves out {count(numbers[records.UNSEEN], 'pipe')} of the earlier one, {percent(share)} of "
            f"its {old.extent}, or they cannot be used. They are not taken as removed. If they were, give them a "
            "removal date in the inventory."
        )
    if breaks_carried:
        notes.append(f"The history keeps {count(breaks_carried, 'break')} that the log no longer holds.")
    return notes
