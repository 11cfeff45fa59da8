import dataclasses

import pytest

from jra_planner.mission.copying import replace
from jra_planner.mission.state import new_state


def test_copy_is_the_standard_one_and_refuses_a_typo():
    state = new_state([{"position": [0, 0]}], [0, 0])
    assert replace(state, revision=3) == dataclasses.replace(state, revision=3) != state
    with pytest.raises(TypeError, match="revison"):
        replace(state, revison=3)
