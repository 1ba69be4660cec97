"""The cleaned data, which are immutable: the network, its histories, its geometry and its weather."""

from pipefail_core.network.network import ONE_DAY, Network
from pipefail_core.network.tables import OPTIONAL_COLUMNS, PIPE_COLUMNS, UNKNOWN, ZONE, span_end

__all__ = ["ONE_DAY", "OPTIONAL_COLUMNS", "PIPE_COLUMNS", "UNKNOWN", "ZONE", "Network", "span_end"]
