"""Tail functions that scipy also has. They are here so that `status` need not wait for scipy."""

import math

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
_Z_95 = 1.6448536269514722


def log_normal_cdf(u: float) -> float:
    """ln Φ(u), to full precision in both tails."""
    if u > 0:
        return math.log1p(-math.erfc(u / math.sqrt(2)) / 2)
    if u > -36:
        return math.log(math.erfc(-u / math.sqrt(2)) / 2)
    # Here erfc is about to underflow, and the asymptotic series has converged.
    r = 1 / (u * u)
    series = 1 - r * (1 - 3 * r * (1 - 5 * r * (1 - 7 * r * (1 - 9 * r))))
    return -u * u / 2 - _LOG_ROOT_TWO_PI + math.log(series / -u)


def log_cumulative_hazard(u: float) -> float:
    """ln(−ln(1 − Φ(u))): the ordinate of Weibull paper at the probability Φ(u)."""
    if u < -9:  # −ln(1 − p) equals p to the last bit
        return log_normal_cdf(u)
    return math.log(-log_normal_cdf(-u))


def student_95(degrees: int) -> float:
    """The 95 % point of Student's t: exact to 2 degrees of freedom, then within 0.1 %."""
    if degrees == 1:
        return math.tan(0.45 * math.pi)
    if degrees == 2:
        return 0.9 / math.sqrt(2 * 0.95 * 0.05)
    z = _Z_95
    terms = (
        z,
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return math.fsum(term / degrees**power for power, term in enumerate(terms))
