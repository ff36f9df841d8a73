"""A run that Python steps."""

import json
import os
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NoReturn

from . import _core
from ._field import Array, Communicator, HasField, SavdgWarning, handle_of
from ._initial import Initial, data_by_field
from ._process import termination
from ._settings import Overrides, checked_path, text_of


class Statistics(Mapping[str, Array]):
    """The columns of statistics.csv. Each look-up copies one, up to the present step.

    It pickles as a dictionary.
    """

    def __init__(self, run: _core.Run) -> None:
        self._run = run
        self._kept: dict[str, Array] | None = None

    def __getitem__(self, name: str) -> Array:
        if name not in list(self):
            raise KeyError(name)
        return self._run.column(name) if self._kept is None else self._kept[name].copy()

    def __iter__(self) -> Iterator[str]:
        return iter(self._run.columns() if self._kept is None else self._kept)

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)

    def _outlive_run(self) -> None:
        self._kept = dict(self)


class Simulation(HasField):
    """A run of the program, one step at a time.

    `settings` override the parameter `file`. `initial` replaces the initial expression
    by a grid u[j, i], or by a function of the arrays x, y and z, as far as the domain
    has them; for several fields it is a dictionary of those by name. No file is written
    unless Output/Directory is set. Under mpirun, all ranks of `comm` make the same
    calls. With an `accuracy`, it first searches for the degree, mesh and tolerance that
    keep the error of u below that, and then stands at t = 0.
    """

    def __init__(
        self,
        file: str | os.PathLike[str] | Mapping[str, object] | None = None,
        settings: Mapping[str, object] | None = None,
        *,
        initial: Initial | Mapping[str, Initial] | None = None,
        resume: bool = False,
        estimate_error: bool = False,
        accuracy: float | None = None,
        comm: Communicator | None = None,
    ) -> None:
        if isinstance(file, Mapping) and settings is None:
            file, settings = None, file
        if file is not None and not isinstance(file, (str, bytes, os.PathLike)):
            raise _core.InputError(
                "Simulation takes the path of a parameter file, one dictionary of "
                "settings, or both in this order"
            )
        overrides = Overrides(settings)
        self._trusts_centers = "Initial condition/Grid points" not in overrides
        try:
            with data_by_field(initial, self._trusts_centers) as data:
                self._run = _core.Run(
                    os.path.expanduser(file or ""),
                    overrides.assignments(),
                    bool(resume),
                    bool(estimate_error),
                    None if accuracy is None else float(accuracy),
                    data,
                    handle_of(comm),
                )
        except _core.InputError as error:
            if advice := overrides.advice_on(error):
                raise _core.InputError(f"{error}{advice}") from None
            raise

        self._statistics = Statistics(self._run)
        self._n_warnings = 0
        self._is_closed = False
        self._last_summary = "null"
        self._changes = threading.RLock()
        if self._run.writes_files():
            termination.protect(self._run)
        try:
            with self._changing():
                pass
        except BaseException:
            self.close()
            raise

    @property
    def time(self) -> float:
        return self._state().time

    @property
    def statistics(self) -> Mapping[str, Array]:
        return self._statistics

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds, or would. Before `finish` all ranks must ask for it."""
        is_kept = self._last_summary != "null"
        return dict(
            json.loads(self._last_summary if is_kept else self._run.summary(False))
        )

    def step(self, dt: float | None = None) -> None:
        """Takes the step that the parameters ask for, or one of size `dt`."""
        with self._changing() as run:
            run.step(dt)
            termination.agree(run)

    def run_until(self, time: float) -> _core.Status:
        """Steps until `time` exactly, a steady state or Stop when. Ctrl-C stops it."""
        with self._changing() as run:
            status = run.run_until(float(time))
            termination.agree(run)
        return status

    def run(self) -> _core.Status:
        """Steps until End time, and then does what `finish` does."""
        with self._changing() as run:
            status = run.run_until(None)
            termination.agree(run)
        return status

    def finish(self) -> None:
        """Checks the result, and writes the last snapshot, checkpoint, summary and report."""
        with self._changing() as run:
            run.finish()

    def set(self, path: str, value: object) -> None:
        """Changes a parameter of the model, such as "Model/Swift-Hohenberg/Epsilon"."""
        with self._changing() as run:
            run.set_parameter(checked_path(path), text_of(path, value))

    def set_u(self, u: Initial | Mapping[str, Initial]) -> None:
        """Replaces u, or some fields, by what `initial` takes. The time stays."""
        with self._changing() as run, data_by_field(u, self._trusts_centers) as data:
            if not data:
                raise _core.InputError("set_u needs an array or a function")
            run.set_u(data)

    def save(self) -> None:
        """Writes a checkpoint to Output/Directory, from which `resume=True` goes on."""
        with self._changing() as run:
            run.write_checkpoint()

    def close(self) -> None:
        """Frees the memory and the directory. The statistics and a last summary stay."""
        self._run.request_stop()
        with self._changes:
            if self._is_closed:
                return
            self._is_closed = True
            try:
                self._statistics._outlive_run()
                self._last_summary = self._run.summary(True)
            finally:
                self._run.close()
                termination.forget(self._run)

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce_ex__(self, _: object) -> NoReturn:
        raise TypeError(
            "a Simulation cannot be copied or pickled; its statistics, its summary and "
            "what savdg.load gives can, and initial=simulation.sample starts another "
            "from its u"
        )

    def _state(self) -> _core.State:
        return self._run.state()

    @contextmanager
    def _changing(self) -> Iterator[_core.Run]:
        """Lets one thread change the run, and raises the warnings that this gives."""
        with self._changes:
            try:
                yield self._run
            finally:
                for text in (
                    [] if self._is_closed else self._run.warnings()[self._n_warnings :]
                ):
                    self._n_warnings += 1
                    warnings.warn(text, SavdgWarning, stacklevel=4)
