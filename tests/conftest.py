import os
from pathlib import Path

import pytest
from dotclock._cli import main


@pytest.fixture(scope="session")
def corpus():
    """The folder of captures with known answers."""
    if not os.environ.get("DOTCLOCK_CORPUS"):
        pytest.skip("DOTCLOCK_CORPUS is not set")
    return Path(os.environ["DOTCLOCK_CORPUS"])


@pytest.fixture
def cli(capsys):
    """Runs the command, and returns its exit status, stdout and stderr."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as usage:
            status = usage.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def batch_in_threads(tmp_path, monkeypatch):
    """Works in an empty folder, and runs a batch's jobs in threads, which start sooner than processes."""
    from dotclock._batch.job import do

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("dotclock._batch.workers._Worker.do", lambda _, job: do(job))
