"""The test pattern, and the channels that are wired by it."""

import numpy as np
import pictures
import pytest
from comparing import HEIGHT, PHOTO, WIDTH, compare, judge
from dotclock._diagnose.pictures.channels import identify_channels
from dotclock._diagnose.pictures.pattern import draw
from pictures import wires, words


@pytest.mark.parametrize(("width", "height", "bits"), [(640, 480, 6), (320, 240, 8), (40, 30, 4)])
def test_the_pattern_identifies_every_wire_and_position(width, height, bits):
    image = draw(width, height, bits)
    levels = np.array(list(wires(image, bits).values()))
    for line in levels.transpose(1, 0, 2):
        assert len({wire.tobytes() for wire in line}) == 3 * bits
    colours = words(wires(image, bits)).ravel()
    runs = np.lib.stride_tricks.sliding_window_view(colours, 16).copy().view("V64")
    assert len(np.unique(runs)) == len(runs)


@pytest.mark.parametrize("size", [(1, 1), (3, 200), (48, 48), (64, 1000)])
@pytest.mark.parametrize("bits", [1, 5, 8])
def test_the_pattern_has_any_size_and_a_fault_in_it_fails(size, bits):
    image = draw(*size, bits)
    assert image.shape == (size[1], size[0], 3)
    assert judge(compare(image, ~image, bits=bits))[0] == "fail"


@pytest.mark.parametrize("offset", [(0, 0), (3, -1)])
@pytest.mark.parametrize("how_many", [2, 12, 18])
def test_unnamed_channels_are_identified_from_the_pattern(how_many, offset):
    rng, image = np.random.default_rng(how_many), draw(WIDTH, HEIGHT, 6)
    levels = wires(pictures.shift(image, *offset))
    names = dict(zip(rng.permutation(23).tolist(), rng.permutation(list(levels))[:how_many], strict=False))
    frame = sum(levels[wire].astype(np.uint32) << (4 + channel) for channel, wire in names.items())
    noise = rng.integers(0, 2, frame.shape, np.uint32) << 27
    assert identify_channels([frame | noise | 1], image, 6) == names


def test_channels_that_the_picture_cannot_tell_apart_stay_unnamed():
    grey = PHOTO[..., [0, 0, 0]]
    assert identify_channels([words(wires(grey))], grey, 6) == {}
