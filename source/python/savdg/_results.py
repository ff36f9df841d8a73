"""A run as its files had it when they were loaded."""

import json
import mmap
import os
import pathlib
import warnings
from typing import Any

import numpy as np

from . import _core
from ._field import Array, Communicator, HasField, SavdgWarning, handle_of

# A larger checkpoint is mapped and not read, which takes one of the few open files.
MOST_BYTES_READ = 50_000_000


def read_statistics(directory: pathlib.Path) -> dict[str, Array]:
    try:
        # A run under way may be in the middle of its last line.
        names, *rows, _ = (directory / "statistics.csv").read_text("utf-8").split("\n")
    except (OSError, ValueError) as error:
        raise _core.InputError(
            f"'{directory}' is no output directory of a run: it has no statistics.csv "
            "or summary.json that can be read"
        ) from error
    columns = names.strip().split(",")
    table = np.genfromtxt(rows, delimiter=",").reshape(-1, len(columns))
    return dict(zip(columns, table.T))


def read_checkpoint(directory: pathlib.Path) -> bytes | mmap.mmap | None:
    """savdg never writes into a checkpoint again, so a mapped one stays as it is."""
    for name in ("checkpoint.savdg", "checkpoint-earlier.savdg"):
        try:
            with open(directory / name, "rb") as file:
                if os.fstat(file.fileno()).st_size <= MOST_BYTES_READ:
                    return file.read()
                return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        except FileNotFoundError:
            continue
    return None


class Results(HasField):
    """The `statistics` by column, the `summary`, and the last field through `sample`.

    Of a run that has not finished, the summary has only the last row and the status
    "unfinished", and the field is that of the last checkpoint, at `time`.
    """

    def __init__(self, directory: pathlib.Path, comm: Communicator | None) -> None:
        self.directory = directory.absolute()
        self._checkpoint = read_checkpoint(directory)
        self.statistics = read_statistics(directory)
        try:
            summary = json.loads((directory / "summary.json").read_bytes())
        except FileNotFoundError:
            summary = None
        last = {name: column[-1].item() for name, column in self.statistics.items()}
        if summary is None or summary["step"] < last["step"]:
            counts = {name: int(last[name]) for name in ("step", "cells", "unknowns")}
            summary = {"status": "unfinished", **last, **counts}
        self.summary: dict[str, Any] = summary
        self._comm = comm
        self._is_alone = False
        self._last: _core.State | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A copy may come to any one process, and so samples by itself."""
        content = None if self._checkpoint is None else self._checkpoint[:]
        alone = {"_comm": None, "_is_alone": True, "_last": None}
        return {**self.__dict__, **alone, "_checkpoint": content}

    @property
    def time(self) -> float:
        """That of the field."""
        return self._state().time

    def _state(self) -> _core.State:
        is_finished = self.summary["status"] != "unfinished"
        if self._last is None and self._checkpoint is not None:
            # A communicator that was freed meanwhile is false.
            is_alone = self._is_alone or (self._comm is not None and not self._comm)
            handle = _core.comm_self() if is_alone else handle_of(self._comm)
            name = self.directory / "checkpoint.savdg"
            self._last = _core.load_state(name, self._checkpoint, handle)
            if not is_finished and self._last.step != self.summary["step"]:
                warnings.warn(
                    f"the field is that of the last checkpoint, at t = {self._last.time}, "
                    f"though the statistics reach t = {self.summary['time']}",
                    SavdgWarning,
                    stacklevel=3,
                )
        if self._last is None or (
            is_finished and self._last.step != self.summary["step"]
        ):
            raise _core.InputError(
                f"'{self.directory}' has no checkpoint of the last step, which holds the "
                "field; save() writes one, as does the end of a run unless "
                "Checkpoint/Interval is 0"
            )
        return self._last


def load(directory: str | os.PathLike[str], comm: Communicator | None = None) -> Results:
    """Reads the output directory of a run, finished or not."""
    return Results(pathlib.Path(os.path.expanduser(directory)), comm)
