"""Read each layer, settle which of its rows count, and place them on the mains. What was assumed goes into notes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count, listing
from pipefail_core.consequence.drawn.drawing import Drawing, Loads, Valves
from pipefail_core.consequence.drawn.faults import faults_at, valves_beside, wider_reach
from pipefail_core.consequence.drawn.mains import Mains, read_mains
from pipefail_core.consequence.drawn.points import not_near_the_mains, read_points
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.layers import proposals
from pipefail_core.intake.layers.choices import NO_COUNT, LayerChoices, Marks
from pipefail_core.intake.layers.picking import NOUNS, Layer
from pipefail_core.intake.loading import Intake
from pipefail_core.intake.values.layer_words import STATUS, says

T = TypeVar("T")


@dataclass
class Placing:
    """As the layers are read, `choices` gains the proposals and `offers` the fields of `Offers`."""

    layers: Mapping[str, Layer]
    choices: LayerChoices
    offers: dict[str, Any] = field(default_factory=dict)
    faults: list[pd.DataFrame] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def mains(self, table: Table, reading: Choices, intake: Intake | None) -> Mains:
        """A main that is excluded from the study still carries water, unless it is excluded for its status."""
        kinds = self.offers["mains"] = proposals.kinds_in(table)
        excluded = [(header, value) for name, value in reading.exclude if (header := table.find(name))]
        by_status = [(header, value) for header, value in excluded if says(header, STATUS)]
        proposed = (*proposals.not_in_service(kinds), *_present(table, by_status))
        left_out = self._marked(table, "mains_left_out", proposed, "main", "taken to be out of service")
        if (proposals.marked(table, tuple(excluded), "", []) & ~left_out).any():
            self.notes.append("Mains that are excluded from the study still carry water, so the segments include them.")
        return read_mains(table, reading, intake, left_out, self.notes)

    def drawing(self, mains: Mains) -> Drawing:
        if pd.isna(mains.shapes).all():
            raise InputError(
                f"{mains.table.name} has no lines for the mains, so no valve can be placed on them. Export the mains "
                "as a GIS layer, or with a column of WKT or of their ends' coordinates; or give an EPANET model.",
                "--column geometry=HEADER, --epanet FILE",
            )
        if mains.crs is None:
            self.notes.append(
                f"{mains.table.name} names no coordinate system, so its coordinates were taken to be metres, and the "
                "other layers to be in the same system. If they are feet, name the system."
            )
        table, reach = self.layers["valves"].table, self.choices.valve_m
        drawing = Drawing.of(mains, self._valves(table, mains), self.choices)
        if not len(drawing.link_row):
            raise InputError(
                f"No line of {mains.table.name} is longer than {self.choices.join_m:g} m. Check its coordinate system.",
                "--crs CODE",
            )
        placed = drawing.links.valve_node >= 0
        if not placed.any():
            if not len(beside := valves_beside(drawing)):
                raise not_near_the_mains(table, "valves", reach)
            raise InputError(
                f"None of the valves in {table.name} lies within {reach:g} m of a main. {wider_reach(beside)}",
                "--valve-within METRES",
            )
        self.notes.append(
            f"The segments are bounded by {count(placed.sum(), 'valve')} of {table.name}, with "
            f"{(placed & drawing.valves.closed).sum():,} normally closed."
        )
        return drawing

    def loads(self, drawing: Drawing) -> Loads:
        loads = self._if_usable("customers", self._customers, drawing) or self._by_pipe(drawing)
        hydrants = self._if_usable("hydrants", self._in_service, drawing)
        supplies = self._if_usable("supplies", self._in_service, drawing)
        sources = np.concatenate([self._picked(drawing), *([] if supplies is None else [supplies])])
        return replace(
            loads,
            hydrants=None if hydrants is None else drawing.totals(hydrants, np.ones(len(hydrants))),
            source_links=sources[sources >= 0],
        )

    def _if_usable(self, kind: str, place: Callable[[Drawing, str], T], drawing: Drawing) -> T | None:
        """A layer that nobody asked for, but was found in the inventory's file, is passed over if it is bad."""
        if kind not in self.layers:
            return None
        notes_before, asked = len(self.notes), self.choices
        try:
            return place(drawing, kind)
        except InputError as error:
            chosen = kind == "customers" and any((asked.customers_left_out, asked.critical, asked.count_column))
            if chosen or not self.layers[kind].own:
                raise
            self.notes[notes_before:] = [f"The {NOUNS[kind]} are not counted. {error.message}"]
            return None

    def _valves(self, table: Table, mains: Mains) -> Valves:
        xy = self._points("valves", mains)
        kinds = self.offers["valves"] = proposals.kinds_in(table)
        left_out = self._marked(
            table, "valves_left_out", proposals.not_isolating(kinds), "valve", "taken not to isolate a main"
        )
        if not self.choices.valves_left_out:
            self.notes.append(
                "Every valve is taken to isolate a main. If some are on services or hydrants, leave them out, or the "
                "segments will be too small."
            )
        closed = self._marked(table, "valves_closed", proposals.closed(kinds), "valve", "taken to be closed", ~left_out)
        outcome = "taken to be stuck open"
        stuck = self._marked(table, "valves_broken", proposals.broken(kinds), "valve", outcome, ~left_out & ~closed)
        counted = ~left_out & ~stuck
        if not counted.any():
            raise InputError(
                f"No valve of {table.name} counts as one that isolates a main. Check that it is the layer of line "
                "valves, and which valves are left out.",
                "--valves-left-out HEADER=VALUE|none",
            )
        return Valves(xy[counted], closed[counted])

    def _customers(self, drawing: Drawing, kind: str) -> Loads:
        table, xy = self.layers[kind].table, self._points(kind, drawing.mains)
        proposals.check_impersonal(self.choices.critical or (), "--critical HEADER=VALUE")
        proposals.check_impersonal(self.choices.customers_left_out or (), "--customers-left-out HEADER=VALUE")
        kinds, columns = proposals.customer_kinds(table), proposals.count_columns(table, personal=True)
        self.offers |= {"customers": kinds, "count_columns": columns}
        counted = ~self._marked(
            table, "customers_left_out", proposals.not_in_service(kinds), "customer", "taken not to be supplied"
        )
        if not counted.any():
            raise InputError(
                f"No customer of {table.name} counts. Check which are left out.",
                "--customers-left-out HEADER=VALUE|none",
            )
        outcome = f"taken to be critical, each counting as {self.choices.critical_weight:g} in the cost of a break"
        critical = self._marked(table, "critical", proposals.critical(kinds), "customer", outcome, counted)[counted]
        column = self._settled("count_column", proposals.proposed_count(columns, of_points=True))
        customers = np.ones(counted.sum())
        if column != NO_COUNT:
            customers = proposals.read_counts(table, column, "--customer-count HEADER|none")[counted]
            self._tell_of_counts(column, "point", customers, "one")
            customers = np.nan_to_num(customers, nan=1)
        link = self._placed(drawing, kind, xy[counted])
        # A hospital with forty units is one critical customer, and thirty-nine others.
        return Loads(
            drawing.totals(link, customers), drawing.totals(link, np.where(critical, np.minimum(customers, 1), 0.0))
        )

    def _by_pipe(self, drawing: Drawing) -> Loads:
        columns = self.offers["pipe_count_columns"] = proposals.count_columns(drawing.mains.table, personal=False)
        column = self._settled("pipe_count_column", proposals.proposed_count(columns, of_points=False))
        if column == NO_COUNT:
            return Loads()
        customers = proposals.read_counts(drawing.mains.table, column, "--pipe-count HEADER|none")[drawing.mains.rows]
        self._tell_of_counts(column, "main", customers, "none")
        return Loads(drawing.shared_by_length(np.nan_to_num(customers)))

    def _tell_of_counts(self, column: str, place: str, customers: Floats, otherwise: str) -> None:
        lacking = np.isnan(customers).sum()
        gaps = f" Where it has no count ({count(lacking, place)}), {otherwise} is assumed." if lacking else ""
        self.notes.append(f"'{column}' is taken as the number of customers of each {place} itself.{gaps}")

    def _in_service(self, drawing: Drawing, kind: str) -> Ints:
        table, xy = self.layers[kind].table, self._points(kind, drawing.mains)
        marks = proposals.not_in_service(proposals.kinds_in(table))
        left_out = proposals.marked(table, marks, "", [])
        self._tell(left_out, marks, NOUNS[kind].removesuffix("s"), "taken to be out of service")
        return self._placed(drawing, kind, xy[~left_out])

    def _picked(self, drawing: Drawing) -> Ints:
        xy = np.array(self.choices.picked_sources, float).reshape(-1, 2)
        link = drawing.link_near(xy, self.choices.customer_m)
        self._tell_of_far("picked source", xy, link)
        return link

    def _placed(self, drawing: Drawing, kind: str, xy: Floats) -> Ints:
        link = drawing.link_near(xy, self.choices.customer_m)
        if len(link) and (link < 0).all():
            raise not_near_the_mains(self.layers[kind].table, kind, self.choices.customer_m)
        self._tell_of_far(NOUNS[kind].removesuffix("s"), xy, link)
        return link

    def _tell_of_far(self, noun: str, xy: Floats, link: Ints) -> None:
        if len(far := xy[(link < 0) & np.isfinite(xy[:, 0])]):
            self.faults.append(faults_at(f"{noun} far from any main", far))
            self.notes.append(
                f"No main lies within {self.choices.customer_m:g} m of {count(len(far), noun)} of {len(xy):,}. Such "
                f"a {noun} is not counted."
            )

    def _points(self, kind: str, mains: Mains) -> Floats:
        layer = self.layers[kind]
        if layer.own:
            others = f", and not {listing(layer.passed_over, 'or')}" if layer.passed_over else ""
            self.notes.append(f"The {NOUNS[kind]} were taken from {layer.table.name}{others}.")
        return read_points(layer.table, kind, mains, self.choices.layers_crs, self.notes)

    def _marked(
        self, table: Table, choice: str, proposed: Marks, noun: str, outcome: str, among: Mask | bool = True
    ) -> Mask:
        marks = self._settled(choice, tuple(dict.fromkeys(proposed)))
        rows = proposals.marked(table, marks, f"--{choice.replace('_', '-')} HEADER=VALUE", self.notes) & among
        self._tell(rows, marks, noun, outcome)
        return rows

    def _tell(self, rows: Mask, marks: Marks, noun: str, outcome: str) -> None:
        if rows.any():
            values = {header: [f"'{value}'" for name, value in marks if name == header] for header, _ in marks}
            where = "; or ".join(f"{header} is {listing(texts, 'or')}" for header, texts in values.items())
            verb = "is" if rows.sum() == 1 else "are"
            self.notes.append(f"{count(rows.sum(), noun)} {verb} {outcome} ({where}).")

    def _settled(self, choice: str, proposed: T) -> T:
        if getattr(self.choices, choice) is None:
            changes: dict[str, Any] = {choice: proposed}
            self.choices = replace(self.choices, **changes)
        return getattr(self.choices, choice)


def _present(table: Table, marks: list[tuple[str, str]]) -> Marks:
    """An exclusion may be meant for the log's column of the same name."""
    return tuple(mark for mark in marks if proposals.marked(table, (mark,), "", []).any())
