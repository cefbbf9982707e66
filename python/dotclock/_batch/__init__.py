"""Many captures against one panel. docs/reference/batch.md is the manual.

    search -> job, on local workers or a cluster -> folder -> result -> index, summary and JUnit file

Jobs only read. Every file is written by the process that started the batch.
"""

from dotclock._batch.result import Batch as Batch
from dotclock._batch.run import batch as batch
