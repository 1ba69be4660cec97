"""The projects that a scenario's rules make of the network, and what work on each costs and brings."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from pipefail_core.basics.arrays import Floats, Ints, Mask, day_numbers
from pipefail_core.basics.deriving import cached_property
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.network.blocks import SHORTEST_BLOCK_M, blocks_of, touching_pipes
from pipefail_core.planning.actions import Action, actions_for
from pipefail_core.planning.costs import Costs, rows_where
from pipefail_core.planning.decisions import PIN, UNDECIDED, deciding
from pipefail_core.planning.projects import Saving, bundle
from pipefail_core.planning.rates import annuity
from pipefail_core.planning.renewal_forecast import RenewalForecast
from pipefail_core.planning.roadworks import UnderWorks, pipes_under
from pipefail_core.planning.scenario import BEST_VALUE, OLDEST_FIRST, Scenario
from pipefail_core.planning.value import Appraisal, membership, suits


class _Groups(NamedTuple):
    """`members` has a row for each project, and then for each block of a project that has several.

    `parent` is the row of such a block's project, and -1 for a project.
    """

    members: sparse.csr_array
    parent: Ints


@dataclass(frozen=True, eq=False)
class Grouping:
    """Nothing here depends on the scenario's limit or its number of years, so that changing those is quick."""

    renewal: RenewalForecast
    scenario: Scenario
    costs: Costs

    @cached_property
    def actions(self) -> list[Action]:
        """Only best value weighs one action against another."""
        treatments = self.scenario.treatments if self.scenario.strategy == BEST_VALUE else ()
        return actions_for(self.renewal.pipes, self.costs, treatments)

    @property
    def first(self) -> int:
        """The plan's first year, counted from the log's end."""
        return self.renewal.years_until(self.scenario.first_year)

    @cached_property
    def bundling(self) -> str:
        """Blocks join by 'street', by being 'adjacent', or not at all ('blocks'). 'none' means single pipes."""
        wanted = self.scenario.bundle
        if wanted == "none":
            return "none"
        touching = touching_pipes(self.renewal.network) is not None
        if self._on_streets.nnz and (wanted != "adjacent" or not touching):
            return "street"
        return "adjacent" if touching else "blocks" if blocks_of(self.renewal.network).basis else "none"

    @property
    def members(self) -> sparse.csr_array:
        return self._groups.members

    @cached_property
    def length_m(self) -> Floats:
        return self.members @ self.renewal.length_m

    @cached_property
    def forced(self) -> Mask:
        return self.members @ (self._named(self.scenario.force) & (self.pipe_decision == UNDECIDED)) > 0

    @cached_property
    def pipe_decision(self) -> Ints:
        """For each pipe, its place among the scenario's decisions, or `UNDECIDED`."""
        return deciding(self.scenario.decisions, self.renewal.pipes["pipe_id"])

    @cached_property
    def decision(self) -> Ints:
        """The same for each project, all of whose pipes share it."""
        return self.pipe_decision[self.members.indices[self.members.indptr[:-1]]]

    @cached_property
    def street(self) -> Ints:
        return self._street_of(self.members)

    @cached_property
    def appraisals(self) -> list[Appraisal]:
        if self.scenario.strategy == BEST_VALUE and not self.costs.of_a_break(self.renewal.pipes).any():
            raise InputError(
                "A break costs nothing here, so no pipe has any value. Give a repair cost or a consequence."
            )
        renewal, *treatments = (Appraisal.of(action, self.members, self.renewal, self.costs) for action in self.actions)
        # What is forced in must be renewed.
        return [renewal, *(replace(treatment, suits=treatment.suits & ~self.forced) for treatment in treatments)]

    @cached_property
    def under_works(self) -> UnderWorks:
        works, network = self.scenario.roadworks, self.renewal.network
        return network.derived(("under works", works), lambda: pipes_under(works, network))

    @cached_property
    def works(self) -> pd.DataFrame:
        return self._works_of(self.members)

    @property
    def shortest_m(self) -> float:
        return 0 if self.scenario.bundle == "none" else min(SHORTEST_BLOCK_M, self.scenario.min_length)

    @property
    def too_short(self) -> Mask:
        return self.length_m < self.shortest_m

    @property
    def is_whole(self) -> Mask:
        """A project, and not one of a project's blocks."""
        return self._groups.parent < 0

    def usable(self, fits: Mask) -> Mask:
        """A project that `fits` in no year gives way to its blocks."""
        parent = self._groups.parent
        split = ~fits & (np.bincount(parent[parent >= 0], minlength=len(parent)) > 0)
        return np.where(self.is_whole, ~split, split[parent])

    @cached_property
    def _groups(self) -> _Groups:
        pipes, rows = self.renewal.pipes, self._open
        single = self.bundling == "none"
        block = np.arange(len(rows)) if single else pd.factorize(blocks_of(self.renewal.network).codes[rows])[0]
        blocks = membership(block, rows, len(pipes))
        joined = self.bundling not in ("none", "blocks") and len(rows)
        project = self._join(blocks) if joined else np.arange(blocks.shape[0])
        if (decided := self.pipe_decision[rows] != UNDECIDED).any():
            # Each decision's pipes are taken out after the joining, so that it leaves all other projects as they were.
            owner = np.where(decided, len(project) + self.pipe_decision[rows], project[block])
            pairs = np.column_stack([block, np.unique(owner, return_inverse=True)[1]])
            parts, block = np.unique(pairs, axis=0, return_inverse=True)
            project, blocks = parts[:, 1], membership(block, rows, len(pipes))
        shared = np.flatnonzero(np.bincount(project)[project] > 1)
        projects = membership(project[block], rows, len(pipes))
        return _Groups(
            sparse.vstack([projects, blocks[shared]], "csr"), np.append(np.full(projects.shape[0], -1), project[shared])
        )

    def _join(self, blocks: sparse.csr_array) -> Ints:
        """Only blocks that are open to the same actions, and lie under the same other works, are joined."""
        touching, length = touching_pipes(self.renewal.network), blocks @ self.renewal.length_m
        kind = pd.DataFrame({action.name: suits(action, blocks, self.renewal) for action in self.actions})
        works = self._works_of(blocks).sort_values("year").groupby("group")["year"].agg(tuple)
        kind["works"] = pd.factorize(works.reindex(kind.index))[0]
        if self.bundling == "street":
            street = self._street_of(blocks)
            kind["street"] = np.where(street < 0, -1 - kind.index, street) if touching is None else street
        group = kind.groupby(list(kind)).ngroup().to_numpy()
        graph = None if touching is None else sparse.csr_array(blocks @ touching @ blocks.T)
        saving, first = None, np.array([self.first])
        if self.scenario.strategy == BEST_VALUE:
            renewal = Appraisal.of(self.actions[0], blocks, self.renewal, self.costs)
            price = renewal.price - self.costs.set_up
            saving = Saving(price, self.costs.set_up, annuity(self.costs.discount_rate, renewal.action.life))
            priority = renewal.benefit(first)[:, 0] / price
        else:
            priority = self.rule_of_thumb(blocks, first, per_metre=True)[:, 0]
        return bundle(priority, length, group, graph, self.scenario.min_length, saving)

    def rule_of_thumb(self, groups: sparse.csr_array, years: Ints, per_metre: bool = False) -> Floats:
        """By group and year, the order of any strategy but best value."""
        length = (groups @ self.renewal.length_m)[:, None]
        if self.scenario.strategy == OLDEST_FIRST:
            laid = groups @ (day_numbers(self.renewal.pipes["installed"]) * self.renewal.length_m)
            return np.broadcast_to(-laid[:, None] / length, (len(laid), len(years)))
        breaks = self.renewal.old.mixed(groups).by_year(years)
        return breaks / length if per_metre or self.scenario.strategy == "highest-rate" else breaks

    def _street_of(self, groups: sparse.csr_array) -> Ints:
        """The street with most of each group's length, as a number, or -1."""
        cells = sparse.csr_array(groups @ self._on_streets)
        street, named = np.full(groups.shape[0], -1), np.flatnonzero(np.diff(cells.indptr))
        if len(named):
            starts = cells.indptr[named]
            longest = np.repeat(np.maximum.reduceat(cells.data, starts), np.diff(cells.indptr)[named])
            street[named] = np.maximum.reduceat(np.where(cells.data == longest, cells.indices, -1), starts)
        return street

    @property
    def _on_streets(self) -> sparse.csr_array:
        """Each pipe's length, in the column of its street."""
        pipes = self.renewal.pipes

        def work() -> sparse.csr_array:
            street = pd.factorize(pipes["street"])[0] if "street" in pipes else np.full(len(pipes), -1)
            named = np.flatnonzero(street >= 0)
            cells = self.renewal.length_m[named], (named, street[named])
            return sparse.csr_array(cells, shape=(len(pipes), street.max() + 1))

        return self.renewal.network.derived("lengths on streets", work)

    def _works_of(self, groups: sparse.csr_array) -> pd.DataFrame:
        """Each `group` and `year`, from the log's end, in which other works cover at least half of its length."""
        pipes, length = self.under_works.pipes, self.renewal.length_m
        column, years = pd.factorize(pipes["year"])
        covered = sparse.csr_array((length[pipes["row"]], (pipes["row"], column)), shape=(len(length), len(years)))
        cells = (groups @ covered).tocoo()
        works = pd.DataFrame(
            {"group": cells.row, "year": np.asarray(years, int)[cells.col] - self.renewal.forecast.start.year}
        )
        return works[2 * cells.data >= (groups @ length)[cells.row]]

    @cached_property
    def _open(self) -> Ints:
        """The pipes that may be worked on."""
        pipes, zone = self.renewal.pipes, self.scenario.zone
        inside = rows_where(pipes, *zone) if zone else np.ones(len(pipes), bool)
        laid = (pipes["installed"] < pd.Timestamp(self.renewal.forecast.start)).to_numpy()
        allowed = (inside | self._named(self.scenario.force)) & ~self._named(self.scenario.keep_out)
        pinned = np.array([*(each.kind == PIN for each in self.scenario.decisions), False])[self.pipe_decision]
        return np.flatnonzero((allowed | pinned) & laid)

    def _named(self, names: tuple[str, ...]) -> Mask:
        pipes, found = self.renewal.pipes, np.zeros(len(self.renewal.pipes), bool)
        if not names:
            return found
        streets = pipes["street"].fillna("").str.casefold() if "street" in pipes else pd.Series("", pipes.index)
        folded = {name.casefold() for name in names if name}
        found = (pipes["pipe_id"].isin(names) | streets.isin(folded)).to_numpy()
        known = {*pipes["pipe_id"][found], *streets[found]}
        if unknown := [name for name in names if name not in known and name.casefold() not in known]:
            raise InputError(f"No pipe in service has the id or street {listing(unknown, 'or')}. Check the spelling.")
        return found
