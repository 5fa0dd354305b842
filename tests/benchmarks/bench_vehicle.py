"""The vehicle's day with every edge, and its year, against their budgets of time and memory.

python tests/benchmarks/bench_vehicle.py          6 s of the day and 60 days of the year, scaled up
python tests/benchmarks/bench_vehicle.py --full   all of both, and the day under both skies
"""

import concurrent.futures
import resource
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import sunwire

sys.path.insert(0, str(Path(__file__).parents[1]))
from storage_rigs import pvlib_power

FULL = "--full" in sys.argv


class Timing(NamedTuple):
    prepare: float  # CPU seconds, with a warm cache
    solve: float
    megabytes: float
    time: np.ndarray
    soc: np.ndarray
    measures: dict
    ok: bool

    def against(self, budget, share):
        """`share` of the whole was simulated."""
        whole = self.prepare + self.solve / share
        return (
            f"{whole:.1f} s{' (scaled up)' * (share < 1)}, {whole / budget:.2f} of {budget} s; {self.megabytes:.0f} MB"
        )


def timed(name, **options):
    start = time.process_time()
    run = sunwire.load(name).start(record=["home.soc"], **options)
    prepared = time.process_time()
    result = run.finish()
    seconds = prepared - start, time.process_time() - prepared
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return Timing(*seconds, megabytes, result.time, result["home.soc"], result.measures, result.ok)


def apart(name, **options):
    """In a process of its own, so that the memory is this run's."""
    with concurrent.futures.ProcessPoolExecutor(1) as pool:
        return pool.submit(timed, name, **options).result()


def day(sky):
    hours, window = (24, {}) if FULL else (6, {"start": "06:00"})
    apart("ev_day_switched", stop="1 ms")
    switched = apart("ev_day_switched", set={"day": sky}, stop=hours, **window)
    settled = apart("ev_day", set={"day": sky}, stop=f"{hours} h", **window)
    gap = np.abs(switched.soc - np.interp(3600 * switched.time, settled.time, settled.soc)).max()
    print(f"ev_day_switched, {sky}: {switched.against(24, hours / 24)}")
    print(f"    within {100 * gap:.2f} points of ev_day's state of charge; checks passed: {switched.ok}")


def year():
    days = 365 if FULL else 60
    apart("ev_year", stop="1 h")
    ours = apart("ev_year", stop=f"{days} days")
    start = time.process_time()
    power = pvlib_power("1min")
    peer = time.process_time() - start
    ratio = ours.measures["pv_yield"] / (60 * power[power.index.day_of_year <= days].sum())
    print(f"ev_year: {ours.against(30, days / 365)}")
    print(f"    yield {ratio:.5f} of pvlib's, which takes {peer:.1f} s for a year of the array's power alone")


if __name__ == "__main__":
    for sky in ("cloudy", "clear")[: 1 + FULL]:
        day(sky)
    year()
