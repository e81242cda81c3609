"""Other users of HiGHS in the same process."""

import pytest
from processes import python

OWN_MODEL = """
import highspy
def own_model():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 2)
    highs.minimize(highs.addVariable(lb=1, ub=2))
    return highs.getModelStatus().name
"""
OURS = "__import__('gridshed').shed('case14', out=[1, 2]).shed_mw"


@pytest.mark.parametrize(
    ("calls", "printed"), [(f"own_model(), {OURS}", "kOptimal 219.0"), (f"{OURS}, own_model()", "219.0 kOptimal")]
)
def test_the_callers_own_highs_model_and_ours_do_not_meet(calls, printed):
    assert python(f"{OWN_MODEL}\nprint({calls})") == printed
