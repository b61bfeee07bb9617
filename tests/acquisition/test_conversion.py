import numpy as np
import pytest

from streamvcg.acquisition.boards.board import channels_of
from streamvcg.acquisition.conversion import UNCALIBRATED, Conversion, mv_per_count
from streamvcg.acquisition.link import Device
from streamvcg.acquisition.source import SourceOptions
from streamvcg.errors import InputError

DEVICE = Device(250, channels_of(3, 100), calibrated=False)


@pytest.mark.parametrize(("unit", "mv"), [("V", 1000), ("4.9uV", 0.0049), ("2.5 µV", 0.0025)])
def test_a_unit_may_have_a_size(unit, mv):
    assert mv_per_count(unit) == pytest.approx(mv)


@pytest.mark.parametrize("unit", ["", "5", "0uV", "-1mV", "4,9uV", "mmHg", "1e999V"])
def test_other_units_are_refused(unit):
    with pytest.raises(InputError, match="--unit"):
        mv_per_count(unit)


def test_a_board_is_uncalibrated_until_the_user_gives_a_scale():
    nominal = Conversion(DEVICE, SourceOptions(), notes := [])
    assert not nominal.calibrated
    assert UNCALIBRATED in notes
    assert nominal.leads == ("ECG 1", "ECG 2", "ECG 3")
    given = Conversion(DEVICE, SourceOptions(unit="2uV", leads=("ii", "-", "odd")), notes := [])
    assert (given.calibrated, given.leads, notes) == (True, ("II", "ECG odd"), [])
    np.testing.assert_allclose(given.to_mv(np.array([[500, 1, -1000]])), [[1, -2]])


def test_an_amplitude_that_is_no_ecg_is_pointed_out():
    conversion = Conversion(DEVICE, SourceOptions(unit="V", leads=("I", "II", "V1")), notes := [])
    for block in np.split(np.sin(np.arange(3 * 8000)).reshape(-1, 3), 800):
        conversion.to_mv(block)
    assert len(notes) == 1
    assert "too large" in notes[0]
