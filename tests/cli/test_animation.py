"""`dotclock frames --out NAME.gif`"""

import dotclock
import numpy as np
from model import Q57
from PIL import Image, ImageSequence


def test_the_animation_has_every_frame_in_order_with_its_exact_colours(cli, tmp_path):
    pictures = [np.zeros((240, 320, 3), np.uint8) for _ in range(3)]
    pictures[0][10, 20] = pictures[1][10, 20] = 255, 0, 0
    pictures[2][:, :64, 1] = np.arange(64) << 2 | np.arange(64) >> 4
    dotclock.synthesize(Q57, pictures, frames=3, sample_rate="50M").save(tmp_path / "boot.sr")
    status, said, _ = cli("frames", tmp_path / "boot.sr", "--panel", Q57, "--out", tmp_path / "boot.gif")
    assert (status, "256 colours" in said) == (0, False)
    with Image.open(tmp_path / "boot.gif") as animation:
        assert np.array_equal([frame.convert("RGB") for frame in ImageSequence.Iterator(animation)], pictures)
        assert animation.info["duration"] == 20


def test_the_command_says_when_colours_were_lost(cli, tmp_path):
    noise = np.random.default_rng(0).integers(0, 256, (240, 320, 3), np.uint8)
    dotclock.synthesize(Q57, noise, sample_rate="50M").save(tmp_path / "boot.sr")
    assert "256 colours" in cli("frames", tmp_path / "boot.sr", "--out", tmp_path / "boot.gif")[1]
