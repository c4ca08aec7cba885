"""The error against the 120-digit reference at the largest sizes."""

from joblib import Parallel, delayed

import paperkit as pk
from tests.problems import Case, exact_error, workload


def error(n, k, spacing):
    y, lam = workload(n, k, spacing)
    return exact_error(Case(y, k, lam), pk.trend_filter(y, k, lam))


def main():
    worst = 0
    for k in range(1, 7):
        n = 10**6 if k <= 4 else 10**5
        spacings = [2, 50, 10**4, 10 * n]
        errors = Parallel(2)(delayed(error)(n, k, L) for L in spacings)
        print(f"k = {k}, n = {n}:", end="")
        for spacing, size in zip(spacings, errors, strict=True):
            print(f"  L = {spacing}: {size:.0e}", end="")
        print(flush=True)
        worst = max(worst, *errors)
    if not worst <= 1e-9:
        raise SystemExit("an error passes 1e-9 std(y)")


if __name__ == "__main__":
    main()
