"""Faults of the host's memory and display controller, at several sizes and with several figures."""

import numpy as np
import painters
import pictures
import pytest
from comparing import HEIGHT, PHOTO, TOP_BITS, WIDTH, compare, make, only
from dotclock._records.pixel_flags import UNDECIDED
from pictures import wires, words

RNG = np.random.default_rng


def top_bits(bits, how_many):
    return [f"{colour}{bit}" for colour in "RGB" for bit in range(bits - how_many, bits)]


@pytest.fixture(
    params=[
        ("photo", 128, 80, 6, 6),
        ("pattern", 200, 96, 8, 4),
        ("interface", 240, 120, 8, 8),
        ("pattern", 96, 64, 6, 2),
    ],
    ids=str,
)
def board(request):
    """A picture, and a function that returns the evidence of the only finding in some frames of it."""
    kind, width, height, bits, probed = request.param
    image = getattr(painters, kind)(RNG(1), width, height)

    def evidence(id, *frames):
        return only(id, compare(image, *frames, bits=bits, probed=top_bits(bits, probed))).evidence

    return image, evidence


@pytest.mark.parametrize(("colour", "fill"), [(None, "last_pixel"), ((0, 0, 0), "black")])
def test_an_underrun_is_located_in_each_frame(board, colour, fill):
    image, evidence = board
    frames = [
        pictures.run_dry(image, {top + i: 30 + 7 * i % 40 for i in range(12)}, colour) for top in (22, 45)
    ]
    found = evidence("picture.underrun", *frames)
    assert (found["line"], found["lines"], found["fill"], found["frames"]) == (22, 12, fill, 2)


def test_an_underrun_may_last_to_the_end_of_the_frame():
    shown = PHOTO.copy()
    shown.reshape(-1, 3)[30 * WIDTH + 50 :] = PHOTO[30, 49]
    found = only("picture.underrun", compare(PHOTO, shown)).evidence
    assert (found["line"], found["lines"]) == (30, HEIGHT - 30)


def test_lines_that_all_stop_at_one_pixel_may_be_a_box():
    shown = pictures.run_dry(PHOTO, dict.fromkeys(range(20, 40), 90), (255, 0, 0))
    assert not only("picture.underrun", compare(PHOTO, shown)).evidence["certain"]


@pytest.mark.parametrize(("block", "order"), [(1, [1, 0]), (1, [3, 2, 1, 0]), (4, [1, 0]), (16, [2, 0, 1])])
def test_pixels_in_another_order_give_their_block_size(board, block, order):
    image, evidence = board
    found = evidence("picture.reordered", pictures.reorder(image, block, order))
    assert (found["block_pixels"], found["order"]) == (block, order)


@pytest.mark.parametrize("lines", [1, 8, 10])
def test_exchanged_bounce_buffers_give_their_height(board, lines):
    image, evidence = board
    found = evidence("picture.reordered", pictures.reorder(image, lines * image.shape[1], [1, 0]))
    assert (found["block_lines"], found["order"]) == (lines, [1, 0])


@pytest.mark.parametrize("order", [[0, 1, 3, 2, 4, 5, 6, 7], [5, 2, 7, 0, 3, 6, 1, 4]])
def test_bands_may_be_in_any_order(order):
    found = only("picture.reordered", compare(PHOTO, pictures.reorder(PHOTO, 10 * WIDTH, order))).evidence
    assert (found["block_lines"], found["order"]) == (10, order)


def test_an_order_that_the_picture_cannot_tell_from_another_is_doubted():
    doubled = PHOTO[:, ::2].repeat(2, axis=1)
    finding = only("picture.reordered", compare(doubled, pictures.reorder(doubled, 1, [3, 2, 1, 0])))
    assert "would look the same if blocks of 2 pixels are exchanged in pairs" in finding.message
    assert not finding.evidence["certain"]


