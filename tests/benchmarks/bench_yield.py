"""A year's yield beside pvlib's ModelChain, and the reading of a year of minutes beside pandas.

python tests/benchmarks/bench_yield.py [year | reading]
"""

import functools
import logging
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from sunwire.blocks import Irradiance
from sunwire.engine.block import Context
from sunwire.engine.model.flatten import flatten
from sunwire.engine.net import Net

sys.path.insert(0, str(Path(__file__).parents[1]))
from yields import ROOFTOP, SITES, diagram_from, model_chain

ROWS = 525_600


def cpu_seconds(function, *arguments):
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def year():
    """Both have read the weather before. sunwire also records the run and makes its energy balance."""
    print("A year in hourly steps; the target is at most 2 times ModelChain, and within 0.5% of it")
    with tempfile.TemporaryDirectory() as folder:
        diagram = diagram_from(ROOFTOP, folder)
        for site, file in SITES.items():
            run = functools.partial(diagram.run, set={"sun.file": f"pvlib:data/{file}"}, progress=False)
            error = run().measures["ac"] / (3600 * model_chain(site).ac.sum()) - 1
            ours, theirs = np.median([(cpu_seconds(run), cpu_seconds(model_chain, site)) for _ in range(7)], axis=0)
            print(f"  {site:14} {ours:.3f} s, pvlib {theirs:.3f} s: {ours / theirs:.2f} times; energy {error:+.2%}")


def synthetic_weather(rows=ROWS):
    rng, times = np.random.default_rng(1), pd.date_range("2023-01-01", periods=rows, freq="min")
    sun = np.maximum(np.sin((np.arange(rows) / 1440 - 0.25) * 2 * np.pi), 0)
    light, air = 1000 * sun * rng.uniform(0.2, 1, rows), 12 * sun + rng.normal(3, 4, rows)
    return pd.DataFrame({"time": times, "ghi": light, "temp_air": air, "wind_speed": rng.uniform(0, 9, rows)})


def spellings(exact):
    """By name: a frame, the options with which pandas writes it, and a function that reads it back."""
    frame, times = exact.round({"ghi": 1, "temp_air": 1, "wind_speed": 1}), exact["time"].dt

    def parsing(**options):
        return lambda path: pd.read_csv(path, parse_dates=["time"], **options)

    def from_parts(path):
        return pd.to_datetime(pd.read_csv(path)[["year", "month", "day", "hour", "minute"]])

    def from_halves(path):
        table = pd.read_csv(path, sep=r"\s+")
        return pd.to_datetime(table["date"] + " " + table["time"])

    parts = {part: getattr(times, part) for part in ("year", "month", "day", "hour", "minute")}
    german, american = (
        {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"},
        {"date_format": "%m/%d/%Y %I:%M %p"},
    )
    halves = frame.assign(date=times.date, time=times.time)[["date", *frame]]
    yield "ISO dates", frame, {}, parsing()
    yield "all 17 digits", exact, {}, parsing()
    yield "UTC offsets", frame, {"date_format": "%Y-%m-%dT%H:%M:%S+01:00"}, parsing()
    yield "quoted, CRLF", frame, {"quoting": 1, "lineterminator": "\r\n"}, parsing()
    yield "semicolons", frame, german, parsing(**german)
    yield "AM and PM", frame, american, parsing(**american)
    yield "spaces", halves, {"sep": " "}, from_halves
    yield "date in parts", frame.drop(columns="time").assign(**parts), {}, from_parts


def read_weather(path):
    """From the file to the table that a run plays."""
    flatten(Net({"sun": Irradiance(file=str(path))}), Context(duration=365 * 86400.0))


def first_reading(name, is_ours, path):
    """A short file of the same form goes first, so that imports and compiled code are left out."""
    spelt = (each for each in spellings(synthetic_weather(3000)) if each[0] == name)
    _, frame, options, with_pandas = next(spelt)
    frame.to_csv(short := path.with_name("short.csv"), index=False, **options)
    read = read_weather if is_ours else with_pandas
    logging.disable()  # the short file ends before the year does
    read(short)
    return cpu_seconds(read, path)


def reading():
    """Much of the time is the system's, for new memory, and so depends on what the process has done before."""
    print(f"{ROWS} rows of weather; the target is at most 3 times pandas")
    print(f"{'':16}{'again and again in one process':40}once in a new process")
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, max_tasks_per_child=1) as new:
        for name, frame, options, with_pandas in spellings(synthetic_weather()):
            frame.to_csv(path := Path(folder) / "weather.csv", index=False, **options)
            again, once = [], []
            for _ in range(3):
                path.touch()  # so that it is read again
                again.append([cpu_seconds(read, path) for read in (read_weather, with_pandas)])
            for _ in range(3):
                once.append([new.submit(first_reading, name, is_ours, path).result() for is_ours in (True, False)])
            bests = (np.min(times, axis=0) for times in (again, once))
            cells = (f"{ours:.3f} s, pandas {theirs:.3f} s: {ours / theirs:.2f} times" for ours, theirs in bests)
            print(f"  {name:14}" + "".join(f"{cell:40}" for cell in cells))


if __name__ == "__main__":
    for part in sys.argv[1:] or ["year", "reading"]:
        {"year": year, "reading": reading}[part]()
