"""Runs jobs on a Dask cluster. Its scheduler gives the jobs of a lost worker to the others."""

from __future__ import annotations

from concurrent.futures import Future

from dotclock._base.errors import UsageError
from dotclock._base.extras import require
from dotclock._batch.job import Job, Outcome, do

_CONNECT_TIMEOUT_S = 10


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

    def submit(self, job: Job) -> Future[Outcome]:
        future: Future[Outcome] = self._executor.submit(do, job)
        return future

    def ensure_alive(self) -> None:
        """Jobs that were sent to a scheduler that is gone would be waited for for ever."""
        if self._client.status != "running":
            raise UsageError(
                f"{self._address}: the scheduler is gone. Run the batch again; what is finished is kept."
            )

    def close(self) -> None:
        """The scheduler drops the jobs of a client that has left."""
        self._client.close()
