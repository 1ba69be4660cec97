import numpy as np
import pytest

from pipefail_core.models.forecasting.curves import lift_curve, roc_curve
from pipefail_core.validation.concordance import concordance
from tests import reference

SCORE, LENGTH, BREAKS = np.array([2.0, 3, 1, 2]), np.array([10.0, 10, 50, 30]), np.array([1, 2, 1, 0])


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [3, 2, 1, 0]])
def test_lift_on_paper_with_a_tie(order):
    # (0, 0), (0.1, 0.5), the two tied pipes to (0.5, 0.75), then (1, 1): 0.025 + 0.25 + 0.4375.
    curve = lift_curve(SCORE[order], LENGTH[order], BREAKS[order])
    assert curve.area == pytest.approx(0.7125)
    assert [curve.at(0.05), curve.at(0.3)] == pytest.approx([0.25, 0.625])


def test_roc_on_paper_with_a_tie():
    # The one sound pipe scores 2; the broken ones score 3, 2 and 1: a win, a tie and a loss.
    assert roc_curve(SCORE, BREAKS > 0).area == pytest.approx(1.5 / 3)
    assert roc_curve(np.array([3.0, 2, 2, 1]), np.array([True, True, False, False])).area == pytest.approx(3.5 / 4)


def test_what_cannot_be_computed_is_missing():
    assert lift_curve(SCORE, LENGTH, 0 * BREAKS) is None
    assert roc_curve(SCORE, BREAKS >= 0) is None


@pytest.mark.parametrize("case", ["integer_score", "cox_efron_lp"])
def test_concordance_and_the_roc_area_match_r(case):
    wanted, pipes = reference.expected("concordance")[case], reference.PIPES
    score = reference.SCORE if case == "integer_score" else reference.X @ reference.expected("cox_efron")["coef"]
    broke = pipes["event"].to_numpy() > 0
    for key, entry in (("with_entry", pipes["entry"]), ("without_entry", 0 * pipes["entry"])):
        pairs = concordance(score, entry.to_numpy(), pipes["exit"].to_numpy(), broke)
        assert pairs == (wanted[key]["concordant"], wanted[key]["discordant"], wanted[key]["tied_score"])
        assert pairs.c_index == pytest.approx(wanted[key]["C"], abs=1e-10)
    assert roc_curve(score, broke).area == pytest.approx(wanted["auc_event_flag"], abs=1e-10)
