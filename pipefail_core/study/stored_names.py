"""The names under which records and their fields stand in a project file.

The quoted names are the format, and never change. A Python class can be renamed freely. When a field is renamed, its
line here gains `stored_name="new_attribute"`. A new field needs a default, so that older files open without it.
"""

from typing import NamedTuple

from pipefail_core.basics.wording import Units
from pipefail_core.intake.assumptions import Answer, Assumption
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.detect.irregularities import Irregularity
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.layers.choices import LayerChoices
from pipefail_core.intake.layers.epanet import EpanetFile
from pipefail_core.intake.loading import Intake
from pipefail_core.intake.sources import Sources
from pipefail_core.intake.succession.records import Changes
from pipefail_core.models.additive.model import Additive, AdditiveFit
from pipefail_core.models.additive.smooths import Smooth, Smooths
from pipefail_core.models.aft.model import Aft, AftPart
from pipefail_core.models.auto.model import Auto, Blend
from pipefail_core.models.boosted.model import Boosted, BoostedFit
from pipefail_core.models.boosted.trees import Trees
from pipefail_core.models.covariates import Covariate
from pipefail_core.models.cox.model import Cox, CoxFit
from pipefail_core.models.farrington.intervals import StepFit
from pipefail_core.models.farrington.model import Farrington, FarringtonPart
from pipefail_core.models.fitting.design import Design, Term
from pipefail_core.models.fitting.hazard import Hazard
from pipefail_core.models.fitting.later_breaks import LaterBreaks
from pipefail_core.models.fitting.maximiser import Estimate
from pipefail_core.models.fitting.regression import Stratified
from pipefail_core.models.fitting.strata import Strata
from pipefail_core.models.forecasting.ageing import Ageing, Growth
from pipefail_core.models.forecasting.trend import Trend
from pipefail_core.models.frailty import Frailty, FrailtyPart
from pipefail_core.models.leyp.model import Leyp, LeypPart
from pipefail_core.models.poisson import Poisson, PoissonPart
from pipefail_core.models.poisson_groups import Grouping, GroupRates, PoissonGroups
from pipefail_core.models.walm.model import Walm, WalmPart
from pipefail_core.models.weibull_exponential.model import WeibullExponential, WeibullExponentialPart
from pipefail_core.models.yardsticks import Age, AgeFit, PastBreaks, PastBreaksFit
from pipefail_core.network.network import Network
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.decisions import Decision
from pipefail_core.planning.scenario import Scenario
from pipefail_core.study.editions import Edition
from pipefail_core.study.kept_backtests import Trial
from pipefail_core.study.report_settings import ReportSettings


class Record(NamedTuple):
    """`attributes` maps each stored field to the attribute of `kind` that holds it."""

    kind: type
    attributes: dict[str, str]


def record(kind: type, stored_fields: str, /, **renamed: str) -> Record:
    return Record(kind, {name: renamed.get(name, name) for name in stored_fields.split()})


_FIT = "model log_likelihood notes warnings columns story trend"
_PART = "design estimate notes warnings"

