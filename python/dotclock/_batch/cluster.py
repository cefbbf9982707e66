"""Runs jobs on a Dask cluster. Its scheduler gives the jobs of a lost worker to the others."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from pkgutil import resolve_name

from dotclock._base.errors import UsageError
from dotclock._base.extras import require
from dotclock._batch.job import Job, Outcome, do
from dotclock._engine.core import VERSION

_CONNECT_TIMEOUT_S = 10
_ANSWER_TIMEOUT_S = 5
_POLL_S = 0.2
# Asked for with a function of the standard library, which a process without dotclock can still unpack.
_VERSION_NAME = "dotclock:__version__"


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            connect = require("distributed", "dask").Client
        except ModuleNotFoundError as problem:
            raise UsageError(f"{address}: {problem}") from None
        try:
            self._client = connect(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, TypeError, ValueError) as problem:
            raise UsageError(
                f"{address}: no Dask scheduler answers ({problem}). "
                "Give the address that `dask scheduler` prints."
            ) from None
        self._address, self._executor = address, self._client.get_executor(pure=False)
        self._asked: set[str] = set()
        try:
            # The scheduler unpacks each job too, before it hands it on.
            self._require_dotclock("the scheduler", self._ask_scheduler)
            if not self._check_new_workers():
                self._require_dotclock("the first worker", self._ask_first_worker)
                self.ensure_alive()
        except BaseException:
            self.close()
            raise

    def submit(self, job: Job) -> Future[Outcome]:
        future: Future[Outcome] = self._executor.submit(do, job)
        return future

    def ensure_alive(self) -> None:
        """Jobs that were sent to a scheduler that is gone would be waited for for ever."""
        if self._client.status != "running":
            raise UsageError(
                f"{self._address}: the scheduler is gone. Run the batch again; what is finished is kept."
            )
        self._check_new_workers()

    def close(self) -> None:
        """The scheduler drops the jobs of a client that has left."""
        self._client.close()

    def _check_new_workers(self) -> bool:
        """Workers may join at any time. True if a new one has answered."""
        try:
            workers = self._client.nthreads(callback_timeout=_ANSWER_TIMEOUT_S)
        except (OSError, AttributeError):
            # The client loses its scheduler before its status says so.
            return False
        new = sorted(workers.keys() - self._asked)
        self._asked.update(new)

        def check(worker: str) -> bool:
            return self._require_dotclock(f"the worker {worker}", partial(self._ask_worker, worker))

        with ThreadPoolExecutor(32) as threads:
            answers = list(threads.map(check, new))
        return any(answers)

    def _ask_scheduler(self) -> object:
        ask = self._client.run_on_scheduler
        return ask(resolve_name, _VERSION_NAME, callback_timeout=_CONNECT_TIMEOUT_S)

    def _ask_worker(self, worker: str) -> object:
        ask = self._client.run
        return ask(resolve_name, _VERSION_NAME, workers=[worker], callback_timeout=_ANSWER_TIMEOUT_S)[worker]

    def _ask_first_worker(self) -> object:
        """Waits for a worker. A job would kill one that lacks dotclock before it could be asked."""
        answer = self._executor.submit(resolve_name, _VERSION_NAME)
        while not wait([answer], _POLL_S).done:
            self.ensure_alive()
        return answer.result()

    def _require_dotclock(self, who: str, ask: Callable[[], object]) -> bool:
        """False if there is no answer."""
        try:
            version = ask()
        except (ImportError, AttributeError) as problem:
            fault = f"cannot import dotclock ({problem})"
        except UsageError:
            raise
        except Exception:
            # No answer says nothing about what is installed. Dask itself deals with a worker that is lost.
            return False
        else:
            if version == VERSION:
                return True
            fault = f"has dotclock {version}"
        raise UsageError(
            f"{self._address}: {who} {fault}. Install dotclock {VERSION} for the scheduler and every worker."
        )
