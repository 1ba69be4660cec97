"""The flags of a plan's scenario and costs, and of a report's look."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pipefail_core.basics.errors import InputError
from pipefail_core.cli.flags import AgeingFlag, flag, pairs

if TYPE_CHECKING:
    from pipefail_core.planning.costs import Costs
    from pipefail_core.planning.scenario import Scenario


@dataclass
class PlanFlags:
    years: Annotated[int | None, flag("--years", "N", "1 to 30; default 10.", "Plan")] = None
    budget: Annotated[float | None, flag("--budget", "PER_YEAR", "The most to spend in a year.", "Plan")] = None
    share: Annotated[float | None, flag("--share", "PERCENT", "Or length a year; default 1.", "Plan")] = None
    target: Annotated[float | None, flag("--target", "RATE", "Or breaks per 100 km a year to hold.", "Plan")] = None
    strategy: Annotated[str | None, flag("--strategy", "NAME", "Default: best-value.", "Plan")] = None
    ageing: AgeingFlag = None
    new_material: Annotated[str | None, flag("--new-material", "NAME", "Default: that laid lately.", "Plan")] = None
    winters: Annotated[str | None, flag("--winters", "normal|mild|harsh|YEAR", "Needs --weather.", "Plan")] = None
    bundle: Annotated[str | None, flag("--bundle", "street|adjacent|none", "How projects form.", "Plan")] = None
    min_length: Annotated[float | None, flag("--min-length", "METRES", "Of a project; default 100.", "Plan")] = None
    force: Annotated[list[str] | None, flag("--force", "PIPE|STREET", "Must be renewed.", "Plan")] = None
    keep_out: Annotated[list[str] | None, flag("--keep-out", "PIPE|STREET", "Must not be renewed.", "Plan")] = None
    zone: Annotated[str | None, flag("--zone", "COLUMN=VALUE", "Renew only these pipes.", "Plan")] = None
    cost_per_m: Annotated[float | None, flag("--cost-per-m", "X", "One price, and no set-up.", "Costs")] = None
    set_up: Annotated[float | None, flag("--set-up", "X", "For each project.", "Costs")] = None
    repair: Annotated[float | None, flag("--repair", "X", "For each break.", "Costs")] = None
    consequence: Annotated[float | None, flag("--consequence", "X", "Of a break at 150 mm.", "Costs")] = None
    discount_rate: Annotated[float | None, flag("--discount-rate", "PERCENT", "Default: 3.", "Costs")] = None
    currency: Annotated[str | None, flag("--currency", "SIGN", "Default: $.", "Costs")] = None

    def scenario(self, base: "Scenario") -> "Scenario":
        changes = self._given("years", "strategy", "ageing", "new_material", "winters", "bundle", "min_length")
        changes |= {name: tuple(names) for name, names in self._given("force", "keep_out").items() if names}
        if self.zone:
            changes["zone"] = pairs([self.zone], "--zone COLUMN=VALUE")[0]
        if len(limits := self._given("budget", "share", "target")) > 1:
            raise InputError("Give only one of --budget, --share and --target.")
        for limit, amount in limits.items():
            changes |= {"limit": limit, "amount": amount / 100 if limit == "share" else amount}
        return replace(base, **changes)

    def costs(self, base: "Costs") -> "Costs":
        if self.cost_per_m is not None and self.set_up:
            raise InputError("With --cost-per-m, cost is that price times length and nothing else. Leave out --set-up.")
        changes = self._given("set_up", "repair", "consequence", "currency")
        if self.discount_rate is not None:
            changes["discount_rate"] = self.discount_rate / 100
        return replace(base if self.cost_per_m is None else base.flat(self.cost_per_m), **changes)

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}


@dataclass
class ReportFlags:
    name: Annotated[str | None, flag("--name", "TEXT", "The utility's name.", "Report")] = None
    logo: Annotated[Path | None, flag("--logo", "FILE", "A PNG or JPEG picture.", "Report")] = None
    units: Annotated[str | None, flag("--units", "metric|us", "Default: metric.", "Report")] = None
    sections: Annotated[
        str | None,
        flag("--sections", "A,B", "Of decision, network, nothing, options, programme, past, limits, annex.", "Report"),
    ] = None
    simulated: Annotated[bool, flag("--simulated", "", "Say that the data are simulated.", "Report")] = False
