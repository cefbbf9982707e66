"""Crossed, inverted, stuck and bridged data wires."""

import numpy as np
import pictures
import pytest
from comparing import HEIGHT, PHOTO, TOP_BITS, WIDTH, any_picture, compare, only
from pictures import wires


@any_picture
@pytest.mark.parametrize(
    ("fault", "name"),
    [
        (lambda image: image[..., ::-1], "red and blue are swapped"),
        (pictures.swap_565_bytes, "the two bytes of each RGB565 pixel are swapped"),
        (lambda image: image << 2, "the bits of each colour are shifted up by 2"),
        (lambda image: image >> 1, "the bits of each colour are shifted down by 1"),
        (lambda image: ~image, "the bits of each colour are inverted"),
        (
            lambda image: {f"{wire[0]}{5 - int(wire[1])}": level for wire, level in wires(image).items()},
            "the bits of each colour are reversed",
        ),
    ],
)
def test_a_known_mistake_is_named(image, fault, name):
    finding = only("wires.permuted", compare(image, fault(image)))
    assert finding.evidence["known"] == [name]
    assert name in finding.message


@pytest.mark.parametrize("bits", [6, 8])
@pytest.mark.parametrize("seed", [0, 3])
def test_any_permutation_with_inversions_is_solved(seed, bits):
    rng, levels = np.random.default_rng(seed), wires(PHOTO, bits)
    sources = dict(zip(levels, rng.permutation(list(levels)), strict=True))
    inverted = set(rng.choice(list(levels), seed))
    frame = {wire: levels[source] ^ (wire in inverted) for wire, source in sources.items()}
    finding = only("wires.permuted", compare(PHOTO, frame, bits=bits))
    carried = {wire: "inverted " * (wire in inverted) + source for wire, source in sources.items()}
    assert finding.evidence["carries"] == {wire: each for wire, each in carried.items() if each != wire}
    assert finding.evidence["certain"]


def test_crossed_wires_are_found_past_a_cursor():
    image = PHOTO.copy()
    image[20:26, 30:36] = 255
    levels = wires(image)
    finding = only("wires.permuted", compare(PHOTO, levels | {"G2": levels["B4"], "B4": levels["G2"]}))
    assert finding.message.startswith("G2 and B4 are crossed.")


def test_a_probed_wire_may_carry_a_bit_that_was_not_probed():
    levels = wires(PHOTO)
    finding = only("wires.permuted", compare(PHOTO, levels | {"R5": levels["G1"]}, probed=TOP_BITS))
    assert finding.evidence["carries"] == {"R5": "G1"}


def test_a_grey_picture_cannot_tell_the_colours_apart_and_says_so():
    grey = PHOTO[..., [0, 0, 0]]
    levels = wires(grey)
    finding = only("wires.permuted", compare(grey, levels | {"R3": levels["R4"], "R4": levels["R3"]}))
    assert "cannot tell" in finding.message
    assert finding.evidence["could_be"] == {"R4": ["G3", "B3"], "R3": ["G4", "B4"]}
    assert not finding.evidence["certain"]


def test_red_for_blue_is_only_the_simplest_story():
    red = np.full((HEIGHT, WIDTH, 3), (255, 0, 0), np.uint8)
    finding = only("wires.permuted", compare(red, red[..., ::-1]))
    assert finding.message.startswith("the simplest explanation is that red and blue are swapped")


@pytest.mark.parametrize(("level", "word"), [(0, "low"), (1, "high")])
def test_a_stuck_wire_is_named_with_its_level(level, word):
    finding = only("wires.stuck", compare(PHOTO, wires(PHOTO) | {"B2": np.full((HEIGHT, WIDTH), level)}))
    assert finding.evidence["stuck"] == {"B2": word}


@pytest.mark.parametrize(
    ("join", "carried"), [(np.bitwise_and, "G2 AND G3"), (np.bitwise_or, "G2 OR G3"), (lambda a, _: a, "G2")]
)
def test_a_bridge_is_named_with_both_wires(join, carried):
    levels = wires(PHOTO)
    levels["G2"] = levels["G3"] = join(levels["G2"], levels["G3"])
    finding = only("wires.stuck", compare(PHOTO, levels))
    assert finding.message.startswith(f"G2 and G3 are bridged: both carry {carried}.")


def test_an_rgb565_host_with_red_and_blue_swapped_gets_both_findings():
    permuted, stuck = compare(PHOTO, PHOTO[..., ::-1] & np.uint8([0xF8, 0xFC, 0xF8])).findings()
    assert permuted.evidence["known"] == ["red and blue are swapped"]
    assert stuck.evidence["stuck"] == {"R0": "low", "B0": "low"}
    assert "RGB565" in stuck.message


def test_black_frames_are_stuck_wires_only_if_no_picture_ever_comes():
    assert "every probed data wire stays low" in only("wires.stuck", compare(PHOTO, PHOTO * 0)).message
    assert compare(PHOTO, PHOTO * 0, PHOTO * 0, PHOTO).findings() == []
