"""Timing and reporting for the benchmarks."""

import time


def timed(call, runs=3, clock=time.perf_counter):
    """Return the least time of some runs, and the result."""
    times = []
    for _ in range(runs):
        start = clock()
        result = call()
        times.append(clock() - start)
    return min(times), result


def report(text, met):
    print(f"  {'met   ' if met else 'MISSED'}  {text}", flush=True)
    return met