RECORDS = {
    # The data and the settings
    "Sources": record(
        Sources,
        "pipes breaks joins weather series lender_pipes lender_breaks valves customers supplies hydrants epanet "
        "earlier",
    ),
    "Layers": record(
        LayerChoices,
        "mains_left_out valves_left_out valves_closed valves_broken customers_left_out critical critical_weight "
        "count_column pipe_count_column picked_sources layers_crs join_m valve_m customer_m litres_a_day",
    ),
    "Epanet": record(EpanetFile, "name text"),
    "Table": record(Table, "name cells decimal overlong notes crs part"),
    "Choices": record(
        Choices,
        "start end log_ended columns exclude length_unit diameter_unit date_order decimal "
        "sheet breaks_sheet crs breaks_crs snap materials join_keys fill skip_first_year merge_short leave_out "
        "more_breaks_sheets typical_length temperature_unit as_written",
    ),
    "Intake": record(
        Intake,
        "network columns notes files choices units materials join_keys rows_read account "
        "set_aside log_by_year suggested_exclusions orphan_share lender irregularities assumed kinds changes",
    ),
    "Edition": record(Edition, "network columns units exclude name fitted programme no_plan"),
    "Changes": record(Changes, "since related links fates"),
    "Assumption": record(Assumption, "subject sentence samples rivals"),
    "Answer": record(Answer, "label changes flag"),
    "Irregularity": record(Irregularity, "kind first last breaks expected clear"),
    "Network": record(Network, "pipes breaks start end weather series series_zone crs places orphans left_out lengths"),
    "Costs": record(
        Costs,
        "currency renewal set_up repair consequence diameter_power factors amounts discount_rate life "
        "anode_price anode_effect anode_life anode_soil lining_share lining_life lining_materials lining_sizes "
        "pressure_price pressure_effect roadworks_saving "
        "service_lives life_spread outage_hours outage_rate customers_column",
    ),
    "Scenario": record(
        Scenario,
        "years limit amount strategy new_material winters bundle min_length force keep_out zone ageing "
        "budgets first_year street_rest treatments pressure_zone pressure_cut roadworks decisions model costs",
    ),
    "Decision": record(Decision, "kind pipe_ids year note"),
    "Units": record(Units, "short long bore metres_per_short metres_per_long mm_per_bore"),
    "Brief": record(ReportSettings, "utility logo sections template"),
    "Trial": record(Trial, "model splits fits"),
    # Each model's settings
    "Auto": record(Auto, "covariates by"),
    "Leyp": record(Leyp, "covariates by selection ageing kept climate series scenario"),
    "Frailty": record(Frailty, "covariates by selection"),
    "Additive": record(Additive, "covariates by"),
    "Boosted": record(Boosted, "covariates by trees"),
    "Walm": record(Walm, "covariates by selection previous age age_edges paths"),
    "WeibullExponential": record(
        WeibullExponential,
        "covariates by selection kept inference prior_shape prior_scale prior_gap prior_kept prior_form draws",
    ),
    "Cox": record(Cox, "covariates by selection events ties errors entry"),
    "Farrington": record(Farrington, "covariates by selection intervals times"),
    "Poisson": record(Poisson, "covariates by selection exposure errors"),
    "Aft": record(Aft, "covariates by selection estimator resamples smoothing"),
    "PoissonGroups": record(PoissonGroups, "by classes class_count diameter_edges length_edges min_breaks"),
    "PastBreaks": record(PastBreaks, ""),
    "Age": record(Age, ""),
    # Fits
    "Blend": record(Blend, f"{_FIT} members weights winters scenario kept"),
    "Stratified": record(Stratified, f"{_FIT} later strata parts"),
    "AdditiveFit": record(AdditiveFit, f"{_FIT} places breaks smooths groups middle estimate clustering caution"),
    "BoostedFit": record(BoostedFit, f"{_FIT} places breaks codes trees"),
    "CoxFit": record(CoxFit, f"{_FIT} later design strata estimate centre hazards breaks efron"),
    "GroupRates": record(GroupRates, f"{_FIT} grouping tables"),
    "PastBreaksFit": record(PastBreaksFit, _FIT),
    "AgeFit": record(AgeFit, _FIT),
    # One stratum's fit
    "LeypPart": record(LeypPart, f"{_PART} p_alpha p_delta corrected profile index series spreads scenario"),
    "FrailtyPart": record(FrailtyPart, f"{_PART} p_alpha"),
    "WalmPart": record(WalmPart, f"{_PART} edges most paths"),
    "WeibullExponentialPart": record(WeibullExponentialPart, f"{_PART} profile chains uncorrected"),
    "FarringtonPart": record(FarringtonPart, f"{_PART} steps centre hazard width breaks"),
    "PoissonPart": record(PoissonPart, f"{_PART} per_km dispersion"),
    "AftPart": record(AftPart, f"{_PART} estimator centre hazard baseline weight breaks"),
    # What fits are made of
    "Trend": record(Trend, "ageing case level span linked_share"),
    "Ageing": record(Ageing, "materials overall variance"),
    "Growth": record(Growth, "low central high seen seen_low seen_high floored"),
    "Covariate": record(Covariate, "spec column form argument"),
    "Design": record(Design, "terms notes near_copies"),
    "Term": record(Term, "name covariate typical levels reference known_levels edges spread"),
    "Estimate": record(Estimate, "values covariance log_likelihood"),
    "Strata": record(Strata, "column hosts totals"),
    "LaterBreaks": record(LaterBreaks, "typical ratio power spread level variance"),
    "Hazard": record(Hazard, "ages cumulative late"),
    "Smooth": record(Smooth, "column sd knots levels typical scale within"),
    "Smooths": record(Smooths, "by terms coefficients"),
    "Trees": record(Trees, "base nodes roots"),
    "StepFit": record(StepFit, "times infinite estimate"),
    "Grouping": record(Grouping, "column diameter_edges length_edges per_pipe"),
}

# What a field means where a file is too old to have it, if that is not its default today.
WHEN_ABSENT: dict[str, dict[str, object]] = {"Aft": {"estimator": "paper"}, "Scenario": {"street_rest": 0}}
