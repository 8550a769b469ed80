"""What a count of failures can and cannot show."""

from scipy.special import betainc, betaincinv


def exact_interval(failed: int, runs: int) -> tuple[float, float]:
    """The Clopper-Pearson 95% interval."""
    low = betaincinv(failed, runs - failed + 1, 0.025) if failed else 0.0
    high = betaincinv(failed + 1, runs - failed, 0.975) if failed < runs else 1.0
    return float(low), float(high)


def chance_of_so_many(failed: int, runs: int, promised: float) -> float:
    """The one-sided binomial test: the chance of this many failures or more, as promised."""
    return float(betainc(failed, runs - failed + 1, promised)) if failed else 1.0
