import numpy as np
from PIL import Image

from tools import picture


def test_the_pictures_show_a_high_alarm_over_an_ecg_and_are_small(tmp_path):
    picture.main(tmp_path)
    for name in ("monitor.png", "ward.png"):
        with Image.open(tmp_path / name) as image:
            red, green, _ = np.asarray(image.convert("RGB")).T
        is_red, is_green = (red > 180) & (green < 60), (green > 200) & (red < 60)
        assert is_red[:, 30:90].mean() > 0.8
        assert is_green.mean() > 0.002
        assert (tmp_path / name).stat().st_size < 60_000
