"""Read a series from a text file, as people really save them."""

from .series import Observations, read_series
from .table import FileError

__all__ = ["FileError", "Observations", "read_series"]
