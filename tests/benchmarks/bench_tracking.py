"""Tracked converters against real time.

python tests/benchmarks/bench_tracking.py [--cloudy FILE]

FILE is the MIDC record of 14 October 2018, of which the ten minutes from 13:19 are run with every edge.
"""

import argparse
import resource
import sys

import sunwire


def report(label, example, wanted, **options):
    diagram = sunwire.load(example)
    diagram.run(**options, progress=False)  # compiles; a shorter run might not specialise its code
    result = diagram.run(**options, progress=False)
    speed = result.seconds["simulated"] / result.seconds["solve"]
    efficiency = result.measures["tracking_efficiency"]
    print(f"{label:32} {speed:7.1f} times real time (wanted: {wanted}), tracking {efficiency:.2%}")
    return speed >= wanted


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cloudy", metavar="FILE")
    cloudy = parser.parse_args().cloudy
    met = [
        report("SEPIC rig, averaged", "two_stage_shading", 50, fidelity="averaged"),
        report("SEPIC rig, switched", "two_stage_shading", 10),
        report("Boost with PID, switched", "pv_boost_mppt", 5),
    ]
    if cloudy:
        options = {"set": {"sun.file": cloudy}, "start": "2018-10-14 13:19", "stop": "10 min"}
        met.append(report("Ten cloudy minutes, switched", "pv_boost_weather", 5, **options))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"Peak memory: {peak:.0f} MB")
    return not all(met)


if __name__ == "__main__":
    sys.exit(main())
