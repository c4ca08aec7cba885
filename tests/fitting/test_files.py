"""Files as people save them."""

import numpy as np
import pandas as pd
import pytest

from paperkit import read_series
from paperkit.fitting.files import reading
from paperkit.fitting.files import text as file_text
from paperkit.fitting.files.cells import split_cells
from paperkit.fitting.files.text import FileError

DAYS = pd.date_range("2001-03-05", periods=6, freq="5D")
VALUES = [1.5, 2.25, -3.0, np.nan, 1004.5, 6.0]


def render(header="date,CO₂ µg", separator=",", decimal=".", date="%Y-%m-%d"):
    lines = [header.replace(",", separator)] if header else []
    for day, value in zip(DAYS, VALUES, strict=True):
        number = "" if np.isnan(value) else str(value).replace(".", decimal)
        lines.append(f"{day.strftime(date)}{separator}{number}")
    return "\n".join(lines) + "\n"


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return read_series(path, **options)

    return run


SAME = {
    "clean": render(),
    "byte-order mark": render().encode("utf-8-sig"),
    "utf-16": render(separator="\t").encode("utf-16"),
    "utf-16 without a mark": render().encode("utf-16-be"),
    "western code page": render("date,Größe €").encode("cp1252"),
    "cyrillic code page": render("дата,поток").encode("cp1251"),
    "decimal commas": render(separator=";", decimal=","),
    "declared separator": "sep=;\n" + render(separator=";"),
    "spaces": render("date,y", separator="   "),
    "title": "Weekly values, 2001\n\n" + render(),
    "padded title": "Weekly values;\n;\n" + render(separator=";"),
    "units": render("date,y\n,ppm"),
    "no header": render(""),
    "blank rows": render().replace("\n", "\r\n\r\n"),
    "spare separators": render().replace("\n", ",,\n"),
    "words for missing": render().replace(",\n", ",N/A\n"),
    "quoted thousands": render().replace("1004.5", '"1,004.5"'),
    **{
        date: render(date=date)
        for date in (
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d.%m.%y",
            "%Y/%m/%d",
            "%Y%m%d",
            "%d %B %Y",
            "%d-%b-%y",
            '"%b %d, %Y"',
            "%Y-%m-%dT%H:%M:%SZ",
            "%m/%d/%Y %I:%M %p",
        )
    },
}


@pytest.mark.parametrize("name", SAME)
def test_same_series(read, name):
    observed = read(SAME[name])
    assert np.array_equal(observed.x, DAYS)
    assert np.array_equal(observed.y, VALUES, equal_nan=True)


@pytest.mark.parametrize(
    "content, x, y",
    [
        ("level\n1,5\n2,25\n", [1, 2], [1.5, 2.25]),
        ('Levels\ny\n1.5\n\n""\n2\n', [1, 2, 3], [1.5, np.nan, 2]),
        ("1.5\n2\n", [1, 2], [1.5, 2]),
        ("site,y\nA1,5\nB2,3\n", [1, 2], [5, 3]),
        ("y,note\n5,\n3,\n4,\n", [1, 2, 3], [5, 3, 4]),
        (
            "x,y\n1,(1.259)\n2,1.259-\n3,($ 2.5)\n",
            [1, 2, 3],
            [-1.259, -1.259, -2.5],
        ),
        (
            "y\n1\n#DIV/0!\n# a remark\n#N/A\n2\n",
            [1, 2, 3, 4],
            [1, np.nan, np.nan, 2],
        ),
        ("1871,1120\n1872,963\n", [1871, 1872], [1120, 963]),
        ("flow,Year\n5,1871\n3,1872\n", [1871, 1872], [5, 3]),
        ("t;y\n1;316,100\n2;317,300\n", [1, 2], [316.1, 317.3]),
        ("x,y,note\n2,5,a\n,6,b\n1,7,c\n", [2, np.nan, 1], [5, 6, 7]),
    ],
)
def test_columns_of_numbers(read, content, x, y):
    observed = read(content)
    assert np.array_equal([observed.x, observed.y], [x, y], equal_nan=True)


