"""Run a diagram over grids, lists and tolerances."""

import contextlib
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from sunwire.engine.errors import log
from sunwire.running.progress import progress_bar
from sunwire.running.run import Interrupted
from sunwire.studies.guard import CRASHED
from sunwire.studies.job import Job, Row
from sunwire.studies.journal import Journal
from sunwire.studies.table import Sweep
from sunwire.studies.values import cases_of, is_tolerance
from sunwire.studies.workers import workers_for


def sweep(
    job: Job,
    vary: Mapping[str, Any],
    together: bool,
    samples: int | None,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
    journal: str | os.PathLike[str] | None,
    progress: bool | Callable[[float], None],
) -> Sweep:
    cases = cases_of(vary, job.nominal, together, samples, seed)
    measured = job.rehearse(cases, jobs)
    kept = Journal(Path(journal), job, cases) if journal else None
    rows: dict[int, Row] = {number: row for number, case in enumerate(cases) if kept and (row := kept.get(case))}
    if rows:
        log.info("Going on from an earlier sweep, which finished %d of these %d runs.", len(rows), len(cases))

    def table(cause: str = "") -> Sweep:
        drawn = tuple(name for name, given in vary.items() if is_tolerance(given))
        return Sweep(job.diagram.title, tuple(vary), measured, [rows[k] for k in sorted(rows)], drawn, cause)

    waiting = {number: case for number, case in enumerate(cases) if number not in rows}
    try:
        with (
            workers_for(job, jobs, scheduler) as workers,
            contextlib.closing(workers(waiting)) as finished,
            counting_runs(progress, len(cases)) as show,
        ):
            for number, row in finished:
                rows[number] = row
                if kept and row.error != CRASHED:
                    kept.add(row)
                show(len(rows))
    except KeyboardInterrupt:
        raise Interrupted(table(f"Interrupted after {len(rows)} of {len(cases)} runs.")) from None
    if kept:
        kept.discard()
    return table()


def counting_runs(
    progress: bool | Callable[[float], None], total: int
) -> contextlib.AbstractContextManager[Callable[[float], None]]:
    if progress is True:
        return progress_bar(0, total, lambda done: f"Finished {done} of {total} runs")
    return contextlib.nullcontext(progress or (lambda done: None))
