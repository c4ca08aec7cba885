"""The numerical failures that a search has passed over."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from scipy import sparse

from ...solver import SolverError
from ..bound import Bound, caution


class Failures:
    """A failure costs a search one candidate, which may have been the best."""

    def __init__(self) -> None:
        self.causes: list[str] = []

    @contextlib.contextmanager
    def noted(self, also: type[Exception] = SolverError) -> Iterator[None]:
        """End the block at a failure. Keep its cause, but not its advice."""
        try:
            yield
        except (SolverError, also) as error:
            self.causes.append(str(error).partition(". ")[0])

    def told(self, bound: Bound, D: sparse.csr_array | None) -> Bound:
        if not self.causes:
            return bound
        return replace(bound, _caution=caution(self.causes[0], D))
