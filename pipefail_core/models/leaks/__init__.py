"""Spot a column that gives the outcome away, because it was written after the breaks."""

from pipefail_core.models.leaks.verdicts import hand_down_verdicts, leak_in, leak_in_whole_log, leak_warning

__all__ = ["hand_down_verdicts", "leak_in", "leak_in_whole_log", "leak_warning"]
