"""The three fidelities side by side: their mean powers under steady conditions, and the cost of a quasi-static year.

python tests/benchmarks/bench_fidelities.py          60 days of the year, scaled up
python tests/benchmarks/bench_fidelities.py --full   the whole year
"""

import logging
import sys
import time

import sunwire

FIDELITIES = ("quasi_static", "averaged", "switched")
STEADY = {
    "pv_boost_mppt": (["pv.power", "bus.power"], "{}"),
    "grid_single_phase": (["pv.power", "grid.exported"], "{}"),
    "ev_day": (["home.p_pv", "home.p_house", "home.p_charge"], '{start: "2025-05-13 12:00"}'),
}


def powers(name, signals, simulate):
    measures = ", ".join(f"steady{k}: {{mean: {signal}, from: 0.8 s, to: 1 s}}" for k, signal in enumerate(signals))
    path = sunwire.load(name).path
    diagram = sunwire.Diagram.from_yaml(f"format: 1\nextends: {path}\nsimulate: {simulate}\nmeasure: {{{measures}}}")
    found = {fidelity: diagram.run(fidelity=fidelity, stop=1, progress=False).measures for fidelity in FIDELITIES}
    for k, signal in enumerate(signals):
        settled, *others = (found[fidelity][f"steady{k}"] for fidelity in FIDELITIES)
        gaps = ", ".join(f"{f} {100 * (p / settled - 1):+.3f}%" for f, p in zip(FIDELITIES[1:], others, strict=True))
        print(f"{name}, {signal}: {settled:.1f} W quasi-static; {gaps}")


def seconds(name, **options):
    diagram = sunwire.load(name)
    diagram.run(progress=False, **options | {"stop": "10 ms"})
    run = diagram.start(progress=False, **options)
    began = time.process_time()
    run.finish()
    return time.process_time() - began


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for name, (signals, simulate) in STEADY.items():
        powers(name, signals, simulate)
    days = 365 if "--full" in sys.argv else 60
    year = seconds("ev_year", stop=f"{days} days") * 365 / days
    averaged = seconds("ev_day", fidelity="averaged", start="12:00", stop="2 s") / 2 * 365 * 86400
    print(f"ev_year: {year:.1f} s, {year / 10:.2f} of the budget; {averaged / year:.3g} times as fast as averaged")
