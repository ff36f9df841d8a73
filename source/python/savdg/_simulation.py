"""A run that Python steps."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._field import Array, Communicator, HasField, real_array


class SavdgWarning(UserWarning):
    """One of the program's warnings, such as that of too coarse a mesh."""


def text_of(value: object) -> str:
    """A value as a parameter file has it."""
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, (bool, np.bool_)):
        return str(value).lower()
    if isinstance(value, Sequence) or (isinstance(value, np.ndarray) and value.ndim > 0):
        return ", ".join(text_of(item) for item in value)
    return str(value)


class InitialFunction:
    """Calls the user's function with one array for each coordinate."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.error: BaseException | None = None

    def __call__(self, coordinates: Array) -> Array:
        try:
            values = real_array(self.function(*coordinates), "the initial values")
            return np.broadcast_to(values, coordinates.shape[1:])
        except BaseException as error:
            self.error = error
            raise


class Statistics(Mapping[str, Array]):
    """The columns of statistics.csv. Each look-up copies one, up to the present step."""

    def __init__(self, simulation: "Simulation") -> None:
        self._simulation = simulation

    def __getitem__(self, name: str) -> Array:
        if name not in list(self):
            raise KeyError(name)
        return self._simulation._open_run().column(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._simulation._open_run().columns())

    def __len__(self) -> int:
        return len(list(iter(self)))


class Simulation(HasField):
    """A run of the program, one step at a time.

    `settings` override the parameter `file`, as --set does. `initial` replaces the initial
    expression by a grid u[j, i], or by a function of the arrays x, y and z, as far as the
    domain has them. No file is written unless Output/Directory is set. Under mpirun, all
    ranks of `comm` make the same calls.
    """

    def __init__(
        self,
        file: str | os.PathLike[str] | None = None,
        settings: Mapping[str, object] | None = None,
        *,
        initial: ArrayLike | Callable[..., Any] | None = None,
        resume: bool = False,
        estimate_error: bool = False,
        comm: Communicator | None = None,
    ) -> None:
        overrides = [
            '{}="{}"'.format(path, text_of(value).replace('"', '""'))
            for path, value in (settings or {}).items()
        ]
        function = InitialFunction(initial) if callable(initial) else None
        grid = (
            None
            if initial is None or callable(initial)
            else real_array(initial, "initial")
        )
        self._n_warnings = 0
        try:
            self._run: _core.Run | None = _core.Run(
                file or "",
                overrides,
                resume,
                estimate_error,
                function or grid,
                comm.py2f() if comm else None,
            )
        except (_core.InputError, _core.RunError):
            if function and function.error:
                raise function.error from None
            raise
        with self._reporting() as run:
            run.columns()

    @property
    def time(self) -> float:
        return self._state().time

    @property
    def statistics(self) -> Mapping[str, Array]:
        return Statistics(self)

    def step(self, dt: float | None = None) -> None:
        """Takes the step that the parameters ask for, or one of size `dt`."""
        with self._reporting() as run:
            run.step(dt)

    def run_until(self, time: float) -> _core.Status:
        """Steps until `time` exactly, or a steady state. Ctrl-C stops it after a step."""
        with self._reporting() as run:
            return run.run_until(time)

    def run(self) -> _core.Status:
        """Steps until End time, and then does what `finish` does."""
        with self._reporting() as run:
            return run.run()

    def finish(self) -> None:
        """Checks the result, and writes the last snapshot, checkpoint, summary and report."""
        with self._reporting() as run:
            run.finish()

    def set(self, path: str, value: object) -> None:
        """Changes a parameter of the model, such as "Model/Swift-Hohenberg/Epsilon"."""
        with self._reporting() as run:
            run.set_parameter(path, text_of(value))

    def save(self) -> None:
        """Writes a checkpoint to Output/Directory, from which `resume=True` goes on."""
        with self._reporting() as run:
            run.write_checkpoint()

    def close(self) -> None:
        """Frees the memory, and leaves the output directory to other runs."""
        self._run = None

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open_run(self) -> _core.Run:
        if self._run is None:
            raise _core.InputError("the simulation is closed")
        return self._run

    def _state(self) -> _core.State:
        return self._open_run().state()

    @contextmanager
    def _reporting(self) -> Iterator[_core.Run]:
        """Raises the warnings that the calls within have given."""
        run = self._open_run()
        try:
            yield run
        finally:
            for text in run.warnings()[self._n_warnings :]:
                self._n_warnings += 1
                warnings.warn(text, SavdgWarning, stacklevel=4)
