"""The vehicle's day with every edge, and its year, against their budgets of time and memory.

python tests/benchmarks/bench_vehicle.py          3 s of the day and 30 days of the year, scaled up
python tests/benchmarks/bench_vehicle.py --full   all of both, and the day under both skies
"""

import concurrent.futures
import resource
import sys
import time
from pathlib import Path

import numpy as np

import sunwire

sys.path.insert(0, str(Path(__file__).parents[1]))
from storage_rigs import pvlib_power

FULL = "--full" in sys.argv


def timed(name, **options):
    """CPU seconds with a warm cache, peak megabytes, the state of charge over time, and the measures."""
    diagram = sunwire.load(name)
    start = time.process_time()
    result = diagram.run(record=["home.soc"], **options)
    seconds = time.process_time() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return seconds, megabytes, (result.time, result["home.soc"]), result.measures, result.ok


def apart(name, **options):
    """In a process of its own, so that the memory is this run's."""
    with concurrent.futures.ProcessPoolExecutor(1) as pool:
        return pool.submit(timed, name, **options).result()


def day(sky):
    length, window = (24, {}) if FULL else (3, {"start": "09:30"})
    apart("ev_day_switched", stop="1 ms")
    seconds, megabytes, (times, soc), _, ok = apart("ev_day_switched", set={"day": sky}, stop=length, **window)
    _, _, settled, _, _ = apart("ev_day", set={"day": sky}, stop=f"{length} h", **window)
    gap = np.abs(soc - np.interp(3600 * times, *settled)).max()
    print(
        f"ev_day_switched, {sky}: {seconds:.1f} s for {length} s, {seconds / length:.2f} of budget; {megabytes:.0f} MB"
    )
    print(f"    within {100 * gap:.2f} points of ev_day's state of charge; checks passed: {ok}")


def year():
    days = 365 if FULL else 30
    apart("ev_year", stop="1 h")
    seconds, megabytes, _, measures, _ = apart("ev_year", stop=f"{days} days")
    start = time.process_time()
    power = pvlib_power("1min")
    peer = time.process_time() - start
    ratio = measures["pv_yield"] / (60 * power[power.index.dayofyear <= days].sum())
    print(
        f"ev_year: {seconds:.1f} s for {days} days, {seconds * 365 / days / 30:.2f} of the budget; {megabytes:.0f} MB"
    )
    print(f"    yield {ratio:.5f} of pvlib's, which takes {peer:.1f} s for a year of the array's power alone")


if __name__ == "__main__":
    for sky in ("cloudy", "clear")[: 1 + FULL]:
        day(sky)
    year()
