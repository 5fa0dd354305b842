"""Runs on a Dask cluster. Its workers need sunwire, and none of the caller's files."""

import contextlib
import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from sunwire.engine.errors import InputError, SimulationError, log
from sunwire.studies.job import Job, Row
from sunwire.studies.parcel import Parcel, files_of, marked
from sunwire.studies.values import Case
from sunwire.studies.workers import CRASHED, Finished, Workers

_AT_ONCE = 2000
_CONNECTING = 10  # seconds


@contextlib.contextmanager
def cluster(job: Job, address: str) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'sunwire[sweep]'") from None
    try:
        client = distributed.Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler at '{address}': {error}") from None
    with client:
        if not client.nthreads():
            log.warning("The cluster has no workers yet. Waiting for one.")
        yield _Sender(job, client)


class _Sender:
    def __init__(self, job: Job, client: Any) -> None:
        self.job, self.client = job, client
        self.paths: object = None
        self.parcel: Any = None

    def __call__(self, cases: Mapping[int, Case]) -> Finished:
        import distributed

        if (paths := files_of(self.job, cases.values())) != self.paths:
            # A task rather than scattered data, so that the scheduler can make it again if its worker dies.
            self.paths, self.parcel = paths, self.client.submit(_same, Parcel.of(self.job, paths), pure=False)
        waiting, numbers = iter(cases), dict[Any, int]()
        finished = distributed.as_completed(loop=self.client.loop)

        def send(count: int) -> None:
            for number in itertools.islice(waiting, count):
                values = _Opaque(cases[number], marked(cases[number], self.job.folder))
                future = self.client.submit(_run, self.parcel, values, pure=False)
                numbers[future] = number
                finished.add(future)

        send(_AT_ONCE)
        for future in finished:
            number = numbers.pop(future)
            try:
                row = future.result()
            except distributed.KilledWorker:
                row = Row(cases[number], error=CRASHED)
            except Exception as error:
                raise SimulationError(f"the cluster failed: {type(error).__name__}: {error}") from None
            yield number, row
            send(1)


class _Opaque:
    """Dask would look for keys and tasks inside a plain mapping."""

    def __init__(self, case: Case, marked_case: Case) -> None:
        self.case, self.marked_case = case, marked_case


def _same(parcel: Parcel) -> Parcel:
    return parcel


def _run(parcel: Parcel, values: _Opaque) -> Row:
    return parcel.run(values.case, values.marked_case)
