"""Where the runs of a study happen: in this process, on this machine's cores, or on a Dask cluster."""

import contextlib
import functools
import gc
import importlib
import itertools
import signal
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any

from sunwire.engine.errors import InputError
from sunwire.studies.guard import CRASHED
from sunwire.studies.job import Finished, Job, Row, Workers
from sunwire.studies.values import Case

_KEEP_WARM = 300  # seconds


@contextlib.contextmanager
def workers_for(job: Job, jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    if jobs is not None and (jobs < 1 or scheduler):
        raise InputError("'jobs' is the number of local processes: at least 1, and of no use with a scheduler.")
    if scheduler:
        from sunwire.studies.cluster import cluster

        with cluster(job, scheduler) as workers:
            yield workers
    else:
        import loky

        jobs = jobs or loky.cpu_count()
        yield functools.partial(_here, job) if jobs == 1 else functools.partial(_on_cores, job, jobs)


def _here(job: Job, cases: Mapping[int, Case]) -> Finished:
    for number, case in cases.items():
        yield number, job.run(case)


def _on_cores(job: Job, jobs: int, cases: Mapping[int, Case]) -> Finished:
    waiting = iter(cases.items())
    while suspects := (yield from _until_a_crash(job, jobs, waiting, 2 * jobs)):
        for number, case in suspects:  # a crash fails all that were under way, so try each alone
            if (yield from _until_a_crash(job, jobs, iter([(number, case)]), 1)):
                yield number, Row(case, error=CRASHED)


def _until_a_crash(
    job: Job, jobs: int, waiting: Iterator[tuple[int, Case]], at_once: int
) -> Generator[tuple[int, Row], None, list[tuple[int, Case]]]:
    """Returns the cases that were under way when a worker died."""
    pool = _pool(jobs)
    running: dict[Future[Row], tuple[int, Case]] = {}
    unsent: list[tuple[int, Case]] = []
    try:
        while True:
            unsent = list(itertools.islice(waiting, at_once - len(running)))
            while unsent:
                running[pool.submit(job.run_as_worker, unsent[0][1])] = unsent[0]
                del unsent[0]
            if not running:
                return []
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                row = future.result()
                yield running.pop(future)[0], row
    except BrokenExecutor:
        return [*running.values(), *unsent]
    finally:
        if running:
            pool.shutdown(kill_workers=True)


def _pool(jobs: int) -> Any:
    """loky's processes stay warm between studies, and need no `if __name__ == "__main__"` in the caller's script."""
    import loky

    single_threaded = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    return loky.get_reusable_executor(jobs, timeout=_KEEP_WARM, initializer=_set_up_worker, env=single_threaded)


def _set_up_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the caller hears Ctrl-C too, and ends the workers
    gc.set_threshold(100_000)
    importlib.import_module("sunwire.running.run")
    gc.freeze()  # loky collects garbage every second, and need not search the libraries' objects
