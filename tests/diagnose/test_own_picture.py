"""Causes of a wrong picture, found without an expected one."""

import numpy as np
import own_screens
import painters
import pictures
import pytest
from dotclock._engine.decoder import Decoder

BOARD = own_screens.draw(np.random.default_rng(5))
(SCREEN,) = BOARD.frames
HEIGHT, WIDTH, _ = SCREEN.shape


def only(id, **changes):
    report = BOARD.but(**changes).check()
    (finding,) = report.findings
    assert (report.verdict, finding.id) == ("pass", id)
    return finding


@pytest.mark.parametrize("paint", [painters.page, painters.photo, painters.pattern])
@pytest.mark.parametrize("pixels", [3, 24, -24, 5 * WIDTH + 70])
def test_a_picture_that_drifts_has_slipped(paint, pixels):
    screen = paint(np.random.default_rng(1), WIDTH, HEIGHT)
    finding = only("picture.slip", frames=[screen, pictures.start_late(screen, pixels)])
    assert (finding.evidence["frame"], finding.evidence["pixels"]) == (1, pixels)


@pytest.mark.parametrize("frame", [0, 1])
def test_a_slip_that_vsync_puts_right_is_found_in_its_own_frame(frame):
    frames = [SCREEN] * 3
    (frames[frame],) = pictures.slip([SCREEN], 0, 5, 10, 40)
    evidence = only("picture.slip", frames=frames).evidence
    assert (evidence["frame"], evidence["pixels"]) == (frame, 40)


@pytest.mark.parametrize(("block", "order"), [(8 * WIDTH, [1, 0]), (4 * WIDTH, [1, 2, 0]), (1024, [1, 0])])
def test_exchanged_blocks_are_named(block, order):
    evidence = only("picture.reordered", frames=[SCREEN, pictures.reorder(SCREEN, block, order)]).evidence
    assert (evidence["block_pixels"], evidence["order"], evidence["first_frame"]) == (block, order, 1)


@pytest.mark.parametrize("clocks", [-3, -1, 2])
def test_data_that_is_out_of_step_with_de_is_shifted(clocks):
    assert only("picture.shifted", data_late=clocks).evidence["dx"] == clocks


def test_data_that_only_starts_early_is_not_shifted():
    class Early(own_screens.Board):
        def levels(self):
            levels = super().levels()
            return levels | {wire: levels[wire] | np.roll(levels[wire], -2) for wire in own_screens.DATA}

    assert Early(**vars(BOARD)).check().findings == []


@pytest.mark.parametrize("level", [False, True])
def test_a_still_top_bit_is_asked_about(level):
    finding = only("wires.stuck", stuck={"G7": level, "G5": level})
    assert finding.message.startswith("is G7 stuck?")
    assert finding.evidence == {"wires": ["G7", "G5"], "certain": False}


@pytest.mark.parametrize(
    "screen",
    [np.full_like(SCREEN, (100, 200, 50)), SCREEN // 2, SCREEN * np.uint8([1, 0, 0])],
    ids=["one colour", "dark", "red"],
)
def test_a_screen_that_needs_few_wires_has_none_stuck(screen):
    assert BOARD.but(frames=[screen]).check().findings == []


@pytest.mark.parametrize(("axis", "by"), [(0, 8), (1, 4)])
@pytest.mark.parametrize("part", [np.s_[:96, :], np.s_[16:80, 32:96]], ids=["wide", "a window"])
def test_stripes_that_scroll_are_not_exchanged_blocks(part, axis, by):
    frames = [SCREEN.copy(), SCREEN.copy()]
    for phase, frame in enumerate(frames):
        frame[part] = 255 * ((np.indices(frame.shape)[axis] // by + phase) % 2)[part]
    assert BOARD.but(frames=frames).check().findings == []


def test_a_screen_that_is_being_filled_has_not_slipped():
    pixel = np.arange(HEIGHT * WIDTH).reshape(HEIGHT, WIDTH, 1).repeat(3, axis=2)
    frames = [np.uint8(255) * (pixel < filled) for filled in (3000, 3777, 4554)]
    assert BOARD.but(frames=frames).check().findings == []


def test_a_change_as_de_ends_is_no_lead():
    # The button ends as far from the right edge as the blanking is long.
    blanking = sum(BOARD.settings.across) - WIDTH
    screen = np.zeros_like(SCREEN)
    screen[:10] = screen[30:40, 20 : WIDTH - blanking] = 255
    assert BOARD.but(frames=[screen]).check().findings == []


@pytest.mark.parametrize("move", own_screens.MOTIONS)
def test_no_frame_of_a_good_bus_is_painted(move, monkeypatch):
    monkeypatch.setattr(Decoder, "latched", lambda *_: pytest.fail("a frame was painted"))
    assert BOARD.but(frames=move(np.random.default_rng(0), SCREEN)).check().verdict == "pass"


def test_dead_pins_show_on_a_white_screen():
    white, dead = np.full_like(SCREEN, 255), ["R7", "G5", "B6", "B4"]
    (finding,) = BOARD.but(frames=[white], stuck=dict.fromkeys(dead, False)).check(expect=white).findings
    assert (finding.evidence["stuck"], finding.evidence["certain"]) == (dict.fromkeys(dead, "low"), False)
    assert "another colour" in finding.message


def test_a_24_bit_host_on_an_rgb565_panel_is_named_as_that():
    photo = painters.photo(np.random.default_rng(1), WIDTH, HEIGHT)
    word = photo[..., 1].astype(int) << 8 | photo[..., 2]
    shown = np.dstack([word >> 11 << 3, (word >> 5 & 63) << 2, (word & 31) << 3]).astype(np.uint8)
    (finding,) = BOARD.but(frames=[shown]).check(expect=photo).findings
    assert finding.evidence["known"] == [
        "the host drives 24 bits, and the panel is wired for RGB565 on the lowest 16"
    ]


@pytest.mark.parametrize("expected", [SCREEN, np.full_like(SCREEN, 170)], ids=["page", "grey"])
def test_dither_is_found_on_low_bits_that_are_named_as_such(expected, monkeypatch):
    monkeypatch.setattr(own_screens, "DATA", [f"{colour}{bit}" for colour in "RGB" for bit in range(4)])
    rng = np.random.default_rng(0)
    frames = [pictures.dither(rng, expected, 0, 3) for _ in range(3)]
    (finding,) = BOARD.but(frames=frames, late_ns={}).check(expect=expected).findings
    assert (finding.id, finding.evidence["least"], finding.evidence["most"]) == ("picture.dithered", 0, 3)
