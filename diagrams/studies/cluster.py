"""Runs on a Dask cluster. Its workers need sunwire, and none of the caller's files."""

import contextlib
import itertools
import threading
from collections.abc import Iterator, Mapping
from typing import Any

import cloudpickle

from sunwire.engine.errors import InputError, SimulationError, log
from sunwire.studies.guard import CRASHED, Crashed, Guard
from sunwire.studies.job import Finished, Job, Row, Workers
from sunwire.studies.parcel import Parcel, files_of, marked
from sunwire.studies.values import Case

_AT_ONCE = 2000
_CONNECTING = 10  # seconds
_thread = threading.local()  # on a worker, its guard and the parcel that this has; in the guard, that parcel opened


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
            parcel = cloudpickle.dumps(Parcel.of(self.job, paths))
            self.paths, self.parcel = paths, self.client.submit(_same, parcel, pure=False)
        waiting, numbers = iter(cases), dict[Any, int]()
        finished = distributed.as_completed(loop=self.client.loop)

        def send(count: int) -> None:
            for number in itertools.islice(waiting, count):
                values = cloudpickle.dumps((cases[number], marked(cases[number], self.job.folder)))
                future = self.client.submit(_run, self.parcel, values, pure=False)
                numbers[future] = number
                finished.add(future)

        send(_AT_ONCE)
        for future in finished:
            number = numbers.pop(future)
            try:
                row = future.result()
            except distributed.KilledWorker:
                row = None
            except Exception as error:
                raise SimulationError(f"the cluster failed: {type(error).__name__}: {error}") from None
            yield number, row or Row(cases[number], error=CRASHED)
            send(1)


def _same(parcel: bytes) -> bytes:
    return parcel


def _run(parcel: bytes, values: bytes) -> Row | None:
    """None if it crashed. A worker that died would take its other runs along, and Dask would try this on the next."""
    if not (guard := getattr(_thread, "guard", None)):
        guard = _thread.guard = Guard()
        _thread.parcel = None
    try:
        if _thread.parcel != parcel:
            guard.call(_receive, parcel)
            _thread.parcel = parcel
        return guard.call(_run_received, values)
    except Crashed:
        _thread.guard = None
        return None


def _receive(parcel: bytes) -> None:
    _thread.received = cloudpickle.loads(parcel)


def _run_received(values: bytes) -> Row:
    return _thread.received.run(*cloudpickle.loads(values))
