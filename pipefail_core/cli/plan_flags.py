"""The flags of a plan's scenario and costs, and of a report's look."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pipefail_core.basics.amounts import parse_amount, parse_amounts
from pipefail_core.basics.errors import InputError
from pipefail_core.cli.flags import AgeingFlag, flag, pairs

if TYPE_CHECKING:
    from pipefail_core.planning.costs import Costs
    from pipefail_core.planning.scenario import Scenario


_OTHER = "Other remedies and other works"
_KEPT = "Start from this kept scenario of the project."


@dataclass
class CostFlags:
    cost_per_m: Annotated[float | None, flag("--cost-per-m", "X", "One price, and no set-up.", "Costs")] = None
    set_up: Annotated[float | None, flag("--set-up", "X", "The cost of setting up a project.", "Costs")] = None
    repair: Annotated[float | None, flag("--repair", "X", "The cost of repairing a break.", "Costs")] = None
    consequence: Annotated[
        float | None, flag("--consequence", "X", "The damage done by a break on a 150 mm main.", "Costs")
    ] = None
    outage_hours: Annotated[
        float | None, flag("--outage-hours", "HOURS", "Hours without water after a break. Default: 6.", "Costs")
    ] = None
    outage_rate: Annotated[
        float | None, flag("--outage-rate", "X", "The cost of a customer-hour. Default: 25.", "Costs")
    ] = None
    discount_rate: Annotated[float | None, flag("--discount-rate", "PERCENT", "Default: 3.", "Costs")] = None
    life: Annotated[float | None, flag("--life", "YEARS", "The life of a new pipe. Default: 80.", "Costs")] = None
    currency: Annotated[str | None, flag("--currency", "SIGN", "Default: $.", "Costs")] = None
    service_life: Annotated[
        list[str] | None, flag("--service-life", "MATERIAL=YEARS", "For the outlook; may repeat.", "Costs")
    ] = None
    life_spread: Annotated[
        float | None, flag("--life-spread", "PERCENT", "The spread of service lives. Default: 20.", "Costs")
    ] = None

    def costs(self, base: "Costs") -> "Costs":
        if self.cost_per_m is not None and self.set_up:
            raise InputError("With --cost-per-m, cost is that price times length and nothing else. Leave out --set-up.")
        changes = self._given("set_up", "repair", "consequence", "life", "currency") | self._percents("discount_rate")
        changes |= self._given("outage_hours", "outage_rate")
        lives = {name.casefold(): (name, life) for name, life in (*base.service_lives, *self.service_lives())}
        changes |= {"service_lives": tuple(lives.values())} | self._percents("life_spread")
        return replace(base if self.cost_per_m is None else base.flat(self.cost_per_m), **changes)

    def service_lives(self) -> list[tuple[str, float]]:
        form = "--service-life MATERIAL=YEARS"
        given = pairs(self.service_life, form)
        try:
            return [(name, float(years)) for name, years in given]
        except ValueError as error:
            raise InputError("A service life is a number of years, as in PVC=90.", form) from error

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def _percents(self, *names: str) -> dict[str, Any]:
        return {name: value / 100 for name, value in self._given(*names).items()}

    def _pairs(self, *names: str) -> dict[str, Any]:
        given = self._given(*names).items()
        return {name: pairs([text], f"--{name.replace('_', '-')} COLUMN=VALUE")[0] for name, text in given if text}


@dataclass
class PlanFlags(CostFlags):
    kept: Annotated[str | None, flag("--scenario", "NAME", _KEPT, "Plan")] = None
    years: Annotated[int | None, flag("--years", "N", "1 to 30; default 10.", "Plan")] = None
    first_year: Annotated[int | None, flag("--first-year", "YEAR", "Default: as the log ends.", "Plan")] = None
    budget: Annotated[str | None, flag("--budget", "PER_YEAR", "The most to spend in a year, as in 3M.", "Plan")] = None
    budgets: Annotated[str | None, flag("--budgets", "A,B,C", "Or by year; the last carries on.", "Plan")] = None
    share: Annotated[float | None, flag("--share", "PERCENT", "Or length a year; default 1.", "Plan")] = None
    target: Annotated[float | None, flag("--target", "RATE", "Or breaks per 100 km a year to hold.", "Plan")] = None
    hold: Annotated[bool, flag("--hold", "", "Or the least budget that holds today's level.", "Plan")] = False
    due: Annotated[bool, flag("--due", "", "Or every project in its economic year.", "Plan")] = False
    strategy: Annotated[str | None, flag("--strategy", "NAME", "Default: best-value.", "Plan")] = None
    ageing: AgeingFlag = None
    new_material: Annotated[str | None, flag("--new-material", "NAME", "Default: that laid lately.", "Plan")] = None
    winters: Annotated[str | None, flag("--winters", "normal|mild|harsh|YEAR", "Needs --weather.", "Plan")] = None
    bundle: Annotated[str | None, flag("--bundle", "street|adjacent|none", "How projects form.", "Plan")] = None
    min_length: Annotated[
        float | None, flag("--min-length", "METRES", "The length to which a project is made up. Default: 100.", "Plan")
    ] = None
    street_rest: Annotated[
        int | None, flag("--street-rest", "YEARS", "How long a dug or paved street stays closed. Default: 5.", "Plan")
    ] = None
    force: Annotated[list[str] | None, flag("--force", "PIPE|STREET", "Must be renewed.", "Plan")] = None
    keep_out: Annotated[list[str] | None, flag("--keep-out", "PIPE|STREET", "Must not be renewed.", "Plan")] = None
    zone: Annotated[str | None, flag("--zone", "COLUMN=VALUE", "Renew only these pipes.", "Plan")] = None
    treatment: Annotated[
        list[str] | None, flag("--treatment", "anodes|lining", "Allow this in place of renewal.", _OTHER)
    ] = None
    anode_soil: Annotated[str | None, flag("--anode-soil", "COLUMN=VALUE", "Anodes only here.", _OTHER)] = None
    pressure_zone: Annotated[str | None, flag("--pressure-zone", "COLUMN=VALUE", "Allow lower pressure.", _OTHER)] = (
        None
    )
    pressure_cut: Annotated[
        float | None, flag("--pressure-cut", "PERCENT", "The cut in peak pressure. Default: 20.", _OTHER)
    ] = None
    pressure_price: Annotated[
        float | None, flag("--pressure-price", "X", "The cost of lowering the pressure.", _OTHER)
    ] = None
    roadworks: Annotated[Path | None, flag("--roadworks", "FILE", "Paving and sewer works.", _OTHER)] = None
    roadworks_saving: Annotated[
        float | None, flag("--roadworks-saving", "PERCENT", "Saved by sharing a dig. Default: 25.", _OTHER)
    ] = None

    def scenario(self, base: "Scenario") -> "Scenario":
        """But for the roadworks, which need the network."""
        changes = self._given("years", "first_year", "strategy", "ageing", "new_material", "winters", "bundle")
        changes |= self._given("min_length", "street_rest") | self._percents("pressure_cut")
        changes |= self._pairs("zone", "pressure_zone")
        changes |= {name: tuple(names) for name, names in self._given("force", "keep_out").items() if names}
        if self.treatment:
            changes["treatments"] = tuple(dict.fromkeys(name.lower() for name in self.treatment if name != "none"))
        return replace(base, **changes, **self._limit())

    def costs(self, base: "Costs") -> "Costs":
        changes = self._given("pressure_price") | self._percents("roadworks_saving") | self._pairs("anode_soil")
        return replace(super().costs(base), **changes)

    def _limit(self) -> dict[str, Any]:
        amounts = self._given("target") | self._percents("share")
        if self.budget is not None:
            amounts["budget"] = parse_amount(self.budget, "--budget PER_YEAR")
        limits: list[dict[str, Any]] = [{"limit": limit, "amount": amount} for limit, amount in amounts.items()]
        limits += [{"limit": limit} for limit in ("hold", "due") if getattr(self, limit)]
        if self.budgets is not None:
            limits.append({"limit": "budgets", "budgets": parse_amounts(self.budgets, "--budgets A,B,C")})
        if len(limits) > 1:
            raise InputError("Give only one of --budget, --share, --target, --budgets, --hold and --due.")
        return limits[0] if limits else {}


@dataclass
class OutlookFlags(CostFlags):
    kept: Annotated[str | None, flag("--scenario", "NAME", _KEPT, "Outlook")] = None
    years: Annotated[int, flag("--years", "N", "1 to 100; default 100.", "Outlook")] = 100
    basis: Annotated[str, flag("--basis", "economic|service-life", "Default: economic.", "Outlook")] = "economic"
    first_year: Annotated[int | None, flag("--first-year", "YEAR", "Default: as the log ends.", "Outlook")] = None
    new_material: Annotated[str | None, flag("--new-material", "NAME", "Default: that laid lately.", "Outlook")] = None
    ageing: AgeingFlag = None


@dataclass
class ReportFlags:
    name: Annotated[str | None, flag("--name", "TEXT", "The utility's name.", "Report")] = None
    logo: Annotated[Path | None, flag("--logo", "FILE", "A PNG or JPEG picture.", "Report")] = None
    template: Annotated[Path | None, flag("--template", "FILE", "Your own .pptx or .potx.", "Report")] = None
    units: Annotated[str | None, flag("--units", "metric|us", "Default: metric.", "Report")] = None
    sections: Annotated[
        str | None,
        flag("--sections", "A,B", "Of decision, network, nothing, options, programme, past, limits, annex.", "Report"),
    ] = None
    simulated: Annotated[bool, flag("--simulated", "", "Say that the data are simulated.", "Report")] = False
