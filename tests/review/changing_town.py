"""A simulated town whose inventory changes in known ways, and its exports at the end of each year."""

import numpy as np
import pandas as pd

STREETS, PIPES_A_STREET, PIPES_ALIKE = 80, 15, 5
FIRST_YEAR, YEARS_OF_CHANGE = 2005, (2020, 2021, 2022)
REMOVALS = ("id reused", "replaced", "abandoned")
EVENTS = (*REMOVALS, "split", "split, id kept", "renumbered", "merged")
EACH_A_YEAR = 8
_COLUMNS = {"id": "Pipe ID", "street": "Street", "laid": "Installed", "material": "Material"}
_COLUMNS |= {"size": "Diameter (mm)", "length": "Length (m)", "zone": "Pressure zone"}


class ChangingTown:
    """`pipes` are those of 2019, each with the `event` that befalls it, and its `day`. `breaks` name a row of them.

    The pipes that are laid later have one break each, a month after their laying; those are in `new_breaks`.
    """

    def __init__(self, seed=1):
        rng, size = np.random.default_rng(seed), STREETS * PIPES_A_STREET
        street, group = np.arange(size) // PIPES_A_STREET, np.arange(size) // PIPES_ALIKE
        year = rng.integers(1920, 2000, size // PIPES_ALIKE)[group]
        pipes = pd.DataFrame(
            {
                "id": [f"W{number}" for number in 10_000 + rng.permutation(size)],
                "street": [f"Street {number}" for number in street],
                "laid": pd.to_datetime([f"{laid}-06-15" for laid in year]),
                "material": np.where(year < 1965, "Cast iron", np.where(year < 1985, "Ductile iron", "PVC")),
                "size": rng.choice([100, 150, 200], size // PIPES_ALIKE)[group],
                "length": rng.uniform(40, 200, size).round(1),
                "zone": [f"Zone {number}" for number in street // 10],
                "y": 100.0 * street,
                "event": "",
                "day": pd.Timestamp("2100-01-01"),
            }
        )
        pipes["x"] = pipes.groupby("street")["length"].cumsum() - pipes["length"]
        # An event befalls the first of a run of like pipes, so that a merger can take the second too.
        firsts = iter(rng.permutation(np.arange(0, size, PIPES_ALIKE)))
        for when in YEARS_OF_CHANGE:
            for event in np.repeat(EVENTS, EACH_A_YEAR):
                first, day = next(firsts), pd.Timestamp(when, int(rng.integers(3, 11)), 10)
                pipes.loc[first : first + (event == "merged"), ["event", "day"]] = event, day
        self.pipes = pipes
        rate = pipes["length"] / 1000 * np.exp((2000 - year) / 40) * rng.gamma(1, 0.25, size)
        days = pd.date_range(f"{FIRST_YEAR}-01-01", f"{YEARS_OF_CHANGE[-1]}-12-31")
        row = np.repeat(np.arange(size), rng.poisson(rate * len(days) / 365.25))
        breaks = pd.DataFrame({"row": row, "date": rng.choice(days, len(row))}).drop_duplicates()
        breaks = breaks.join(pipes[["id", "event", "day"]], on="row")
        self.breaks = breaks[~(breaks["event"].isin(REMOVALS) & (breaks["date"] >= breaks["day"]))]
        renewed = pipes[pipes["event"].isin(REMOVALS[:2])]
        ids = renewed["id"].where(renewed["event"] == "id reused", _new_id(renewed.index, 1))
        self.new_breaks = pd.DataFrame({"id": ids, "date": renewed["day"] + pd.Timedelta(days=30)})

    def changed(self, year, events=EVENTS, since=0):
        """The pipes that these events befell after the year `since`, and up to the end of `year`."""
        return self.pipes[self.pipes["event"].isin(events) & self.pipes["day"].dt.year.between(since + 1, year)]

    def breaks_between(self, first, last):
        return self.breaks[self.breaks["date"].between(first, last)]

    def inventory(self, year, geometry=True):
        rows = [self.pipes.drop(self.changed(year).index)]
        for event, pipes in self.changed(year).groupby("event"):
            renamed = pipes.assign(id=_new_id(pipes.index, 1))
            if event in REMOVALS[:2]:
                new = pipes if event == "id reused" else renamed.assign(y=pipes["y"] + 3)
                rows.append(new.assign(laid=pipes["day"], material="PVC"))
            elif event.startswith("split"):
                cut = (0.37 * pipes["length"]).round(1)
                rest = {"id": _new_id(pipes.index, 2), "x": pipes["x"] + cut, "length": pipes["length"] - cut}
                rows += [(renamed if event == "split" else pipes).assign(length=cut), pipes.assign(**rest)]
            elif event == "renumbered":
                rows.append(renamed)
            elif event == "merged":
                rows.append(renamed[::2].assign(length=pipes["length"].to_numpy().reshape(-1, 2).sum(axis=1)))
        pipes = pd.concat(rows).round({"length": 1}).sort_values("id")
        table = pipes[list(_COLUMNS)].rename(columns=_COLUMNS)
        if geometry:
            ends = np.array([pipes["x"], pipes["y"], pipes["x"] + pipes["length"], pipes["y"]]).T / 111_000
            table["WKT"] = ["LINESTRING ({:.7f} {:.7f}, {:.7f} {:.7f})".format(*line) for line in ends + 0.5]
        return table

    def log(self, year, habit="as logged", first_year=FIRST_YEAR):
        """A break names its pipe as that was known on its day. By the `habit` 'relinked' the older ones name today's
        pipe too, and by 'purged' those of pipes whose id has gone are deleted."""
        breaks = self.breaks_between(f"{first_year}-01-01", f"{year}-12-31")
        loses_id = breaks["event"].isin(["replaced", "split", "renumbered", "merged"]) & (breaks["day"].dt.year <= year)
        rows = breaks["row"].where(breaks["event"] != "merged", breaks["row"] // PIPES_ALIKE * PIPES_ALIKE)
        earlier = breaks["date"] < breaks["day"]
        ids = breaks["id"].mask(loses_id & (~earlier | (habit == "relinked")), _new_id(rows, 1))
        kept = ~((habit == "purged") & loses_id & (breaks["date"].dt.year < breaks["day"].dt.year))
        new = self.new_breaks[self.new_breaks["date"].dt.year.between(first_year, year)]
        log = pd.concat([breaks.assign(id=ids)[kept], new]).sort_values("date")
        return log[["id", "date"]].set_axis(["Pipe ID", "Break date"], axis=1)

    def export(self, folder, year, geometry=True, **log):
        paths = folder / f"pipes-{year}.csv", folder / f"breaks-{year}.csv"
        for path, table in zip(paths, (self.inventory(year, geometry), self.log(year, **log)), strict=True):
            table.to_csv(path, index=False)
        return paths


def _new_id(rows, piece):
    """It tells nothing of the old one."""
    return np.array([f"W{20_000 + (7919 * (2 * row + piece)) % 70_001}" for row in rows], object)
