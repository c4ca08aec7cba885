"""Which columns are x, y and the weights."""

import pandas as pd

from ..._support.messages import Message, Name
from .cells import SAMPLE_LINES, first_of, is_missing
from .dates import is_date
from .numbers import in_order, is_answer, is_number
from .text import FileError

CALENDAR = {"date", "day", "week", "month", "year"}
X_NAMES = CALENDAR | {"x", "t", "time"}  # these three can name a measurement
# One number with text around it, such as 12 kg, <5 or USD 3.
_ALMOST_A_NUMBER = r"(?:\W{0,3}|[A-Z]{3} ?)\d[\d.,\s]*\D*$"


class Columns:
    """A table's columns, by their numbers from 0."""

    def __init__(self, body: pd.DataFrame, names: list[str]) -> None:
        self.body, self.names = body, names
        self.kinds = [_kind(body[column]) for column in body]
        self.taken: list[int] = []

    def cells(self, column: int) -> pd.Series:
        return self.body.iloc[:, column]

    def free(self, kind: str) -> list[int]:
        """Those of this kind that have no role yet."""
        alike = (i for i, own in enumerate(self.kinds) if own == kind)
        return [i for i in alike if i not in self.taken]

    def take(self, option: str, wanted: str) -> int:
        """The column that an option names."""
        self.taken.append(_find(option, wanted, self.names))
        return self.taken[-1]

    def x_and_y(self, x: str, y: str) -> tuple[int | None, int]:
        """From the options, which may be empty. No x means: count the rows."""
        counted = x.lower() == "none" and "none" not in map(
            str.lower, self.names
        )
        x_column = self.take("X", x) if x and not counted else None
        y_column = self.take("Y", y) if y else self._other_y(bool(x))
        for column in (y_column, x_column):
            if column is not None and self.kinds[column] == "empty":
                raise FileError(
                    f"the column {self.names[column]!r} has no values"
                )
        if y_column is None:
            if not x and (pair := self._pair()):
                self.taken += pair
                return pair
            y_column = self._only_y(bool(x))
        if not x:
            x_column = self._only_x()
        if x_column == y_column:
            raise FileError("X and Y name the same column")
        return x_column, y_column

    def _other_y(self, x_given: bool) -> int | None:
        """A column of answers, or an empty one, if no numbers are left for y.

        Beside those, a lone column that looks like an x is not y.
        """
        numeric, answers = self.free("number"), self.free("answer")
        if len(numeric) == 1 and not x_given and not self.free("date"):
            (only,) = numeric
            if self._named_like_x(only) or in_order(self.cells(only)):
                numeric = []
        others = answers or self.free("empty")
        if numeric or not others:
            return None
        if len(answers) > 1:
            raise FileError(f"which of {_listing(self.names)} is y? Set Y=")
        self.taken.append(others[0])
        return others[0]

    def _named_like_x(self, column: int) -> bool:
        return self.names[column].lower() in X_NAMES

    def _pair(self) -> tuple[int, int] | None:
        """Of two columns of numbers, x has a telling name, or comes first
        and is in order."""
        if self.free("date") or len(self.free("number")) != 2:
            return None
        first, second = self.free("number")
        named = [self._named_like_x(first), self._named_like_x(second)]
        ordered = [in_order(self.cells(first)), in_order(self.cells(second))]
        if all(named):  # as in t,x
            pair = (
                (second, first)
                if ordered == [False, True]
                else (first, second)
            )
            self._refuse_x_as_y(pair[1], has_x=True)
            return pair
        if named[1]:
            return second, first
        return (first, second) if named[0] or ordered[0] else None

    def _only_y(self, x_given: bool) -> int:
        numeric, listing = self.free("number"), _listing(self.names)
        if not numeric:
            raise FileError(f"no column of numbers is left for y in {listing}")
        if len(numeric) > 1:
            raise FileError(f"which of {listing} is y? Set Y=")
        (column,) = numeric
        self._refuse_x_as_y(column, x_given or bool(self.free("date")))
        self.taken.append(column)
        return column

    def _refuse_x_as_y(self, column: int, has_x: bool) -> None:
        """The last column of numbers may be x, beside a y that is unread."""
        name, named = self.names[column], self._named_like_x(column)
        if named or in_order(self.cells(column)):
            self._refuse_unread_numbers()
        has_rival = self.free("text") or self.free("empty")
        if (named and not has_x) or (name.lower() in CALENDAR and has_rival):
            raise FileError(
                f"the only numbers left for y are in {name!r}, which is "
                f"named like an x. To fit them, set Y={name}"
            )

    def _refuse_unread_numbers(self) -> None:
        for other in map(self.cells, self.free("text")):
            given = other[~is_missing(other)]
            if given.str.match(_ALMOST_A_NUMBER).mean() > 0.5:
                unread = first_of(given[~is_number(given)])
                raise FileError(
                    f"{unread} is not a number. Correct that column, or "
                    "name the column to fit with Y="
                )

    def _only_x(self) -> int | None:
        candidates = self.free("date") or self.free("number")
        if len(candidates) > 1:
            raise FileError(
                f"which of {_listing(self.names)} is x? Set X=, or X=none to "
                "count the rows"
            )
        if not candidates:
            _refuse_unread_dates(self.body, self.free("text"))
            return None
        self.taken += candidates
        return candidates[0]


def _kind(column: pd.Series) -> str:
    given = column[~is_missing(column)].head(SAMPLE_LINES)
    if given.empty:
        return "empty"
    if is_date(given).mean() > 0.5:
        return "date"
    if is_answer(given).mean() > 0.5:
        return "answer"
    return "number" if is_number(given).mean() > 0.5 else "text"


def _refuse_unread_dates(body: pd.DataFrame, texts: list[int]) -> None:
    """Counting rows is no substitute for dates in a form that we miss."""
    for column in (body.iloc[:, i] for i in texts):
        if column.str.contains(r"\d\D+\d{4}|\d{4}\D+\d|\d:\d\d").mean() > 0.5:
            raise FileError(
                f"{column.iloc[0][:40]!r} is not a date that can be read: "
                "write dates as 2001-03-05, or set X=none to count the rows"
            )


def _listing(names: list[str]) -> str:
    return ", ".join(repr(name) for name in names[:12])


def _find(option: str, wanted: str, names: list[str]) -> int:
    """By exact name, then ignoring case and spacing, then by number from 1."""
    for key in (str, lambda name: "".join(name.casefold().split())):
        found = [i for i, name in enumerate(names) if key(name) == key(wanted)]
        if len(found) == 1:
            return found[0]
        if found:
            raise FileError(
                Message(
                    f"{wanted!r} names several columns: give ",
                    Name(option),
                    "= a number",
                )
            )
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise FileError(
        Message(
            Name(option),
            f"={wanted!r} is not one of the columns {_listing(names)}",
        )
    )
