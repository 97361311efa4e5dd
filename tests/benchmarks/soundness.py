"""Hold the checker's verdicts on random claims against brute force. It exits 1 if any verdict is wrong.

python -m tests.benchmarks.soundness [COUNT [FIRST_SEED]]
"""

import sys
import time
from collections import Counter

from tests.symbolic.random_claims import KINDS, trial

REPORT_EVERY = 500


def main(count=20_000, first=0):
    tally, started = Counter(), time.process_time()
    for done, seed in enumerate(range(first, first + count), start=1):
        claim, result, is_right = trial(seed)
        tally[KINDS[seed % len(KINDS)], result.verdict if is_right else "wrong"] += 1
        if not is_right:
            print(f"seed {seed}: {claim}\n    {result}", flush=True)
        if done % REPORT_EVERY == 0 or done == count:
            print(f"{done} claims in {time.process_time() - started:.0f} s of processor time", flush=True)
            for kind in KINDS:
                counts = (
                    f"{tally[kind, name]} {name}" for name in ("proved", "refuted", "undecided", "wrong")
                )
                print(f"  {kind.__name__.partition('_')[2]:<12}{', '.join(counts)}", flush=True)
    return any(tally[kind, "wrong"] for kind in KINDS)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
