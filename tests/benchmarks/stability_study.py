"""Hold voltages, poles, impedances and verdicts against a lumped ladder, on seeded random networks.

Run as `python -m tests.benchmarks.stability_study [COUNT [FIRST_SEED]]`.
"""

import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

from tests.ladder import random_network
from tests.network.agreement import compare


def main(count=200, first=0):
    warnings.simplefilter("ignore", UserWarning)  # of implausible values
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first, first + count):
            found.append(agreement := compare(random_network(seed), Path(folder, "network.toml")))
            if not agreement.holds:
                print(f"seed {seed}: {agreement}", flush=True)
    for name in ("voltages", "poles", "impedances"):
        print(f"{name}: largest relative error {np.max([getattr(each, name) for each in found]):.2g}")
    print(f"{sum(each.compared for each in found)} poles compared")
    for (ours, ladder), number in Counter((each.verdict, each.ladder_grows) for each in found).items():
        print(f"{number} called {ours}, where the ladder has {'a' if ladder else 'no'} growing pole")
    print(f"Nyquist counts that agree: {sum(each.nyquist_agrees for each in found)} of {len(found)}")
    return all(each.holds for each in found)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
