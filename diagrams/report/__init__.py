"""A run's report, as one offline HTML page."""

from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sunwire.outcome import Outcome

__all__ = ["framed", "render"]


def render(result: "Outcome") -> str:
    from sunwire.report.sections import page_of

    return page_of(result).html()


def framed(page: str) -> str:
    """A page in a frame, which keeps its styles and scripts apart from the notebook's."""
    return f'<iframe srcdoc="{escape(page)}" style="width:100%;height:640px;border:0"></iframe>'
