"""Call functions in a child process, so that a crash in a block's code ends only that process.

It uses pipes and not `multiprocessing`, which refuses to start a child from a daemon such as a Dask worker.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Callable
from typing import Any, TypeVar

import cloudpickle

T = TypeVar("T")

CRASHED = "the process that ran it ended abruptly, perhaps for lack of memory or through a fault in a block's code."


class Crashed(Exception):
    """The child ended without an answer. That `Guard` is of no further use."""


class Guard:
    """One child, for one call at a time. It ends with `close`, or with this object."""

    def __init__(self) -> None:
        scratch = tempfile.TemporaryDirectory(prefix="sunwire-")  # ours, since a crash tidies nothing up
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "TMPDIR": scratch.name}
        command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
        self._child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
        self.close = weakref.finalize(self, _end, self._child, scratch)

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        """Returns what the function returns, and raises what it raises."""
        requests, answers = self._child.stdin, self._child.stdout
        assert requests and answers
        request = cloudpickle.dumps((function, arguments))
        try:
            pickle.dump(request, requests)
            requests.flush()
            value, error = pickle.load(answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.close()
            raise Crashed from None
        if error:
            raise error
        return value


def _end(child: subprocess.Popen[bytes], scratch: tempfile.TemporaryDirectory[str]) -> None:
    child.kill()
    child.communicate()
    scratch.cleanup()


def serve() -> None:
    """The child's loop. Whatever blocks print goes to standard error, and not among the answers."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    try:
        while request := pickle.load(sys.stdin.buffer):
            try:
                function, arguments = pickle.loads(request)
                answer: tuple[Any, Exception | None] = function(*arguments), None
            except Exception as error:
                answer = None, error
            sys.stdout.flush()
            answers.write(cloudpickle.dumps(answer))
            answers.flush()
    except (EOFError, BrokenPipeError, KeyboardInterrupt):  # the parent has gone, or is going
        return
