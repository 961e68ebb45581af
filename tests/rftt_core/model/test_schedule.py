import numpy as np
import pytest
from oracles import named

import rftt
import verify
from rftt import Schedule, Visits


@pytest.mark.parametrize(
    "build",
    [
        lambda a, b: Schedule.from_days([[a, b], [a]]),
        lambda a, b: Schedule.from_days([iter([a, b, "1"]), {"1"}], tours=[(b, a)]),
        lambda a, b: Schedule.from_routes([[b, a], [a]]),
        lambda a, b: Schedule({a: Visits.hp(1, 1), b: Visits.hp(1, 2)}, [np.array([a, b])]),
    ],
)
@pytest.mark.parametrize("number", [int, np.int64])
def test_a_number_is_read_as_its_text(build, number):
    schedule = build(number(1), number(2))
    assert schedule.to_dict() == build("1", "2").to_dict()
    assert verify.replay(named("two-clients"), schedule).avg == 4


def test_what_is_no_name_is_refused():
    with pytest.raises(rftt.InputError, match='entry 2 of "days" is null'):
        Schedule.from_days([[1], [None]])
    with pytest.raises(rftt.InputError, match="twice"):
        Schedule({1: Visits.hp(1, 1), "1": Visits.hp(1, 2)})
