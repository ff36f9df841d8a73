"""What ends the process: a signal, an exception on one rank, or the last line."""

import atexit
import contextlib
import os
import signal
import sys
import threading
import weakref
from typing import Any

from . import _core

# Batch systems send the first, and mpirun passes on the second.
ENDING_SIGNALS = (signal.SIGTERM, signal.SIGUSR1)


def flush_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError, OSError, ValueError):
            stream.flush()


class Termination:
    """Lets runs with a directory write a checkpoint before a signal ends the process.

    A run on one rank does so at once. The ranks of a shared run get the signal at
    different places, so they first agree on it at the end of a step.
    """

    def __init__(self) -> None:
        # For each run, its process and whether it has several ranks.
        self._runs = weakref.WeakKeyDictionary[_core.Run, tuple[int, bool]]()
        self._pending: int | None = None

    def protect(self, run: _core.Run) -> None:
        self._runs[run] = os.getpid(), run.n_ranks() > 1
        self._replace_handlers(signal.SIG_DFL, self._handle)

    def forget(self, run: _core.Run) -> None:
        self._runs.pop(run, None)
        self._end_unless_shared()
        if not self._runs:
            self._replace_handlers(self._handle, signal.SIG_DFL)

    def agree(self, run: _core.Run) -> None:
        """To be called by all ranks of `run` after its steps."""
        is_shared = self._runs.get(run) == (os.getpid(), True)
        if is_shared and run.holds_on_any_rank(self._pending is not None):
            self._end([run, *self._own_runs(shared=False)])

    def _own_runs(self, shared: bool) -> list[_core.Run]:
        return [run for run, kind in self._runs.items() if kind == (os.getpid(), shared)]

    def _replace_handlers(self, old: Any, new: Any) -> None:
        """A script's own handlers stay."""
        if threading.current_thread() is threading.main_thread():
            for number in ENDING_SIGNALS:
                if signal.getsignal(number) == old:
                    signal.signal(number, new)

    def _handle(self, number: int, _: object) -> None:
        self._pending = number
        for run in self._own_runs(shared=True):
            run.request_stop()
        self._end_unless_shared()

    def _end_unless_shared(self) -> None:
        if self._pending is not None and not self._own_runs(shared=True):
            self._end(self._own_runs(shared=False))

    def _end(self, runs: list[_core.Run]) -> None:
        for run in runs:
            try:
                run.write_checkpoint()
            except (_core.InputError, _core.RunError) as error:
                print(f"savdg: no checkpoint before the end: {error}", file=sys.stderr)
        flush_streams()
        number = self._pending or signal.SIGTERM
        if threading.current_thread() is not threading.main_thread():
            os._exit(128 + number)
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)


termination = Termination()


def report_and_end_job(*exception: Any, report: Any = sys.excepthook) -> None:
    report(*exception)
    if not hasattr(sys, "ps1") and not sys.flags.inspect:
        flush_streams()
        _core.abort_unless_all_fail(1)


sys.excepthook = report_and_end_job
atexit.register(_core.keep_turns_to_this_thread)
