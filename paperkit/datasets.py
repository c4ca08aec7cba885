"""Three series, from statsmodels, which lists them as public domain."""

from importlib.resources import files

import numpy as np

Pair = tuple[np.ndarray, np.ndarray]


def nile() -> Pair:
    """Load the annual flow of the Nile at Aswan.

    From G. W. Cobb (1978), The problem of the Nile, Biometrika 65, 243-251.

    Returns
    -------
    years : ndarray of shape (100,)
        The years 1871 to 1970.
    flow : ndarray of shape (100,)
        The flow, in 10⁸ m³.

    Examples
    --------
    >>> import paperkit as pk
    >>> years, flow = pk.datasets.nile()
    >>> years[:2], flow[:2]
    (array([1871, 1872]), array([1120., 1160.]))
    """
    return _load("nile", "int64")


def co2() -> Pair:
    """Load the weekly concentration of CO₂ at Mauna Loa.

    From C. D. Keeling and T. P. Whorf (2004), Carbon Dioxide Information
    Analysis Center, Oak Ridge National Laboratory.

    Returns
    -------
    weeks : ndarray of shape (2284,)
        Dates from 1958 to 2001, as datetime64.
    ppm : ndarray of shape (2284,)
        The concentration in parts per million, or NaN where it is missing.

    Examples
    --------
    >>> import paperkit as pk
    >>> weeks, ppm = pk.datasets.co2()
    >>> print(weeks[0], ppm[0])
    1958-03-29 316.1
    """
    return _load("co2", "datetime64[D]")


def sunspots() -> Pair:
    """Load the yearly sunspot number.

    The source is WDC-SILSO, Royal Observatory of Belgium, Brussels. This is
    the series before its revision of 2015, as NOAA's National Geophysical Data
    Center passed it on. SILSO now publishes under CC BY-NC 4.0, so ask SILSO
    before any commercial use.

    Returns
    -------
    years : ndarray of shape (309,)
        The years 1700 to 2008.
    spots : ndarray of shape (309,)
        The sunspot numbers.

    Examples
    --------
    >>> import paperkit as pk
    >>> years, spots = pk.datasets.sunspots()
    >>> years[:2], spots[:2]
    (array([1700, 1701]), array([ 5., 11.]))
    """
    return _load("sunspots", "int64")


def _load(name: str, x_type: str) -> Pair:
    text = (files(__package__) / "data" / f"{name}.csv").read_text("ascii")
    x, y = np.array([line.split(",") for line in text.split()[1:]]).T
    return x.astype(x_type), np.where(y == "", "nan", y).astype(float)
