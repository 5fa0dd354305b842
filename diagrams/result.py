"""What a run gives back."""

import os
from pathlib import Path

from sunwire.files import write_text
from sunwire.measures.reading import Reading
from sunwire.outcome import NotRecorded, Outcome

__all__ = ["NotRecorded", "Reading", "Result"]


class Result(Outcome):
    """Signals over `time`, in seconds, and measures. A vector signal has one column per element.

    `time` never falls, and holds an instant twice where both sides of a jump were recorded. A result that has been
    pickled does all that the original does, but its `model` keeps only the signals and the context, and no blocks.
    """

    def report(self, path: str | os.PathLike[str] = "report.html") -> Path:
        """Write one offline page with the drawing, the scopes, the measures and the fits."""
        from sunwire.report import render

        return write_text(Path(path), render(self))

    def _repr_html_(self) -> str:
        from sunwire.report import framed, render

        return framed(render(self))
