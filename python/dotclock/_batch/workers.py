"""Runs jobs in processes on this machine.

These are fresh interpreters and not `multiprocessing`'s, which would fork a process that has threads, or run
the user's script again. Each has pipes of its own, so one that dies takes only its own job along.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, NoReturn

from dotclock._batch.job import Failed, Job, Outcome, do

_ATTEMPTS = 2


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    def __init__(self, count: int) -> None:
        # Twice its share of the cores keeps them busy while another worker writes HTML, or has no job left.
        self._all = [_Worker(threads=min(cores(), max(1, 2 * cores() // count))) for _ in range(count)]
        self._idle: SimpleQueue[_Worker] = SimpleQueue()
        for worker in self._all:
            self._idle.put(worker)
        self._waiters = ThreadPoolExecutor(count)

    def submit(self, job: Job) -> Future[Outcome]:
        return self._waiters.submit(self._do, job)

    def ensure_alive(self) -> None:
        """Dead workers are replaced, so there is nothing to lose."""

    def close(self) -> None:
        for worker in self._all:
            worker.stop()
        self._waiters.shutdown(cancel_futures=True)
        for worker in self._all:
            worker.reap()

    def _do(self, job: Job) -> Outcome:
        worker = self._idle.get()
        try:
            return worker.do(job)
        finally:
            self._idle.put(worker)


class _Worker:
    """A process that is started when it is needed, and again after it has died."""

    def __init__(self, threads: int) -> None:
        self._environment = {"RAYON_NUM_THREADS": str(threads), "OPENBLAS_NUM_THREADS": "1", **os.environ}
        self._environment["PYTHONPATH"] = os.pathsep.join(map(str, sys.path))
        self._process: subprocess.Popen[bytes] | None = None
        self._stopped = False
        self._lock = threading.Lock()

    def do(self, job: Job) -> Outcome:
        status = None
        for _ in range(_ATTEMPTS):
            try:
                requests, replies = self._pipes()
                pickle.dump(job, requests)
                requests.flush()
                outcome: Outcome = pickle.load(replies)
            except (EOFError, OSError, pickle.UnpicklingError):  # On Windows, a broken pipe is any `OSError`.
                status = self.reap()
            else:
                return outcome
        return Failed(
            f"{job.path}: the process that checked it died each time (status {status}). "
            "If memory ran out, use fewer jobs."
        )

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            if self._process:
                self._process.kill()

    def reap(self) -> int | None:
        """Returns the exit status of a process that is of no more use."""
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return None
        with suppress(OSError), process:
            process.kill()
        return process.wait()

    def _pipes(self) -> tuple[IO[bytes], IO[bytes]]:
        with self._lock:
            if self._stopped:
                raise BrokenPipeError
            self._process = self._process or subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=self._environment,
                # Ctrl-C is for the parent to answer. Windows has process groups in place of sessions.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            assert self._process.stdin
            assert self._process.stdout
            return self._process.stdin, self._process.stdout


def serve() -> NoReturn:
    """A worker's life. It listens even during a job, so that it ends at once if its parent is killed."""
    # The pipes get numbers of their own. On Windows, a library cannot load while a thread waits on stdin.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing, 1)
    sys.stdout = sys.stderr
    try:
        while True:
            threading.Thread(target=_reply, args=(pickle.load(requests), replies)).start()
    finally:
        os._exit(1)


def _reply(job: Job, replies: IO[bytes]) -> None:
    try:
        pickle.dump(do(job), replies)
        replies.flush()
    except BaseException:
        os._exit(1)
