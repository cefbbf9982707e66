"""Two batch folders, matched by the names of their captures."""

import shutil
from pathlib import Path

import boards
import dotclock
import pytest

pytestmark = pytest.mark.usefixtures("batch_in_threads")


def run(name, kinds):
    for capture, kind in kinds.items():
        boards.save(Path(name, capture), kind)
    return dotclock.batch(name, boards.PANEL, f"{name}-out")


def test_each_difference_names_its_capture_and_missing_ones_are_listed(cli):
    old = run("old", {"a/=1.sr": "good", "b/=1.sr": "good", "gone.sr": "good", "-x.sr": "good"})
    Path("new").mkdir(), Path("new/-x.sr").touch()
    new = run("new", {"a/=1.sr": "good", "b/=1.sr": "long_line", "added.sr": "good"})
    shutil.rmtree("old"), shutil.rmtree("old-out/reports/.finished")

    comparison = dotclock.compare("old-out", "new-out")
    assert {each.capture for each in comparison.differences} == {"b/=1.sr"}
    assert comparison.differences == dotclock.compare(old, new).differences
    missing = {each["capture"]: each["side"] for each in comparison.to_dict()["missing"]}
    assert missing == {"-x.sr": "b", "gone.sr": "b", "added.sr": "a"}
    status, out, _ = cli("compare", "old-out", "new-out")
    assert status == 1
    for output in (out, comparison._repr_html_()):
        assert "gone.sr in B: there is no such capture" in output
        assert "the file is empty" in " ".join(output.split())


def test_a_missing_capture_alone_is_not_the_same(cli):
    run("old", {"1.sr": "good", "2.sr": "good"}), run("new", {"1.sr": "good"})
    assert [cli("compare", "old-out", other)[0] for other in ("old-out", "new-out", "new/1.sr")] == [0, 1, 2]
    assert "run `dotclock batch` on each" in cli("compare", "old", "new")[2]
    Path("new-out/summary.csv").unlink()
    assert "did not finish" in cli("compare", "old-out", "new-out")[2]
