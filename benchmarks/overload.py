"""How many samples the efficient overload estimate saves over brute force.

    python -m benchmarks.overload

A sample is one minute of four-lane traffic for both. The efficient estimate's error is measured as
its scatter between seeds, not taken from its own report. Brute force is run where it is feasible;
the samples that it needs for a relative error δ are the binomial (1 − p)/(p·δ²).
"""

import argparse
import math
import time

import numpy as np

from benchmarks.measure import describe_machine
from monitor.traffic.bridge import box_girder_points
from monitor.traffic.modes import Mode, Traffic
from monitor.traffic.overload import efficient_estimate, minute_maxima

SAMPLES = 1000
# Levels in MPa that are passed in about one minute of a thousand, and one of a million.
CASES = (
    ("midspan-G1", Mode.FREE_FLOW, 32.0, 46.0),
    ("midspan-G1", Mode.ORDINARY_JAM, 40.0, 55.0),
    ("pier-arm", Mode.SUDDEN_JAM, 43.0, 55.5),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=40, help="runs of each efficient estimate")
    parser.add_argument("--minutes", type=int, default=200_000, help="samples of brute force")
    arguments = parser.parse_args()
    points, traffic = {point.name: point for point in box_girder_points()}, Traffic()

    print(describe_machine("numpy"))
    for name, mode, common_mpa, rare_mpa in CASES:
        point, rng = points[name], np.random.default_rng(0)
        print(f"\n{name}, {mode}")
        start_s = time.process_time()
        maxima = minute_maxima(point, traffic, mode, arguments.minutes, rng)
        brute_s = (time.process_time() - start_s) / arguments.minutes
        counted = float(np.mean(maxima > common_mpa))
        check = efficient_estimate(point, traffic, mode, common_mpa, 10 * SAMPLES, rng)
        print(
            f"  above {common_mpa:g} MPa: brute force {counted:.2e} "
            f"± {math.sqrt(counted / arguments.minutes):.1e}, "
            f"efficient {check.probability:.2e} ± {check.standard_error:.1e}"
        )

        start_s = time.process_time()
        runs = [
            efficient_estimate(point, traffic, mode, rare_mpa, SAMPLES, np.random.default_rng(seed))
            for seed in range(1, arguments.seeds + 1)
        ]
        efficient_s = (time.process_time() - start_s) / len(runs)
        probability = float(np.mean([run.probability for run in runs]))
        error = float(np.std([run.probability for run in runs], ddof=1)) / probability
        reported = float(np.mean([run.standard_error for run in runs])) / probability
        samples = float(np.mean([run.samples for run in runs]))
        needed = (1 - probability) / (probability * error**2)
        print(
            f"  above {rare_mpa:g} MPa: {probability:.2e}; {samples:.0f} samples give "
            f"{error:.1%} (reported: {reported:.1%}); brute force needs {needed:.1e}\n"
            f"  {needed / samples:,.0f} times fewer samples, "
            f"{needed * brute_s / efficient_s:,.0f} times less CPU time"
        )


if __name__ == "__main__":
    main()
