"""Fit a model on another utility's network, for one with too little history of its own (Martins, section 6.2)."""

from dataclasses import replace

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.spelling import fold
from pipefail_core.basics.wording import listing, percent
from pipefail_core.intake.loading import Intake
from pipefail_core.intake.values.vocabulary import material_family
from pipefail_core.models.base import Fitted, Model, Progress, silent
from pipefail_core.network import PIPE_COLUMNS, Network


def fit_for(intake: Intake, model: Model, progress: Progress = silent) -> Fitted:
    """On the intake's own network, or on the other one that came with it."""
    return (
        model.fit(intake.network, progress)
        if intake.lender is None
        else borrow(model, intake.lender, intake.network, progress)
    )


def borrow(model: Model, lender: Network, borrower: Network, progress: Progress = silent) -> Fitted:
    """Materials are matched by what they mean. The lender's weather, places and other columns do not carry over,
    but for columns that both networks have and the model is told to use."""
    borrower.require_lengths("A model that is fitted on another network")
    if not lender.has_lengths:
        raise InputError(
            "The other network's inventory has no lengths, so its break rates cannot be carried over. Add a column of "
            "lengths to it, or choose another network."
        )
    names = {material_family(name) or fold(name): name for name in borrower.pipes["material"].unique()}
    materials = {
        name: names.get(material_family(name) or fold(name), name) for name in lender.pipes["material"].unique()
    }
    asked = " ".join([*getattr(model, "covariates", ()), getattr(model, "by", None) or ""])
    shared = [name for name in lender.other_columns if name in borrower.other_columns and name in asked]
    pipes = lender.pipes[[*PIPE_COLUMNS, *shared]].assign(material=lender.pipes["material"].map(materials))
    fitted = model.fit(Network(pipes, lender.breaks, lender.start, lender.end, left_out=lender.left_out), progress)
    warning = (
        "This model was fitted on another network. Soil, climate and the habit of recording breaks all differ between "
        "utilities, so its totals may be far off, and its ranking is untested here."
    )
    strange = ~borrower.pipes["material"].isin(materials.values())
    if strange.any():
        share = borrower.length_m[strange].sum() / borrower.length_m.sum()
        warning += (
            f" That network has no {listing(borrower.pipes.loc[strange, 'material'].unique(), 'or')}: "
            f"{percent(share)} of your length."
        )
    return replace(fitted, warnings=(warning, *fitted.warnings))
