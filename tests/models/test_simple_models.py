import numpy as np
import pytest

from pipefail_core import InputError, make_model
from tests.support import network_of

TEN_YEARS = 3652 / 365.25


def breaks_of(**counts):
    return [(pipe, f"{2010 + n % 10}-06-{1 + n // 10:02d}") for pipe, total in counts.items() for n in range(total)]


def test_the_yardsticks_on_paper():
    network = network_of(
        [("a", "1990-01-01", 100), ("b", "1950-01-01", 500), ("c", "1970-01-01", 50)], breaks_of(a=2, b=5)
    )
    assert make_model("age").fit(network).forecast(network, 5).ranking["pipe_id"].tolist() == ["b", "c", "a"]
    ranking = make_model("past-breaks").fit(network).forecast(network, 5).ranking
    assert ranking["pipe_id"].tolist() == ["a", "b", "c"]
    assert ranking["expected_breaks"].tolist() == pytest.approx([1, 2.5, 0], rel=1e-3)
    assert ranking["breaks_per_100km_year"].tolist() == pytest.approx([200, 100, 0], rel=1e-3)


def test_group_rates_on_paper():
    pipes = [("a", "1950-01-01", 1000), ("b", "1950-01-01", 1000), ("c", "1990-01-01", 2000)]
    network = network_of(pipes, breaks_of(a=6, b=4), material=["CI", "CI", "PVC"], diameter_mm=100)
    fitted = make_model("poisson-groups", class_count=1).fit(network)
    iron, plastic = fitted.parameters.itertuples()
    # R: poisson.test(10)$conf.int is 4.795389, 18.390356
    assert np.array([iron.estimate, iron.low, iron.high]) * 2 * TEN_YEARS == pytest.approx([10, 4.795389, 18.390356])
    assert 0 < plastic.estimate < 0.05
    assert "borrowed" in plastic.label and "PVC" in fitted.notes[0]
    assert fitted.forecast(network, 4).expected[0] == pytest.approx(2, rel=1e-3)


def test_classes_come_from_the_user_or_from_clustering():
    sizes = [50, 55, 60, 200, 210, 900] * 5
    pipes = [(f"p{n}", "1950-01-01", 100) for n in range(30)]
    network = network_of(pipes, breaks_of(p0=3), diameter_mm=sizes)
    assert make_model("poisson-groups", classes="ward").fit(network).grouping.diameter_edges == (60, 210)
    assert make_model("poisson-groups", diameter_edges="300/100").fit(network).grouping.diameter_edges == (100, 300)
    with pytest.raises(InputError, match="slashes"):
        make_model("poisson-groups", diameter_edges="big").fit(network)
