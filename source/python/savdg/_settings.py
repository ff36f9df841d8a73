"""Python's values as the text of parameters."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence, Set

import numpy as np

from ._core import InputError


def plain(path: str) -> str:
    """Case, spaces, hyphens and underscores do not matter in a name."""
    return re.sub(r"[\s_-]", "", path.lower())


def takes_a_mapping(path: str) -> bool:
    return bool(
        re.fullmatch(r"constants|definitions|model/boundarydata/[^/]+", plain(path))
    )


def text_of(path: str, value: object) -> str:
    """`value` as a parameter file has it for the parameter at `path`."""
    is_file = plain(path).endswith(("directory", "file", "plugins"))
    if value is None or (is_file and value is False):
        return ""
    if isinstance(value, (str, bytes, os.PathLike)):
        text = os.fsdecode(value)
        return os.path.expanduser(text) if is_file else re.sub(r"\s*[\r\n]\s*", " ", text)
    if isinstance(value, (bool, np.bool_)):
        if is_file:
            raise InputError(f"{path} takes a path, or None for none, and not {value}")
        return str(value).lower()
    if isinstance(value, Mapping) and takes_a_mapping(path):
        forms = {"constants": ("=", ", "), "definitions": (" = ", "; ")}
        sign, gap = forms.get(plain(path), (": ", "; "))
        return gap.join(
            text_of(path, name) + sign + text_of(path, item)
            for name, item in value.items()
        )
    if isinstance(value, Set):
        if not all(isinstance(item, str) for item in value):
            raise InputError(f"{path}: a set has no order, so give a list")
        return ", ".join(sorted(value))
    is_grid = isinstance(value, np.ndarray) and (value.ndim > 1 or value.size > 3)
    is_symbolic = hasattr(value, "free_symbols")
    if is_grid or isinstance(value, Mapping) or (callable(value) and not is_symbolic):
        raise InputError(
            f"{path} takes a number, a word or a formula as text, such as '0.01*x'; "
            "only initial= and set_u take a function or an array"
        )
    if isinstance(value, Sequence) or (isinstance(value, np.ndarray) and value.ndim > 0):
        return ", ".join(text_of(path, item) for item in value)
    return str(value)


def checked_path(path: object) -> str:
    if not isinstance(path, str) or "=" in path:
        raise InputError(f"{path!r} is no path of a parameter, such as 'Domain/Cells'")
    return path


def flattened(settings: object, prefix: str = "") -> Iterator[tuple[str, object]]:
    """Each value with its path. A dictionary within stands for a subsection."""
    if not isinstance(settings, Mapping):
        raise InputError("settings must be a dictionary, such as {'Domain/Cells': 32}")
    for name, value in settings.items():
        path = prefix + checked_path(name)
        if isinstance(value, Mapping) and not takes_a_mapping(path):
            yield from flattened(value, path + "/")
        else:
            yield path, value


class Overrides:
    """The `settings` of a Simulation, in the form of the library."""

    def __init__(self, settings: object) -> None:
        self.values: dict[str, tuple[str, object]] = {}
        for path, value in flattened({} if settings is None else settings):
            # The later of two equal paths holds, as in a dictionary.
            self.values[plain(path)] = path, value

    def __contains__(self, path: str) -> bool:
        return plain(path) in self.values

    def assignments(self) -> list[str]:
        return [
            '{}="{}"'.format(path, text_of(path, value).replace('"', '""'))
            for path, value in self.values.values()
        ]

    def advice_on(self, error: Exception) -> str:
        """What to add to the message of an `error`, if a None is its cause."""
        if any(
            value is None and f"{key}:" in plain(str(error))
            for key, (_, value) in self.values.items()
        ):
            return "; None means empty, so give a value, or leave it out for the default"
        return ""
