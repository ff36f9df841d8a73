"""Fourth-order gradient flows by the SAV-DG method. doc/python.md is the manual."""

from ._core import InputError, RunError, Status, version
from ._field import SavdgWarning
from ._results import Results, load
from ._simulation import Simulation

__version__ = version()
__all__ = [
    "InputError",
    "Results",
    "RunError",
    "SavdgWarning",
    "Simulation",
    "Status",
    "load",
]
