"""Frames against the expected picture: the verdict, and what is said when no cause fits."""

import numpy as np
import pictures
import pytest
from comparing import HEIGHT, PHOTO, TOP_BITS, WIDTH, any_picture, compare, cut, judge, make, only
from dotclock._records.pixel_flags import AT_RISK, UNDECIDED, UNKNOWN
from pictures import wires, words


@any_picture
def test_the_same_picture_passes_with_no_finding(image):
    comparison = compare(image, cut(image, slice(50, None)), image)
    assert (judge(comparison)[0], comparison.findings()) == ("pass", [])
    assert comparison.compared == WIDTH * (30 + HEIGHT)


def test_only_the_probed_bits_are_compared():
    assert judge(compare(PHOTO, PHOTO ^ 3)) == ("pass", None)
    assert judge(compare(PHOTO, PHOTO ^ 127, probed=TOP_BITS)) == ("pass", None)
    assert judge(compare(PHOTO, PHOTO ^ 1, bits=8))[0] == "fail"


def test_a_pass_with_a_plain_picture_says_how_little_it_shows():
    assert "would hide" in judge(compare(make("flat"), make("flat")))[1]


def test_one_wrong_pixel_fails_and_is_located():
    image = PHOTO.copy()
    image[7, 9, 1] ^= 1 << 5
    comparison = compare(PHOTO, PHOTO, image)
    assert (judge(comparison)[0], comparison.mismatches, comparison.findings()) == ("fail", 1, [])
    assert comparison.first == (1, 7, 9, "G3")
    assert np.argwhere((comparison.difference() == (255, 0, 255)).all(axis=2)).tolist() == [[7, 9]]


@pytest.mark.parametrize("flag", [UNDECIDED, UNKNOWN])
@pytest.mark.parametrize("error", [0, 1 << 9])
def test_a_pixel_that_cannot_be_read_neither_passes_nor_fails(flag, error):
    frame = words(wires(PHOTO))
    frame[3, 4] ^= flag | error
    assert judge(compare(PHOTO, frame, PHOTO))[0] == "inconclusive"


def test_wrong_pixels_that_all_break_setup_or_hold_are_said_to():
    frame = words(wires(PHOTO))
    frame[3, 4] ^= AT_RISK | 1 << 9
    assert judge(compare(PHOTO, frame)) == ("fail", "every wrong pixel also breaks setup or hold")


def test_a_pass_needs_every_pixel_of_the_picture():
    top, bottom = cut(PHOTO, slice(40)), cut(PHOTO, slice(40, None))
    verdicts = [judge(compare(PHOTO, *frames))[0] for frames in ([], [top], [bottom, top])]
    assert verdicts == ["not_measured", "inconclusive", "pass"]


@pytest.mark.parametrize("sent", ["flat", "text", "photo"])
@pytest.mark.parametrize("expected", ["flat", "text", "photo"])
def test_an_unrelated_picture_gets_no_cause(expected, sent):
    comparison = compare(make(expected, 1), make(sent, 2))
    assert (judge(comparison)[0], comparison.findings()) == ("fail", [])


def test_a_difference_with_no_cause_is_described():
    image = PHOTO.copy()
    image[20:26, 30:40, 1] ^= 1 << 5
    assert judge(compare(PHOTO, PHOTO, image))[1] == (
        "no known cause explains frame 1. "
        "It has 60 wrong pixels, in lines 20 to 25 and columns 30 to 39, on G3"
    )


def test_a_frame_with_no_cause_is_described_beside_the_cause_of_another():
    comparison = compare(PHOTO, pictures.run_dry(PHOTO, {5: 40, 6: 70}), make("photo", 1))
    only("picture.underrun", comparison)
    assert judge(comparison)[1].startswith("no known cause explains frame 1.")


def painted_over(image, lines, columns, colour):
    image = image.copy()
    image[lines, columns] = colour
    return image


def dashes(image, rng):
    for line, start, length in rng.integers((0, 0, 5), (HEIGHT, WIDTH - 45, 40), (40, 3)):
        image = painted_over(image, line, slice(start, start + length), 0)
    return image


def tiles(image, rng):
    changed = (rng.random((HEIGHT // 8, WIDTH // 16)) < 0.2).repeat(8, axis=0).repeat(16, axis=1)
    return np.where(changed[..., None], make("photo", 5), image)


LOOKALIKES = {
    "an aligned cursor": lambda image, rng: painted_over(image, slice(32, 48), slice(32, 48), (1, 255, 1)),
    "a status bar": lambda image, rng: painted_over(image, slice(12), slice(None), (9, 9, 200)),
    "a black line": lambda image, rng: painted_over(image, 30, slice(None), 0),
    "dashes that are not aligned": dashes,
    "redrawn tiles": tiles,
    "a mirror image": lambda image, rng: image[:, ::-1],
    "upside down": lambda image, rng: image[::-1],
    "a gamma curve": lambda image, rng: (255 * (image / 255) ** 0.95).astype(np.uint8),
    "a loose wire": lambda image, rng: image ^ rng.integers(0, (1, 1, 2), image.shape, np.uint8) << 2,
    "another lower half": lambda image, rng: pictures.tear(image, make("photo", 5), 40),
}


@pytest.mark.parametrize("kind", ["interface", "photo", "pattern"])
@pytest.mark.parametrize("change", LOOKALIKES.values(), ids=LOOKALIKES)
def test_what_only_resembles_a_cause_gets_none(change, kind):
    shown = change(make(kind), np.random.default_rng(0))
    comparison = compare(make(kind), shown, shown)
    assert comparison.findings() == []
    assert judge(comparison)[1].startswith("no known cause explains frame 0.")
