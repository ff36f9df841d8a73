"""The functions and arrays that `initial` and `set_u` take."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._field import Array, FieldArray, real_array

Initial = ArrayLike | Callable[..., Any]
Data = Array | Callable[[Array], Array | None]


def extended(u: Array) -> Array:
    """`u` with its NaN next to the domain filled in, so that it reaches the walls."""
    reach = 3
    for _ in range(reach if np.isnan(u).any() else 0):
        padded, inner = np.pad(u, 2, constant_values=np.nan), (slice(2, -2),) * u.ndim
        lines, copies = [], []
        for axis in range(u.ndim):
            for side in (1, -1):
                near, far = (np.roll(padded, n * side, axis)[inner] for n in (1, 2))
                lines.append(2 * near - far)
                copies.append(near)
        for guesses in (lines, copies):
            with np.errstate(invalid="ignore"):
                mean = np.nansum(guesses, axis=0) / np.isfinite(guesses).sum(axis=0)
            u = np.where(np.isnan(u), mean, u)
    return u


class InitialData:
    """`data` and `is_field` are what the compiled half takes."""

    def __init__(self, initial: Initial, trusts_centers: bool) -> None:
        if isinstance(initial, tuple) and initial and isinstance(initial[-1], FieldArray):
            initial = initial[-1]
        if isinstance(initial, (str, os.PathLike)):
            raise _core.InputError(
                "initial data are a function or an array; give a formula as the setting "
                "Initial condition/Expression, and a file as Initial condition/File"
            )
        self._initial = initial
        self._error: BaseException | None = None
        self.is_field = trusts_centers and isinstance(initial, FieldArray)

    @contextmanager
    def data(self) -> Iterator[Data]:
        """Within, an exception of the function takes the place of the library's."""
        if not callable(self._initial):
            grid = real_array(self._initial, "initial")
            yield extended(grid) if isinstance(self._initial, FieldArray) else grid
            return
        try:
            yield self._call
        except (_core.InputError, _core.RunError):
            if self._error:
                raise self._error from None
            raise

    def _call(self, coordinates: Array) -> Array | None:
        assert callable(self._initial)
        try:
            result = self._initial(*coordinates)
            if result is None:
                raise _core.InputError("the initial function must return the values of u")
            values = real_array(result, "the initial values")
            if values.ndim > 0 and values.shape not in ((1,), coordinates.shape[1:]):
                raise _core.InputError(
                    f"the initial function gave the shape {values.shape}, but must give "
                    f"that of its arguments, {coordinates.shape[1:]}"
                )
            return np.broadcast_to(values, coordinates.shape[1:])
        except BaseException as error:
            self._error = error
            return None


@contextmanager
def data_by_field(
    initial: Initial | Mapping[str, Initial] | None, trusts_centers: bool
) -> Iterator[dict[str | None, tuple[Data, bool]]]:
    """What the compiled half takes. The data of the only field need no name."""
    given: dict[str | None, Initial] = {}
    if isinstance(initial, Mapping):
        for name, one in initial.items():
            if not isinstance(name, str):
                raise _core.InputError(f"{name!r} is not the name of a field")
            given[name] = one
    elif initial is not None:
        given[None] = initial
    checked = {name: InitialData(one, trusts_centers) for name, one in given.items()}
    with ExitStack() as stack:
        yield {
            name: (stack.enter_context(one.data()), one.is_field)
            for name, one in checked.items()
        }
