"""The profile charges each step that a shot goes through, and no other."""

from sinter_xzzx_sa._studies.profile import profile


def test_a_lattice_near_threshold_uses_each_step_but_regions():
    by_step, update = profile({"d": 5, "p": 0.15, "bias": "1-10-1"}, 200)
    assert [step for step, time in by_step.items() if not time] == ["regions"]
    assert update > 0
