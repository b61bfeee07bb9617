import numpy as np
import pytest

from streamvcg import InputError, reference_ratio
from streamvcg.leads import EIGHT_LEADS
from tests.hearts import sinus, watch


@pytest.mark.parametrize("fs_hz", [360, 1000])
def test_both_methods_agree_on_a_clean_heart(fs_hz):
    mv = sinus(25, fs_hz)
    offline = np.median(reference_ratio(mv, fs_hz, EIGHT_LEADS)["ratio"])
    assert np.nanmedian(watch(mv, fs_hz)[0]["ratio"]) == pytest.approx(offline, rel=0.05)


@pytest.mark.parametrize(
    ("mv", "leads", "message"),
    [
        (np.zeros((5000, 3)), ["I", "II", "III"], "three independent leads"),
        (np.zeros((100, 3)), ["X", "Y", "Z"], "at least 4 s"),
        (np.full((5000, 3), np.nan), ["X", "Y", "Z"], "cannot bridge gaps"),
        (np.zeros((3, 5000)), ["X", "Y", "Z"], r"give \(samples, 3\)"),
    ],
)
def test_unusable_input_is_explained(mv, leads, message):
    with pytest.raises(InputError, match=message):
        reference_ratio(mv, 500, leads)
