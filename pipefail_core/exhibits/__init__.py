"""Results as sentences, plots, tables and maps, in plain data. Pages, commands and reports all show these."""

from pipefail_core.exhibits.forms import Axis, Exhibit, Grid, Mark, Plot, Series

__all__ = ["Axis", "Exhibit", "Grid", "Mark", "Plot", "Series"]
