import numpy as np
import pytest

from streamvcg.leads import INVERSE_DOWER, KORS, mv_per_unit, standard_lead_name


@pytest.mark.parametrize(
    ("label", "name"),
    [
        *(("ECG V1", "V1"), ("EKG I", "I"), ("MLII", "II"), ("vx", "X"), ("V1-Ref", "V1")),
        *(("avr", "aVR"), ("Lead III", "III"), ("ECG", None), ("RESP", None), ("V10", None)),
    ],
)
def test_lead_names(label, name):
    assert standard_lead_name(label) == name


def test_units():
    units = ("mV", "µV", "μV", "uv", "microvolts", " V ", "mmHg", "")
    assert list(map(mv_per_unit, units)) == [1, 1e-3, 1e-3, 1e-3, 1e-3, 1e3, None, None]


def test_both_transforms_point_the_same_ways():
    np.testing.assert_allclose(KORS @ np.linalg.pinv(INVERSE_DOWER), np.eye(3), atol=0.45)
