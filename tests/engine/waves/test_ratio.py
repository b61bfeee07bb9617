import numpy as np
import pytest
from scipy import signal
from scipy.spatial.transform import Rotation

from streamvcg import Monitor
from streamvcg.engine.numeric import biquad, eigen, quaternion
from streamvcg.engine.numeric.grid import MARK_ROW
from streamvcg.leads import EIGHT_LEADS
from streamvcg.reference import t_wave_maxima
from tests import hearts


def omega_of(points):
    loop = quaternion.Loop()
    loop.mv[:, : len(points)], loop.n_points = points.T, len(points)
    quaternion.angular_velocity(loop)
    return loop.omega_rad_s[: len(points) - 1]


@pytest.mark.parametrize("rate_rad_s", [5, 40, 300])
def test_omega_is_the_rate_of_an_analytic_loop_whatever_its_radius(rate_rad_s):
    time_s = np.arange(400) / 1000
    angle = rate_rad_s * time_s
    circle = np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
    spiral = Rotation.from_rotvec([0.3, -1, 0.5]).apply(circle * (0.2 + time_s[:, None]))
    # A step of the method is the chord's sine: 1.5 % short of the angle at 300 rad/s.
    np.testing.assert_allclose(omega_of(spiral), 1000 * np.sin(rate_rad_s / 1000), rtol=1e-3)


def test_omega_equals_the_quaternion_product():
    points = np.cumsum(np.random.default_rng(0).normal(0, 0.02, (200, 3)), axis=0) + 0.3
    x, y, z = (points / np.linalg.norm(points, axis=1, keepdims=True)).T
    as_matrices = np.array([[1j * x, y + 1j * z], [-y + 1j * z, -1j * x]]).transpose(2, 0, 1)
    product = 1000 * np.diff(as_matrices, axis=0) @ as_matrices[:-1].conj().transpose(0, 2, 1)
    length = np.hypot(product[:, 0, 0].imag, np.abs(product[:, 0, 1]))
    np.testing.assert_allclose(omega_of(points), length, rtol=1e-3)


def test_axes_are_the_singular_vectors():
    random = np.random.default_rng(1)
    rows = (random.normal(size=(300, 8)) * 0.4 ** np.arange(8)) @ random.normal(size=(8, 8))
    axes = eigen.Axes()
    eigen.find_axes(axes, rows.astype(np.float32), 0, len(rows))
    _, strengths, vectors = np.linalg.svd(rows, full_matrices=False)
    np.testing.assert_allclose(axes.energies[:4], strengths[:4] ** 2, rtol=1e-3)
    np.testing.assert_allclose(np.abs(axes.vectors[:3] @ vectors[:3].T), np.eye(3), atol=2e-3)


def test_the_two_way_low_pass_is_scipys():
    rows = np.cumsum(np.random.default_rng(2).normal(size=(250, 8)), axis=0).astype(np.float32)
    pad = biquad.TWO_WAY_PADDING
    out = np.zeros((len(rows) + 2 * pad, 8), np.float32)
    biquad.low_pass_both_ways(biquad.butterworth(5, 10, 500), rows, 0, len(rows), 3.0, out)
    twin = signal.sosfiltfilt(signal.butter(5, 10, fs=500, output="sos"), rows, 0, padlen=pad)
    np.testing.assert_allclose(out[pad:-pad], twin - 3, atol=2e-3)


def test_the_maxima_are_those_of_the_numpy_method_on_the_same_average():
    monitor = Monitor(500, EIGHT_LEADS)
    row = monitor.push(hearts.sinus(15)).beats[-1]
    average = monitor._engine.state.waves.average
    cycle = signal.resample_poly(average.cycle - average.origin, 2, 1, padtype="line")
    twin = t_wave_maxima(cycle[2 * MARK_ROW + 60 : 2 * (MARK_ROW + average.rr) - 150])
    np.testing.assert_allclose([row["omega_t1_rad_s"], row["omega_t2_rad_s"]], twin, rtol=0.02)


@pytest.mark.parametrize("scale", [0.4, 1, 5])
def test_rotating_or_scaling_the_loop_leaves_the_ratio(scale):
    xyz = hearts.sinus(20, noise_mv=0) @ np.linalg.pinv(hearts.LEAD_FIELD)
    turned = scale * Rotation.from_rotvec([1.1, -0.4, 2]).apply(xyz)
    before, after = (hearts.watch(mv, leads=["X", "Y", "Z"])[0][12:] for mv in (xyz, turned))
    assert (before["ratio"] > 2.7).all()
    np.testing.assert_allclose(after["ratio"], before["ratio"], rtol=0.01)
