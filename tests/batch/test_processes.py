"""Pickles, forks, signals and processes that die."""

import multiprocessing
import os
import pickle
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import boards
import dotclock
import numpy as np
import psutil
import pytest
from boards import PANEL, PICTURE
from dotclock._api.check_options import CheckOptions
from processes import IS_WINDOWS, PATIENCE_S, STOPS, has_ended, running, stop, wait_for


def copied(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("origin", ["synthesizer", "file", "samples", "edges"])
def test_captures_and_panels_pickle(origin, tmp_path):
    made = boards.capture("long_line")
    capture = {
        "synthesizer": made,
        "file": dotclock.open(boards.save(tmp_path / "bus.sr", "long_line")),
        "samples": dotclock.Capture.from_samples(made.to_samples(), 500e6, made.channels),
        "edges": dotclock.Capture.from_edges({name: made.edges(name) for name in made.channels}, 500e6),
    }[origin]
    panel = PANEL.assume(latch="rising")
    report = dotclock.check(copied(capture), copied(panel))
    assert report == dotclock.check(capture, panel)
    assert (report["line.total"].max, report.mode.latch) == (33, "rising")


def test_reports_videos_and_frames_pickle():
    report = dotclock.check(boards.capture("swapped"), PANEL, expect=PICTURE)
    assert copied(report) == report
    np.testing.assert_array_equal(copied(report).difference, report.difference)
    video = report.video
    for frame in (copied(report).video.frames[0], copied(video).frames[0], copied(video.frames[0])):
        np.testing.assert_array_equal(frame.codes, PICTURE[..., ::-1] >> 2)
        assert frame.number == 0


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_pool_of_processes_can_check_after_their_parent_has(tmp_path):
    paths = [boards.save(tmp_path / f"{kind}.sr", kind) for kind in ("good", "long_line", "marginal")]
    in_parent = [dotclock.check(path, PANEL) for path in paths]
    with multiprocessing.get_context("spawn" if IS_WINDOWS else "fork").Pool(2) as pool:
        in_children = pool.starmap_async(dotclock.check, [(path, PANEL) for path in paths]).get(PATIENCE_S)
    assert in_children == in_parent
    assert [report.verdict for report in in_children] == ["pass", "fail", "inconclusive"]


@pytest.fixture
def folder(tmp_path):
    """Holds the panel, and 40 good captures in `in`."""
    boards.save_panel(tmp_path)
    for number in range(40):
        boards.save(tmp_path / f"in/{number}.sr")
    return tmp_path


def receipts(folder):
    return list(folder.glob("out/reports/.finished/[!.]*"))


def command(*arguments, **options):
    return running("-m", "dotclock", *arguments, "--panel", "tiny.toml", **options)


def test_a_script_needs_no_main_guard(folder):
    source = "import dotclock\nprint(dotclock.batch('in/?.sr', 'tiny.toml', 'out').verdict)"
    (folder / "script.py").write_text(source)
    with running("script.py", cwd=folder) as script:
        assert script.communicate(timeout=PATIENCE_S) == ("pass\n", "")


class Deadly:
    """Ends the process that unpickles it, as a crash would."""

    def __reduce__(self):
        return os._exit, (9,)


def test_a_capture_that_kills_its_worker_is_an_error_and_the_rest_go_on(folder, monkeypatch):
    from dotclock._batch.workers import Workers

    def submit(workers, job, submit=Workers.submit):
        return submit(workers, job._replace(options=Deadly()) if job.path.name == "1.sr" else job)

    monkeypatch.setattr(Workers, "submit", submit)
    result = dotclock.batch(folder / "in/[0-2].sr", PANEL, folder / "out", jobs=1)
    assert (result.verdict, list(result.reports)) == ("error", ["0.sr", "2.sr"])
    assert "died each time (status 9)" in result.errors["1.sr"]


class Panicking(CheckOptions):
    def check(self, captures):
        raise BaseException("index out of bounds")


def test_a_panic_in_a_worker_is_the_error_of_its_capture(folder):
    from dotclock._batch import job

    outcome = job.do(job.Job(Panicking(PANEL, {}), folder / "in/0.sr", [folder / "in/0.sr"], []))
    assert "0.sr: a bug in dotclock" in outcome.problem


def test_a_worker_with_another_version_gives_no_report(folder):
    from dotclock._batch import job

    outcome = job.do(
        job.Job(CheckOptions(PANEL, {}), folder / "in/0.sr", [folder / "in/0.sr"], [], version="0.0.0")
    )
    assert "Install 0.0.0 on every worker" in outcome.problem


@pytest.mark.parametrize("sent", [*STOPS, "kill"])
def test_a_batch_that_is_stopped_leaves_no_worker_and_is_resumed(folder, sent):
    with command("batch", "in", "--out", "out", "--jobs", "1", cwd=folder) as batch:
        wait_for(lambda: receipts(folder))
        # A worker that never answers stands for a very long capture.
        workers = psutil.Process(batch.pid).children(recursive=True)
        workers[-1].suspend()
        if sent == "kill":
            batch.kill()
        else:
            stop(batch, sent)
        status = batch.wait(PATIENCE_S)
        with suppress(psutil.NoSuchProcess):
            workers[-1].resume()
        wait_for(lambda: all(map(has_ended, workers)))
        printed, said = batch.communicate(timeout=PATIENCE_S)
    assert (printed, said) == ("", "" if sent == "kill" else "dotclock: interrupted\n")
    assert sent == "kill" or status == STOPS[sent]
    finished = len(receipts(folder))
    assert not (folder / "out/junit.xml").exists()
    result = dotclock.batch(folder / "in", folder / "tiny.toml", folder / "out", jobs=1)
    assert (result.verdict, len(result.reports), len(result.reused)) == ("pass", 40, finished)


ENDLESS_CHECK = """
import sys, dotclock, dotclock._api.capture, dotclock._cli
dotclock._api.capture.open = lambda *_, **__: dotclock.synthesize("TCG057Q", frames=200_000)
sys.exit(dotclock._cli.main(["check", "endless.sr", "--panel", "TCG057Q"]))
"""


def test_ctrl_c_ends_a_check_of_an_hour_of_bus():
    announce = "import dotclock._base.progress as p; p.advance = lambda _: print('checking', flush=True)"
    with running("-c", announce + ENDLESS_CHECK) as check:
        assert check.stdout.readline() == "checking\n"
        stop(check)
        _, said = check.communicate(timeout=PATIENCE_S)
    assert (check.returncode, said) == (130, "dotclock: interrupted\n")


def test_ctrl_c_under_a_progress_bar_leaves_only_its_message():
    pty = pytest.importorskip("pty", reason="Windows has no pseudo-terminals")
    terminal, device = pty.openpty()
    shown = bytearray()

    def read():
        with suppress(OSError):
            while data := os.read(terminal, 4096):
                shown.extend(data)

    environment = os.environ | {"TERM": "xterm"}
    with (
        ThreadPoolExecutor() as threads,
        running("-c", ENDLESS_CHECK, stderr=device, env=environment) as check,
    ):
        os.close(device)
        threads.submit(read)
        wait_for(lambda: b"checking" in shown)
        stop(check)
        assert check.wait(PATIENCE_S) == 130
    os.close(terminal)
    assert b"dotclock: interrupted" in shown
    assert b"Traceback" not in shown


# Nobody reads the log, and a pipe on Windows is full after a few lines.
WITHOUT_LOG = "import os, sys; sys.stderr = open(os.devnull, 'w')"
DASK_WORKER = f"""
{WITHOUT_LOG}
import asyncio, distributed

async def work():
    async with distributed.Worker(sys.argv[1], host="127.0.0.1", nthreads=1, dashboard_address="127.0.0.1:0",
                                  dashboard=False, local_directory=".", memory_limit=0) as worker:
        await worker.finished()

asyncio.run(work())
"""


@pytest.fixture
def cluster():
    """A scheduler on loopback, with no dashboard and no workers yet."""
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "scheduler_port": 0}
    no_dashboard = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=0, processes=False, **loopback, **no_dashboard) as cluster:
        yield cluster


