"""An output that another program has open, which Windows does not let us replace."""

from pathlib import Path

import pytest
from dotclock import UsageError
from dotclock._base import files


@pytest.mark.parametrize("refusals", [2, 99])
def test_a_locked_file_is_tried_again_and_else_left_as_it_was(tmp_path, monkeypatch, refusals):
    (path := tmp_path / "summary.csv").write_text("old")
    tries, replace = [], Path.replace

    def locked(draft, target):
        tries.append(target)
        if len(tries) <= refusals:
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", locked)
    monkeypatch.setattr("time.sleep", lambda _: None)
    if refusals == 2:
        files.write(path, "new")
    else:
        with pytest.raises(UsageError, match="Close any program"):
            files.write(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["new" if refusals == 2 else "old"]
