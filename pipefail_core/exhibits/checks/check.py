"""One test of a fit, as the user reads it."""

from collections.abc import Sequence
from dataclasses import dataclass

from pipefail_core.exhibits import Exhibit
from pipefail_core.exhibits.checks.remedies import Remedy

PASSES, FAILS, ALLOWED_FOR = "passes", "fails", "allowed for"


@dataclass(frozen=True, eq=False)
class Check:
    """Where it has not `passed`, `meaning` says what that does to the ranking and the total.

    `remedies` are those that this fit has not taken, best first. A gap is `allowed_for` if the forecast corrects it.
    """

    title: str
    passed: bool
    verdict: str
    meaning: str
    remedies: Sequence[Remedy] = ()
    exhibits: Sequence[Exhibit] = ()
    allowed_for: bool = False

    @property
    def mark(self) -> str:
        return PASSES if self.passed else ALLOWED_FOR if self.allowed_for else FAILS