@pytest.mark.parametrize("old", ["black", "noise"])
@pytest.mark.parametrize(("line_bytes", "pixel_bytes"), [(32, 4), (128, 4), (64, 3)])
def test_stale_runs_give_the_cache_line(board, old, line_bytes, pixel_bytes):
    image, evidence = board
    before = RNG(2).integers(0, 256 if old == "noise" else 1, image.shape, np.uint8)
    runs = RNG(3).choice(image[..., 0].size * pixel_bytes // line_bytes, 30, replace=False)
    found = evidence("picture.stale", pictures.leave_stale(image, before, line_bytes, runs, pixel_bytes))
    assert found["cache_line_bytes"][str(8 * pixel_bytes)] == line_bytes


@pytest.mark.parametrize("line_bytes", [64, 128])
def test_black_runs_in_text_on_black_give_the_whole_cache_line(line_bytes):
    text = painters.text(RNG(0), 320, 240)
    text *= (text != text[0, 0]).any(axis=2, keepdims=True)
    runs = RNG(1).choice(320 * 240 * 4 // line_bytes, 300, replace=False)
    shown = pictures.leave_stale(text, text * 0, line_bytes, runs, 4)
    assert only("picture.stale", compare(text, shown)).evidence["run_pixels"] == line_bytes // 4


def test_a_frame_buffer_need_not_start_on_a_cache_line():
    shown = PHOTO.copy()
    for run in RNG(0).choice(600, 40):
        shown.reshape(-1, 3)[16 * run + 4 :][:16] = 0
    assert only("picture.stale", compare(PHOTO, shown)).evidence["run_pixels"] == 16


@pytest.mark.parametrize(("least", "most"), [(0, 3), (-4, 4), (0, 7)])
def test_dithering_is_certain_only_if_it_changes_between_frames(least, most):
    one, other = (pictures.dither(RNG(seed), PHOTO, least, most) for seed in (0, 1))
    for frames, certain in (([one, other], True), ([one], False), ([one, one], False)):
        found = only("picture.dithered", compare(PHOTO, *frames)).evidence
        assert (found["least"], found["most"], found["certain"]) == (least, most, certain)


def test_dithering_shows_on_the_top_bits_alone():
    frames = [pictures.dither(RNG(seed), PHOTO, 0, 3) for seed in (0, 1)]
    only("picture.dithered", compare(PHOTO, *frames, probed=TOP_BITS))


def test_another_picture_on_the_low_bits_is_no_dithering():
    comparison = compare(PHOTO, make("photo", 1), make("photo", 2), bits=8, probed=top_bits(3, 3))
    assert comparison.findings() == []


@pytest.mark.parametrize(("stored", "scanned"), [(16, 32), (16, 24), (24, 32), (32, 16), (32, 24), (24, 16)])
def test_a_wrong_depth_gives_both_depths(board, stored, scanned):
    image, evidence = board
    found = evidence("picture.depth", pictures.scan_at_depth(image, stored, scanned))
    assert (found["buffer_bits"], found["scanned_bits"]) == (stored, scanned)


@pytest.mark.parametrize("line", [5, 33])
@pytest.mark.parametrize("step", [1, -1], ids=["from the picture", "to the picture"])
def test_a_tear_gives_its_line(board, line, step):
    image, evidence = board
    old, new = (image, painters.photo(RNG(9), *image.shape[1::-1]))[::step]
    found = evidence("picture.torn", old, old, pictures.tear(old, new, line), new, new)
    assert (found["frame"], found["line"], found["certain"]) == (2, line, True)


@pytest.mark.parametrize("scroll", [(8, 0), (-8, 0), (0, 5)])
@pytest.mark.parametrize("step", [1, -1], ids=["from the picture", "to the picture"])
def test_a_tear_in_a_scrolling_picture_is_no_offset_or_slip(scroll, step):
    old, new = (PHOTO, np.roll(PHOTO, scroll, axis=(0, 1)))[::step]
    assert only("picture.torn", compare(PHOTO, old, pictures.tear(old, new, 40), new)).evidence["line"] == 40


def test_a_tear_in_a_single_frame_is_doubted():
    found = only("picture.torn", compare(PHOTO, pictures.tear(PHOTO, make("photo", 1), 50))).evidence
    assert (found["line"], found["certain"]) == (50, False)


def test_a_picture_that_changes_between_frames_is_not_torn():
    assert compare(PHOTO, PHOTO, make("photo", 1), make("photo", 1)).findings() == []


def test_a_wire_that_breaks_in_mid_frame_is_no_tear():
    broken = PHOTO & np.uint8([255, 0xBF, 255])
    only("wires.stuck", compare(PHOTO, PHOTO, pictures.tear(PHOTO, broken, 40), broken))


def test_a_cause_is_found_past_a_cursor_and_pixels_that_cannot_be_read():
    shown = pictures.reorder(PHOTO, 8 * WIDTH, [1, 0])
    shown[20:26, 30:36] = 255
    frame = words(wires(shown))
    frame[RNG(0).random(frame.shape) < 0.05] ^= UNDECIDED | 1 << 9
    assert only("picture.reordered", compare(PHOTO, frame)).evidence["block_lines"] == 8
