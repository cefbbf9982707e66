"""A picture that is out of place: an offset, a shear or a slip."""

import tracemalloc

import numpy as np
import pictures
import pytest
from comparing import HEIGHT, PHOTO, TOP_BITS, WIDTH, any_picture, checkers, compare, cut, judge, make, only
from dotclock._records.pixel_flags import UNDECIDED
from pictures import wires, words


@any_picture
@pytest.mark.parametrize(("dx", "dy"), [(0, 1), (-7, 3), (40, -20)])
def test_an_offset_is_measured(image, dx, dy):
    evidence = only("picture.shifted", compare(image, pictures.shift(image, dx, dy))).evidence
    assert (evidence["dx"], evidence["dy"], evidence["certain"]) == (dx, dy, True)


def test_a_picture_one_line_down_needs_a_shorter_back_porch():
    finding = only("picture.shifted", compare(PHOTO, pictures.shift(PHOTO, 0, 1), probed=TOP_BITS))
    assert "shorten vback-porch by 1" in finding.message


def test_a_picture_that_wraps_is_not_blamed_on_the_porches():
    wrapped = np.roll(PHOTO.reshape(-1, 3), 9, axis=0).reshape(PHOTO.shape)
    finding = only("picture.shifted", compare(PHOTO, wrapped, wrapped))
    assert (finding.evidence["dx"], finding.evidence["frames"]) == (9, 2)
    assert "start address" in finding.message


def test_lines_that_were_not_painted_are_no_sign_of_wrapping():
    evidence = only(
        "picture.shifted", compare(PHOTO, cut(pictures.shift(PHOTO, 0, 9), slice(9, None)))
    ).evidence
    assert (evidence["dy"], evidence["wraps"]) == (9, False)


def test_the_offset_of_a_plain_picture_is_not_certain():
    evidence = only("picture.shifted", compare(make("flat"), pictures.shift(make("flat"), 3, 0))).evidence
    assert (evidence["dx"], evidence["certain"]) == (3, False)


def test_a_cut_frame_that_shows_only_a_margin_makes_no_slip_of_an_offset():
    text = make("text") * (make("text") != make("text")[0, 0]).any(axis=2, keepdims=True)
    moved = pictures.shift(text, 2, 0)
    only("picture.shifted", compare(text, cut(moved, slice(-3, None)), moved, cut(moved, slice(3))))


def test_an_offset_is_found_though_the_pixels_at_changes_cannot_be_read():
    text = make("text")
    frame = words(wires(pictures.shift(text, 4, 2)))
    frame[(frame != np.roll(frame, 1)) & (np.random.default_rng(0).random(frame.shape) < 0.5)] |= UNDECIDED
    evidence = only("picture.shifted", compare(text, frame)).evidence
    assert (evidence["dx"], evidence["dy"]) == (4, 2)


@any_picture
def test_a_wiring_fault_and_an_offset_are_found_together(image):
    found = compare(image, pictures.shift(pictures.swap_565_bytes(image), 5, -2)).findings()
    evidence = {finding.id: finding.evidence for finding in found}
    assert evidence.keys() == {"wires.permuted", "picture.shifted"}
    assert "RGB565" in evidence["wires.permuted"]["known"][0]
    assert (evidence["picture.shifted"]["dx"], evidence["picture.shifted"]["dy"]) == (5, -2)


@any_picture
@pytest.mark.parametrize("extra", [-1, 32])
def test_a_wrong_stride_is_a_shear(image, extra):
    finding = only("picture.shear", compare(image, pictures.read_with_stride(image, WIDTH + extra)))
    assert finding.evidence["step"] == -extra


def test_a_plain_picture_shows_a_long_stride_by_where_it_runs_out():
    plain = make("flat")
    finding = only("picture.shear", compare(plain, pictures.read_with_stride(plain, WIDTH + 7)))
    assert (finding.evidence["step"], finding.evidence["certain"]) == (-7, False)


