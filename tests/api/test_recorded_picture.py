"""A capture of a good bus as the expected picture."""

from pathlib import Path

import boards
import dotclock
import pytest
from boards import MODE, PANEL, PICTURE

pytestmark = pytest.mark.usefixtures("batch_in_threads")


def test_the_picture_of_a_good_capture_is_as_good_as_its_image(cli):
    good, swapped = boards.save("good.sr", sample_rate="200M"), boards.save("swapped.sr", "swapped")
    by_image = dotclock.check(swapped, PANEL, expect=PICTURE)
    for expect in (good, boards.capture()):
        assert dotclock.check(swapped, PANEL, expect=expect) == by_image
    result = dotclock.batch([good, swapped], PANEL, "out", expect=good)
    assert [report.verdict for report in result.reports.values()] == ["pass", "fail"]
    status, out, _ = cli("check", swapped, "--panel", boards.save_panel(Path()), "--expect", good)
    assert (status, "red and blue are swapped" in out) == (1, True)


def test_the_good_capture_is_wired_like_the_others_but_read_whole(cli):
    names = {wire: f"x{number}" for number, wire in enumerate(["CK", "HSYNC", "VSYNC", "DE", "G5"])}
    boards.save("good.sr", probes=names), boards.save("long.sr", probes=names, frames=4)
    options = ["--map", ",".join(map("=".join, names.items())), "--partial", "--start", "60us"]
    assert (
        cli("check", "long.sr", "--panel", boards.save_panel(Path()), "--expect", "good.sr", *options)[0] == 0
    )


@pytest.mark.parametrize(
    ("good", "said"),
    [
        (lambda: boards.capture("few_wires"), "lacks R0"),
        (lambda: boards.capture("no_data"), "no data wire"),
        (lambda: boards.capture().window(end_s=25e-6), "were not captured"),
        (lambda: dotclock.synthesize(PANEL, [PICTURE, ~PICTURE], mode=MODE, frames=2), "128 pixels change"),
    ],
)
def test_a_capture_that_does_not_give_the_whole_picture_is_refused(good, said):
    with pytest.raises(dotclock.UsageError, match=said):
        dotclock.check(boards.capture(), PANEL, expect=good())
