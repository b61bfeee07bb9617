import math

import pytest

from streamvcg import Settings
from streamvcg.trend.rules import Rules

ALL_LEADS, SEVEN_LEADS = 0xFF, 0x7F


class Patient:
    def __init__(self, **settings):
        self.rules, self.time_s = Rules(Settings(**settings)), 0

    def minutes(self, count, ratio, qtc_ms=420, leads=ALL_LEADS):
        """The priority of each alarm that holds afterwards."""
        for _ in range(count):
            self.time_s += 60
            self.rules.add_minute(ratio, qtc_ms, leads, "wide_qrs" * math.isnan(ratio))
            causes = self.rules.causes(self.time_s)
        return {kind: cause.priority for kind, cause in causes.items() if cause}


@pytest.fixture
def healthy():
    patient = Patient()
    assert patient.minutes(20, 7) == {}
    return patient


def test_a_low_ratio_from_the_start():
    assert Patient().minutes(12, 2.5) == {"ratio_low": "low"}
    assert Patient().minutes(12, 1.3) == {"ratio_low": "low", "tdp_risk": "medium"}


def test_a_fall_escalates(healthy):
    assert healthy.minutes(10, 2.4) == {"ratio_falling": "medium"}
    assert healthy.minutes(10, 1.2) == {"ratio_falling": "medium", "tdp_risk": "high"}
    assert healthy.minutes(10, 7) == {}


def test_a_short_dip_raises_nothing(healthy):
    assert healthy.minutes(4, 1) == {}


def test_hovering_at_the_limit_does_not_flicker(healthy):
    healthy.minutes(10, 2.6)
    assert healthy.minutes(15, 2.9) == {"ratio_falling": "medium"}
    assert healthy.minutes(15, 3.3) == {}


def test_qtc_alarms_need_five_minutes(healthy):
    assert healthy.minutes(4, 7, 485) == {}
    assert healthy.minutes(1, 7, 485) == {"qtc_rise": "medium"}
    assert healthy.minutes(5, 7, 510) == {"qtc_rise": "medium", "qtc_high": "medium"}
    assert healthy.minutes(5, 7, 495) == {"qtc_rise": "medium", "qtc_high": "medium"}
    assert healthy.minutes(2, 7, 440) == {}


def test_a_low_ratio_with_another_sign_is_high_risk():
    assert Patient().minutes(10, 2.5, 520)["tdp_risk"] == "high"
    patient = Patient()
    patient.minutes(10, 2.5)
    for _ in range(3):
        patient.rules.add_short_long_short(patient.time_s)
    assert patient.minutes(1, 2.5)["tdp_risk"] == "high"
    assert patient.minutes(6, 2.5) == {"ratio_low": "low"}


def test_losing_sight_is_an_alarm_and_no_recovery(healthy):
    assert healthy.minutes(2, math.nan) == {}
    assert healthy.minutes(1, math.nan) == {"cannot_analyze": "low"}
    healthy.minutes(10, 2)
    assert healthy.minutes(30, math.nan) == {"ratio_falling": "medium", "cannot_analyze": "medium"}


def test_other_leads_do_not_jump_into_an_alarm_but_still_show_a_fall(healthy):
    assert healthy.minutes(15, 2, 490, SEVEN_LEADS) == {}
    assert healthy.minutes(12, 0.6, 490, SEVEN_LEADS) == {"ratio_falling": "medium"}
    assert healthy.minutes(12, 7) == {}
    assert healthy.rules.ratio.baseline == 7


def test_a_reset_learns_the_present_as_baseline(healthy):
    healthy.minutes(12, 2.4, 490)
    healthy.rules.reset_baseline()
    assert healthy.minutes(6, 2.4, 490) == {"ratio_low": "low"}
    assert healthy.rules.ratio.baseline == 2.4


def test_limits_are_settings():
    assert Patient(ratio_limit=4).minutes(10, 3.5) == {"ratio_low": "low"}
    assert Patient(qtc_limit_ms=450, qtc_persistence_min=1).minutes(1, 7, 460) == {
        "qtc_high": "medium"
    }


def test_the_direction_of_travel(healthy):
    assert Patient().rules.ratio.direction(10) == ""
    assert healthy.rules.ratio.direction(10) == "steady"
    healthy.minutes(5, 5)
    assert healthy.rules.ratio.direction(10) == "falling"
    healthy.minutes(5, 7)
    assert healthy.rules.ratio.direction(10) == "rising"