def test_padding_that_is_sent_as_pixels_is_a_shear():
    padded = np.pad(PHOTO, ((0, 0), (0, 8), (0, 0))).reshape(-1, 3)[: WIDTH * HEIGHT].reshape(PHOTO.shape)
    assert only("picture.shear", compare(PHOTO, padded)).evidence["step"] == 8


@any_picture
@pytest.mark.parametrize(("late", "lasting"), [(1, True), (16, False), (300, True)])
def test_a_slip_is_located_and_its_fate_is_told(image, late, lasting):
    frames = pictures.slip([image] * 3, frame=1, line=24, pixel=20, late=late)
    evidence = only("picture.slip", compare(image, *frames[:2], frames[2] if lasting else image)).evidence
    assert (evidence["frame"], evidence["pixels"], evidence["lasting"]) == (1, late, lasting)
    assert 0 <= (evidence["line"] - 24) * WIDTH + evidence["pixel"] - 20 <= evidence["earlier_by_up_to"]


def test_a_slip_in_a_margin_is_told_from_an_offset_by_the_frames_around_it():
    text = make("text")
    slipped = pictures.slip([text] * 2, frame=0, line=1, pixel=1, late=6)[0]
    for frames in ([text, slipped], [slipped, text]):
        assert only("picture.slip", compare(text, *frames)).evidence["pixels"] == 6


def test_every_slip_of_a_long_capture_is_counted_in_bounded_memory():
    twice = pictures.slip(pictures.slip([PHOTO], 0, 10, 5, late=4), 0, 50, 7, late=9)[0]
    frames = words(wires(PHOTO)), words(wires(twice))
    comparison = compare(PHOTO, *frames)
    tracemalloc.start()
    for index in range(2, 200):
        comparison.add(index, frames[index % 4 == 1].copy())
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    evidence = only("picture.slip", comparison).evidence
    assert (evidence["count"], [slip["pixels"] for slip in evidence["slips"][:2]]) == (100, [4, 9])
    assert held < 10 * frames[0].nbytes


def test_a_slip_in_a_picture_that_repeats_is_not_certain():
    slipped = pictures.slip([checkers()], frame=0, line=30, pixel=3, late=5)
    evidence = only("picture.slip", compare(checkers(), *slipped)).evidence
    assert (evidence["pixels"], evidence["certain"]) == (5, False)


def test_glitches_on_checkers_are_not_an_inversion_and_an_offset():
    glitches = np.random.default_rng(0).random((HEIGHT, WIDTH, 3)) < 0.002
    comparison = compare(checkers(), checkers() ^ glitches * np.uint8(16))
    assert (judge(comparison)[0], comparison.findings()) == ("fail", [])


@any_picture
@pytest.mark.parametrize("pixels", [1, -3, WIDTH + 2])
def test_a_few_pixels_that_spill_into_the_next_line_are_seen_to_wrap(image, pixels):
    image = image | 0x40
    shown = pictures.start_late(image, pixels)
    shown.reshape(-1, 3)[slice(pixels) if pixels > 0 else slice(pixels, None)] = 7
    finding = only("picture.shifted", compare(image, shown))
    assert (finding.evidence["dx"] + WIDTH * finding.evidence["dy"], finding.evidence["wraps"]) == (
        pixels,
        True,
    )
    assert "hback-porch" not in finding.message


def test_lines_that_wrap_onto_themselves_are_seen_to_wrap():
    assert only("picture.shifted", compare(PHOTO, np.roll(PHOTO, 5, axis=1))).evidence["wraps"]


def test_a_black_margin_is_no_wrap():
    assert not only("picture.shifted", compare(PHOTO, pictures.shift(PHOTO, 5, 0))).evidence["wraps"]


def test_a_picture_with_a_black_edge_is_said_to_hide_a_wrap():
    framed = np.pad(PHOTO[:, 8:-8], ((0, 0), (8, 8), (0, 0)))
    finding = only("picture.shifted", compare(framed, pictures.start_late(framed, 3)))
    assert "cannot show whether the content wraps" in finding.message
