"""Give confidence intervals and tests for counts of failed days, and for shares served."""

import numpy as np
from numpy.typing import ArrayLike


def exact_interval(failed: int, runs: int) -> tuple[float, float]:
    """The Clopper-Pearson 95% interval."""
    from scipy.stats import binomtest

    low, high = binomtest(int(failed), int(runs)).proportion_ci()
    return float(low), float(high)


def chance_of_so_many(failed: int, runs: int, promised: float) -> float:
    """The one-sided binomial test: the chance of this many failures or more, as promised."""
    from scipy.stats import binomtest

    return float(binomtest(int(failed), int(runs), promised, alternative="greater").pvalue)


def share_interval(served_by_day: ArrayLike, riders_by_day: ArrayLike) -> tuple[float, float]:
    """A 95% interval for the share served. Days are the sample: a day's riders fail together.

    It is Student's interval for a ratio of two means, and never narrower than the exact one for
    independent riders, which is all that days without a loss can give.
    """
    from scipy.stats import t

    served, riders = np.asarray(served_by_day), np.asarray(riders_by_day)
    if len(riders) < 2 or not riders.any():
        return 0.0, 1.0
    share = served.sum() / riders.sum()
    error = np.std(served - share * riders, ddof=1) / np.sqrt(len(riders)) / riders.mean()
    margin = t.ppf(0.975, len(riders) - 1) * error
    low, high = exact_interval(round(served.sum()), round(riders.sum()))
    return float(max(min(share - margin, low), 0)), float(min(max(share + margin, high), 1))
