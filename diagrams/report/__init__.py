"""A run's report, as one offline HTML page."""

from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sunwire.result import Result

__all__ = ["notebook", "render"]


def render(result: "Result") -> str:
    from sunwire.report.sections import page_of

    return page_of(result).html()


def notebook(result: "Result") -> str:
    """The report in a frame, which keeps its styles and scripts apart from the notebook's."""
    return f'<iframe srcdoc="{escape(render(result))}" style="width:100%;height:640px;border:0"></iframe>'
