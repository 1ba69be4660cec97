import numpy as np

from pipefail_core import make_model, plan
from pipefail_core.exhibits.maps import plan_map, risk_map
from pipefail_core.exhibits.street_maps import view_of, with_other_pipes


def test_the_maps_hold_every_pipe(town):
    result = plan(make_model("frailty").fit(town), town)
    for drawn in (plan_map(result), risk_map(town, result.renewal.forecast)):
        assert sum(np.isnan(layer.path[:, 0]).sum() + 1 for layer in drawn.layers) == town.in_service.sum()


def test_a_pipe_outside_the_plan_can_be_clicked(town):
    planned = plan_map(plan(make_model("frailty").fit(town), town)).marks
    others = sorted(set(town.pipes.loc[town.in_service, "pipe_id"]) - set(planned["pipe_id"]))
    marks = with_other_pipes(town, planned, view_of(town, others[:1]), 500)
    assert marks.head(len(planned))["label"].tolist() == planned["label"].tolist()
    assert others[0] in set(marks["pipe_id"]) and marks["pipe_id"].is_unique
