"""Frames against the expected picture: the verdict, and the cause of a difference."""

import tracemalloc

import numpy as np
import pictures
import pytest
from dotclock._diagnose.pictures.channels import identify_channels
from dotclock._diagnose.pictures.comparison import Comparison
from dotclock._diagnose.pictures.pattern import draw
from pictures import place_of, wires, words

WIDTH, HEIGHT = 128, 80
UNDECIDED, AT_RISK, UNKNOWN = 2, 4, 8


def make(kind, seed=0):
    return getattr(pictures, kind)(np.random.default_rng(seed), WIDTH, HEIGHT)


PHOTO = make("photo")
TOP_BITS = ["R5", "G5", "B5"]
KINDS = ["text", "photo", "pattern"]
any_picture = pytest.mark.parametrize("image", [make(kind) for kind in KINDS], ids=KINDS)


def compare(expected, *frames, bits=6, probed=None):
    """Each frame is an image, the levels of the wires, or the decoder's words."""
    comparison = Comparison(expected, bits, sum(1 << place_of(w) for w in probed or wires(expected, bits)))
    for index, frame in enumerate(frames):
        if np.ndim(frame) == 3:
            frame = wires(frame, bits)
        comparison.add(index, words(frame) if isinstance(frame, dict) else frame)
    return comparison


def only(id, comparison):
    assert comparison.judge()[0] == "fail"
    (finding,) = comparison.findings()
    assert finding.id == id
    return finding


def cut(image, lines):
    frame = np.zeros((HEIGHT, WIDTH), np.uint32)
    frame[lines] = words(wires(image))[lines]
    return frame


@any_picture
def test_the_same_picture_passes_with_no_finding(image):
    comparison = compare(image, cut(image, slice(50, None)), image)
    assert (comparison.judge()[0], comparison.findings()) == ("pass", [])
    assert comparison.compared == WIDTH * (30 + HEIGHT)


def test_only_the_probed_bits_are_compared():
    assert compare(PHOTO, PHOTO ^ 3).judge() == ("pass", None)
    assert compare(PHOTO, PHOTO ^ 127, probed=TOP_BITS).judge() == ("pass", None)
    assert compare(PHOTO, PHOTO ^ 1, bits=8).judge()[0] == "fail"


def test_a_pass_with_a_plain_picture_says_how_little_it_shows():
    assert "would hide" in compare(make("flat"), make("flat")).judge()[1]


def test_one_wrong_pixel_fails_and_is_located():
    image = PHOTO.copy()
    image[7, 9, 1] ^= 1 << 5
    comparison = compare(PHOTO, PHOTO, image)
    assert (comparison.judge()[0], comparison.mismatches, comparison.findings()) == ("fail", 1, [])
    assert comparison.first == (1, 7, 9, "G3")
    assert np.argwhere((comparison.difference() == (255, 0, 255)).all(axis=2)).tolist() == [[7, 9]]


@pytest.mark.parametrize("flag", [UNDECIDED, UNKNOWN])
@pytest.mark.parametrize("error", [0, 1 << 9])
def test_a_pixel_that_cannot_be_read_neither_passes_nor_fails(flag, error):
    frame = words(wires(PHOTO))
    frame[3, 4] ^= flag | error
    assert compare(PHOTO, frame, PHOTO).judge()[0] == "inconclusive"


def test_wrong_pixels_that_all_break_setup_or_hold_are_said_to():
    frame = words(wires(PHOTO))
    frame[3, 4] ^= AT_RISK | 1 << 9
    assert compare(PHOTO, frame).judge() == ("fail", "every wrong pixel also breaks setup or hold")


def test_a_pass_needs_every_pixel_of_the_picture():
    top, bottom = cut(PHOTO, slice(40)), cut(PHOTO, slice(40, None))
    verdicts = [compare(PHOTO, *frames).judge()[0] for frames in ([], [top], [bottom, top])]
    assert verdicts == ["not_measured", "inconclusive", "pass"]


@pytest.mark.parametrize("sent", ["flat", "text", "photo"])
@pytest.mark.parametrize("expected", ["flat", "text", "photo"])
def test_an_unrelated_picture_gets_no_cause(expected, sent):
    comparison = compare(make(expected, 1), make(sent, 2))
    assert (comparison.judge()[0], comparison.findings()) == ("fail", [])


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
    assert compare(image, ~image, bits=bits).judge()[0] == "fail"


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


def checkers():
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    return np.dstack([(x // 8 + y // 8) % 2 * 255] * 3).astype(np.uint8)


def test_a_slip_in_a_picture_that_repeats_is_not_certain():
    slipped = pictures.slip([checkers()], frame=0, line=30, pixel=3, late=5)
    evidence = only("picture.slip", compare(checkers(), *slipped)).evidence
    assert (evidence["pixels"], evidence["certain"]) == (5, False)


def test_glitches_on_checkers_are_not_an_inversion_and_an_offset():
    glitches = np.random.default_rng(0).random((HEIGHT, WIDTH, 3)) < 0.002
    comparison = compare(checkers(), checkers() ^ glitches * np.uint8(16))
    assert (comparison.judge()[0], comparison.findings()) == ("fail", [])
