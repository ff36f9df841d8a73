"""A finished run, read from its files."""

import json
import os
import pathlib
from typing import Any

import numpy as np

from . import _core
from ._field import Array, Communicator, HasField


class Results(HasField):
    """The `statistics` by column, the `summary`, and the last field through `sample`."""

    def __init__(self, directory: pathlib.Path, comm: Communicator | None) -> None:
        if not (directory / "summary.json").is_file():
            raise _core.InputError(f"'{directory}' has no summary.json of a finished run")
        self.directory = directory.absolute()
        self.summary: dict[str, Any] = json.loads(
            (directory / "summary.json").read_bytes()
        )
        with open(directory / "statistics.csv", encoding="utf-8") as file:
            names = file.readline().strip().split(",")
            table = np.genfromtxt(file, delimiter=",").reshape(-1, len(names))
        self.statistics: dict[str, Array] = dict(zip(names, table.T))
        self._comm = comm
        self._last: _core.State | None = None

    def _state(self) -> _core.State:
        file = self.directory / "checkpoint.savdg"
        if self._last is None and file.is_file():
            self._last = _core.load_state(file, self._comm.py2f() if self._comm else None)
        if self._last is None or self._last.step != self.summary["step"]:
            raise _core.InputError(
                f"'{self.directory}' has no checkpoint of the last step, which holds the "
                "field; a run with Checkpoint/Interval = 0 writes none"
            )
        return self._last


def load(directory: str | os.PathLike[str], comm: Communicator | None = None) -> Results:
    """Reads the output directory of a finished run."""
    return Results(pathlib.Path(directory), comm)
