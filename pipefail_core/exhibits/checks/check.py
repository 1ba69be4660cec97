"""One test of a fit, as the user reads it."""

from collections.abc import Sequence
from dataclasses import dataclass

from pipefail_core.exhibits import Exhibit


@dataclass(frozen=True, eq=False)
class Check:
    """`remedy` says what to try where the check has not `passed`."""

    title: str
    passed: bool
    verdict: str
    remedy: str
    exhibits: Sequence[Exhibit] = ()
