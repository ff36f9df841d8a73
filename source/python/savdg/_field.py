"""Reading u at points, for a run under way and for a finished one."""

from abc import ABC, abstractmethod
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core

Array = NDArray[np.float64]


class SavdgWarning(UserWarning):
    """One of the program's warnings, such as that of too coarse a mesh."""


class FieldArray(np.ndarray[Any, np.dtype[np.float64]]):
    """The u of `field`. Its type tells `initial` that the values lie at centers."""

    def __array_wrap__(self, array: Any, *_: Any, **__: Any) -> Any:
        # NumPy would give a sum or a maximum as an array without axes.
        return array[()] if array.ndim == 0 else array.view(FieldArray)


class Communicator(Protocol):
    """One of mpi4py."""

    def py2f(self) -> int:
        ...


def handle_of(comm: Communicator | None) -> int | None:
    if comm is not None and not hasattr(comm, "py2f"):
        raise _core.InputError(f"comm must be a communicator of mpi4py, not {comm!r}")
    return None if comm is None else comm.py2f()


def real_array(values: ArrayLike, name: str) -> Array:
    if np.iscomplexobj(values) or (
        isinstance(values, np.ma.MaskedArray) and values.mask.any()
    ):
        raise _core.InputError(f"{name} must be real numbers, of which none is masked")
    return np.asarray(values, dtype=np.float64)


def sample_of(state: _core.State, field: str | None, *coordinates: ArrayLike) -> Array:
    if field is not None and not isinstance(field, str):
        raise _core.InputError(f"field must be the name of a field, not {field!r}")
    if len(coordinates) != state.space_dimension:
        names = ", ".join("xyz"[: state.space_dimension])
        raise _core.InputError(f"a point of this domain has the coordinates {names}")
    arrays = np.broadcast_arrays(*(real_array(x, "coordinates") for x in coordinates))
    return state.values_at([x.ravel() for x in arrays], field).reshape(arrays[0].shape)


class HasField(ABC):
    @abstractmethod
    def _state(self) -> _core.State:
        ...

    @property
    def fields(self) -> list[str]:
        """The names that `field=` takes. Without it, u is the first."""
        return self._state().fields

    def sample(self, *coordinates: ArrayLike, field: str | None = None) -> Array:
        """u at the points x, (x, y) or (x, y, z), in their shape; NaN outside the domain."""
        return sample_of(self._state(), field, *coordinates)

    def field(self, points: int = 256, field: str | None = None) -> tuple[Array, ...]:
        """Each axis of a grid over the domain, and then u[j, i] at x[i], y[j].

        The grid has the centers of so many equal parts of each side of the box around
        the domain. In 3D, u has the indices k, j, i.
        """
        state = self._state()
        centers = (np.arange(points) + 0.5) / points
        axes = [low + (high - low) * centers for low, high in zip(*state.bounds())]
        axes = axes[: state.space_dimension]
        u = sample_of(state, field, *np.meshgrid(*axes[::-1], indexing="ij")[::-1])
        return *axes, u.view(FieldArray)