def test_a_cluster_loses_nothing_when_one_of_its_two_workers_is_killed(folder, cluster):
    (folder / "in/7.sr").write_bytes(b"")
    address, workers = cluster.scheduler_address, cluster.scheduler.workers
    with (
        running("-c", DASK_WORKER, address, cwd=folder) as doomed,
        running("-c", DASK_WORKER, address, cwd=folder),
    ):
        wait_for(lambda: len(workers) == 2)
        # Stopped, it keeps its share of the jobs until it is killed.
        (stopped := psutil.Process(doomed.pid)).suspend()
        with command("batch", "in", "--out", "out", "--scheduler", address, cwd=folder) as batch:
            wait_for(lambda: receipts(folder))
            assert batch.poll() is None
            stopped.resume()
            doomed.kill()
            printed, _ = batch.communicate(timeout=PATIENCE_S)
        assert len(workers) == 1
    assert printed.startswith("ERROR  40 captures against TINY: 1 error, 39 pass")
    (saved,) = folder.glob("out/reports/0.sr-*.json")
    assert dotclock.Report.load(saved) == dotclock.check(folder / "in/0.sr", PANEL)
    assert len(receipts(folder)) == 39


def test_a_batch_whose_scheduler_is_lost_ends_with_an_error(folder, cluster):
    with command(
        "batch", "in", "--out", "out", "--scheduler", cluster.scheduler_address, cwd=folder
    ) as batch:
        wait_for(lambda: cluster.scheduler.tasks)
        cluster.close()
        _, complaint = batch.communicate(timeout=PATIENCE_S)
    assert batch.returncode == 2
    assert "the scheduler is gone" in complaint
    assert "Traceback" not in complaint


WITHOUT_DOTCLOCK = "import sys; sys.modules['dotclock'] = None\n"
DASK_SCHEDULER = f"""
{WITHOUT_LOG}
import asyncio, distributed

async def serve():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0",
                                     dashboard=False) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(serve())
"""


def test_a_scheduler_without_dotclock_is_named_before_anything_is_sent(folder):
    pytest.importorskip("distributed")
    with running("-c", WITHOUT_DOTCLOCK + DASK_SCHEDULER, cwd=folder) as scheduler:
        address = scheduler.stdout.readline().strip()
        with pytest.raises(dotclock.UsageError, match="the scheduler cannot import dotclock"):
            dotclock.batch(folder / "in", PANEL, folder / "out", scheduler=address)


def test_a_worker_without_dotclock_is_named_whether_it_comes_before_the_batch_or_after(folder, cluster):
    address = cluster.scheduler_address
    with command("batch", "in", "--out", "out", "--scheduler", address, cwd=folder) as batch:
        wait_for(lambda: cluster.scheduler.tasks)
        with running("-c", WITHOUT_DOTCLOCK + DASK_WORKER, address, cwd=folder):
            printed, complaint = batch.communicate(timeout=PATIENCE_S)
            with pytest.raises(dotclock.UsageError, match=r"the worker tcp://\S+ cannot import dotclock"):
                dotclock.batch(folder / "in", PANEL, folder / "out", scheduler=address)
    assert (batch.returncode, printed, "cannot import dotclock" in complaint) == (2, "", True)
