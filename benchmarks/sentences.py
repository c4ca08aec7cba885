"""How often the opening of a report is wrong, on series of known shape.

python -m benchmarks.sentences [SEED]

The sentences themselves are read. A *wrong direction* is a stated rise or fall
that the true trend does not make between the stated places, or a stated peak
where it has none. The *highest peak* is omitted unless the text has a peak, or
a turn from a rise to a fall, where the true trend is in the top third of it.
"""

import re
import sys

import numpy as np
from scipy.signal import lfilter

import paperkit as pk
from paperkit.fitting import summary

SHAPES = ("flat", "line", "tent", "valley", "ramp", "step", "wave", "waves")
MOVE = r"From t (\d+) to t (\d+), \w+ (rose|fell) from"


def trend(shape, x, rng):
    """With a range of about 1, unless it is flat."""
    corner, sign = rng.uniform(0.3, 0.7), rng.choice([-1, 1])
    tent = np.interp(x, [0, corner, 1], [0, 1, rng.uniform(0, 0.6)])
    if shape in ("wave", "waves"):
        count = 1 if shape == "wave" else rng.integers(2, 4)
        centres = (np.arange(count) + rng.uniform(0.35, 0.65, count)) / count
        widths = rng.uniform(0.08, 0.15, count) / count
        heights = rng.uniform(0.4, 1, count)
        bumps = np.exp(-(((x[:, None] - centres) / widths) ** 2) / 2)
        return bumps @ heights / heights.max()
    return {
        "flat": 0 * x,
        "line": sign * x,
        "tent": tent,
        "valley": -tent,
        "ramp": sign * np.clip((x - corner + 0.2) / 0.3, 0, 1),
        "step": sign * (x > corner),
    }[shape]


def series(seed, number):
    """The shape, the true trend, and the data."""
    rng, shape = np.random.default_rng((seed, number)), SHAPES[number % 8]
    n = rng.choice([36, 60, 120, 200, 365])
    truth = 10 ** rng.uniform(0.7, 1.5) * trend(
        shape, np.linspace(0, 1, n), rng
    )
    noise = rng.normal(size=n)
    if rng.uniform() < 0.2:
        noise = lfilter([1], [1, -0.4], noise)
    y = 100 + truth + noise
    if n >= 120 and rng.uniform() < 0.5:
        t = np.arange(n)
        cycles = [-1.0 * (t % 7 > 4), np.sin(t * np.pi / 6) / 2]
        y += rng.uniform(3, 15) * cycles[rng.integers(2)]
    if rng.uniform() < 0.35:
        place = rng.choice([0, n - 1, rng.integers(n), rng.integers(n)])
        y[place] += rng.choice([-1, 1]) * rng.uniform(2, 10) * np.ptp(y)
    return shape, truth, y


def judged(shape, truth, y):
    """Whether a direction is wrong, the peak omitted, and nothing is said."""
    t = np.arange(len(y))
    fit, pieces = pk.trend_filter(y, 2, x=t), pk.find_breaks(y, 2, x=t)
    text = summary.opening(fit, pieces, ("t", "y"), []).paragraphs[0]
    moves = [(int(a), int(b), c) for a, b, c in re.findall(MOVE, text)]
    peaks = [*map(int, re.findall(r"\(t (\d+)\)", text))]
    size = np.ptp(truth)
    is_wrong = any(
        (truth[b] - truth[a]) * (1 if verb == "rose" else -1) <= 0.02 * size
        for a, b, verb in moves
    )
    for peak in peaks:
        sides = truth[: peak + 1].min(), truth[peak:].min()
        is_wrong |= truth[peak] - max(sides) <= 0.02 * size
    for (_, end, first), (_, _, second) in zip(moves, moves[1:], strict=False):
        if (first, second) == ("rose", "fell"):
            peaks.append(end)
    is_omitted = None
    if shape in ("tent", "wave", "waves"):
        low = np.flatnonzero(truth < truth.max() - size / 3)
        hill = np.searchsorted(low, t)
        is_omitted = not any(
            hill[peak] == hill[truth.argmax()] and peak not in low
            for peak in peaks
        )
    return bool(is_wrong), is_omitted, size > 0 and not moves and not peaks


def rates(seed, count=400):
    """The three shares. The second is of the series that have a peak."""
    wrong, omitted, silent = zip(
        *(judged(*series(seed, number)) for number in range(count)),
        strict=True,
    )
    omitted = [each for each in omitted if each is not None]
    return np.mean(wrong), np.mean(omitted), np.mean(silent)


if __name__ == "__main__":
    found = rates(int(sys.argv[1]) if sys.argv[1:] else 1)
    print(
        "wrong direction {:.1%}, peak omitted {:.1%}, silent {:.1%}".format(
            *found
        )
    )
