"""The processor time that it takes to diagnose one VGA frame.

docs/development/campaign.md has the current figures.
"""

from __future__ import annotations

import sys
import time
from pathlib import Path

import numpy as np

_TESTS = Path(__file__).parents[1] / "tests"
sys.path += [str(_TESTS), str(_TESTS / "diagnose")]
import painters  # noqa: E402
import pictures  # noqa: E402
from buses import Image  # noqa: E402
from comparing import compare  # noqa: E402

_TOP_FOUR = [f"{colour}{bit}" for colour in "RGB" for bit in range(4, 8)]


def faulty(rng: np.random.Generator, image: Image, other: Image) -> dict[str, Image]:
    return {
        "another picture (nothing fits)": other,
        "scattered glitches (nothing fits)": image ^ (rng.random(image.shape) < 0.003) * np.uint8(128),
        "red and blue swapped, and an offset": pictures.shift(image[..., ::-1], 5, 3),
        "underrun": pictures.run_dry(image, {line: 200 + line for line in range(40, 90)}),
        "reordered": pictures.reorder(image, 8 * 640, [1, 0]),
        "stale": pictures.leave_stale(image, image * 0, 64, rng.integers(0, 19200, 400), 4),
        "dithered": pictures.dither(rng, image, 0, 3),
        "depth": pictures.scan_at_depth(image, 32, 16),
    }


def seconds(image: Image, shown: Image, probed: list[str] | None) -> float:
    frame = pictures.words(pictures.wires(shown, 8))
    start = time.process_time()
    compare(image, frame, bits=8, probed=probed).findings()
    return time.process_time() - start


def main() -> None:
    rng, slowest = np.random.default_rng(0), {}
    for paint in (painters.photo, painters.text, painters.interface):
        image = paint(rng, 640, 480)
        for name, shown in faulty(rng, image, paint(rng, 640, 480)).items():
            times = [seconds(image, shown, probed) for probed in (None, _TOP_FOUR)]
            slowest[name] = max(slowest.get(name, 0), *times)
    for name, most in slowest.items():
        print(f"{most:.2f} s  {name}")


if __name__ == "__main__":
    main()