@pytest.mark.parametrize(
    "content, hint, options, y",
    [
        (
            "d,y\n01/02/2020,1\n01/03/2020,2\n",
            "DATES=dmy",
            {"dates": "dmy"},
            [1, 2],
        ),
        ("t,a,B b\n1,2,3\n2,4,6\n", "Y=", {"x": "1", "y": "b B"}, [3, 6]),
        ("a,b\n2,1\n1,5\n3,2\n", "Y=", {"y": "a"}, [2, 1, 3]),
        ("d,y\n5 Mai 2001,1\n5 Okt 2001,2\n", "X=none", {"x": "none"}, [1, 2]),
        ('t,y\n1,"1,120"\n2,963\n', "DECIMAL=", {"decimal": "."}, [1120, 963]),
        ("t;y\n1;1.120\n2;963\n", "DECIMAL=", {"decimal": ","}, [1120, 963]),
        ("3,5\n2,25\n", "SEP=none", {"separator": "none"}, [3.5, 2.25]),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(
    read, content, hint, options, y
):
    with pytest.raises(FileError, match=hint) as error:
        read(content)
    assert "\n" not in str(error.value)
    assert list(read(content, **options).y) == y


def test_day_or_month_first(read):
    content = "d,y\n01/02/2020,1\n01/03/2020,2\n"
    assert read(content, dates="dmy").x[0] == np.datetime64("2020-02-01")
    assert read(content, dates="mdy").x[0] == np.datetime64("2020-01-02")


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "empty"),
        ("x,y\n", "no column of numbers"),
        ("x,y\n1,about 2\n2,3\n3,4\n", "'about 2' on line 2"),
        ("x,y\n1,2\n2,3\n3,1e999\n", "line 4 is too large"),
        ("x,y\n1,2\n2,3,5\n3,4\n", "line 3 has more cells"),
        ("d,y\n2020-02-28,1\n2020-02-30,2\n", "line 3 is not a date"),
        ("d,y\n13/01/68,1\n13/01/69,2\n", "four digits"),
        ("year,flow\n1871,\n1872,\n", "'flow' has no values"),
        ("d,flow\n2001-01-01,NA\n2001-01-02,\n", "'flow' has no values"),
        ("d,y\n2001-01-01 10:00 CST,1\n", "time zone of '2001.*line 2"),
        ("d,y\n5-Mar-68,1\n5-Mar-69,2\n", "four digits"),
        ("x,y\n1,(-2)\n2,3\n3,4\n", "line 2 is not a number"),
        (b"PK\x03\x04rest", "save it as CSV"),
    ],
)
def test_unreadable(read, content, message):
    with pytest.raises(FileError, match=message):
        read(content)


@pytest.mark.parametrize(
    "module, limit", [(file_text, "MAX_BYTES"), (reading, "MAX_ROWS")]
)
def test_size_limits(read, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 5)
    with pytest.raises(FileError, match="limit"):
        read(render())


@pytest.mark.parametrize(
    "text, order, expected",
    [
        ("5-Mar-70", "", "1970-03-05"),
        ("5-Mar-68", "", "2068-03-05"),
        ('"Thu, March 5th, 70 2:30 PM"', "", "1970-03-05T14:30"),
        ("Mar-70", "", "1970-03-01"),
        ("Mar-21", "", "2021-03-01"),
        ("19-Mar-01", "", "2001-03-19"),
        ("19-Mar-01", "ymd", "2019-03-01"),
        ("2019-Mar-01", "ymd", "2019-03-01"),
        ("19-03-01", "ymd", "2019-03-01"),
        *(
            (f"{day} {time}", "dmy", "2001-03-05T08:00")
            for day in ("2001-03-05", "05/03/01", "5 Mar 2001", "5-Mar-01")
            for time in (
                "10:00 GMT+0200",
                "10:00 UTC+2",
                "10:00:00.0+02:00",
                "8:00Z",
                "4:30 am utc-3:30",
                "09:00 CET",
                "3:00 AM EST",
                "8:00 a.m.",
                "10:00:00 GMT+0200 (Eastern European Standard Time)",
            )
        ),
        ("2001-03-05T08:00:00.0000001", "", "2001-03-05T08:00:00.0000001"),
    ],
)
def test_dates_and_zones(read, text, order, expected):
    observed = read(f"d;y\n{text};1\n", dates=order)
    assert observed.x[0] == np.datetime64(expected)


