import numpy as np

from streamvcg.acquisition.boards.board import channels_of
from streamvcg.acquisition.conversion import UNCALIBRATED, Conversion
from streamvcg.acquisition.link import Device
from streamvcg.acquisition.source import SourceOptions

DEVICE = Device(250, channels_of(3, 100), calibrated=False)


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
