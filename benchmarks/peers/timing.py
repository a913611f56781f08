"""What the peer scripts share: timing as the harness does it, and the line that it reads."""

import json
import statistics
import time


def timed(work, warm_up=None):
    """The median time of warm calls, and the last result. Slow work is timed once.

    `warm_up` stands in for the first call, where something cheaper compiles the same code.
    """
    (warm_up or work)()
    times = []
    while sum(times) < 2 and len(times) < 25:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def report(seconds, size, error=None):
    print(json.dumps({"seconds": seconds, "size": size, "error": None if error is None else float(error)}))