def test_what_is_skipped_is_noted(read):
    observed = read("x,y\n1,5\n2,#DIV/0!\n3,#VALUE!\n4,6\nTotal,11\n")
    assert np.array_equal(observed.y, [5, np.nan, np.nan, 6], equal_nan=True)
    assert observed.notes == (
        "skipped 'Total' on line 6",
        "spreadsheet errors read as missing: 2",
    )


def test_weights_and_nanoseconds(read):
    first = 1_700_000_000 * 10**9
    observed = read(f"n,t,y\n2,{first},5\n3,{first + 1},4\n", weights="N")
    assert observed.x.tolist() == [first, first + 1]
    assert (list(observed.y), list(observed.weights)) == ([5, 4], [2, 3])


@pytest.mark.parametrize(
    "content, x_name",
    [
        ("day,rain\n1,yes\n2,No\n3,\n5,YES\n", "day"),
        ("rain\nTRUE\nFALSE\nNA\ntrue\n", "row"),
        ("yes\nno\nNA\nyes\n", "row"),
        ("ok;age\ntrue;20\nfalse;31\n-;32\ntrue;40\n", "age"),
        (
            "d,y\n2001-01,yes\n2001-02,no\n2001-03,\n2001-04,yes\n",
            "d",
        ),
    ],
)
def test_answers_are_ones_and_zeros(read, content, x_name):
    series = read(content)
    assert series.x_name == x_name
    assert np.array_equal(series.y, [1, 0, np.nan, 1], equal_nan=True)


def test_answers_beside_numbers(read):
    content = "cost,paid\n5,yes\n3,no\n8,yes\n"
    assert read(content).y_name == "cost"
    assert read(content, y="paid").x_name == "cost"
    with pytest.raises(FileError, match="'maybe' on line 4 is not yes, no"):
        read("t,y\n1,yes\n2,no\n3,maybe\n4,no\n")
    with pytest.raises(FileError, match="Set Y="):
        read("t,a,b\n1,yes,no\n2,no,no\n")


def read_text(tmp_path, text, **options):
    path = tmp_path / "table.csv"
    path.write_text(text, encoding="utf-8")
    return read_series(path, **options)


@pytest.mark.parametrize(
    "text, message",
    [
        ("year,sales\n2001,12 kg\n2002,15 kg\n", "'12 kg' on line 2 is not"),
        ("id,sales\n1,7\n2,<5\n3,<5\n", "'<5' on line 3 is not"),
        ("Year,town\n2001,Bern\n2002,Chur\n", "set Y=Year"),
        (
            "year,month,sales\n2001,1,12 kg\n2001,2,15 kg\n",
            "'12 kg' on line 2",
        ),
        ("year,month,sales\n2001,1,\n2001,2,\n", "named like an x"),
    ],
)
def test_an_x_is_never_taken_for_y(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read_text(tmp_path, text)
    assert len(read_text(tmp_path, text, y="1", x="none").y) >= 2


@pytest.mark.parametrize(
    "header", ["t,x", "time,x", "year,time", "x,t", "date,day"]
)
@pytest.mark.parametrize(
    "x", ["1 2 3", "3 1 2", "2001-01-01 2001-01-02 2001-01-03"]
)
def test_both_columns_are_named_like_an_x(tmp_path, header, x):
    rows = [f"{a},{b}" for a, b in zip(x.split(), (5, 9, 4), strict=True)]
    series = read_text(tmp_path, "\n".join([header, *rows]))
    assert f"{series.x_name},{series.y_name}" == header
    assert series.y.tolist() == [5, 9, 4]


@pytest.mark.parametrize("space", ["\u2009", "\u202f", "\xa0"])
def test_any_space_groups_digits(tmp_path, space):
    text = f"year;sales\n2001;1{space}234,5\n2002;2{space}000,5\n"
    assert list(read_text(tmp_path, text).y) == [1234.5, 2000.5]
    # pyarrow, if it is installed, would take over any other type of text.
    assert (split_cells(text, "")[0].dtypes == "object").all()


def test_a_spreadsheet_s_day_numbers_get_a_note(tmp_path):
    (note,) = read_text(tmp_path, "date,y\n44564,1\n44571,3\n").notes
    assert "44564 is 2022-01-03" in note
    assert not read_text(tmp_path, "day,y\n1,1\n8,3\n").notes
