import pytest

from tests.review.changing_town import ChangingTown


@pytest.fixture(scope="session")
def changing():
    return ChangingTown()
