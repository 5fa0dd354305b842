"""What the commands about PV modules write."""

from pathlib import Path
from typing import TYPE_CHECKING

from sunwire.blocks.pv.module import Module
from sunwire.document.writer import to_yaml
from sunwire.files import write_text

if TYPE_CHECKING:
    from sunwire.report.page import Page

_COMMENT = "# For a diagram, at 1000 W/m2 and 25 degC\n"


def snippet(module: Module) -> str:
    values = {name: float(f"{x:.7g}") if isinstance(x, float) else x for name, x in module.to_mapping().items()}
    return _COMMENT + to_yaml({"blocks": {"pv": {"type": "PVArray", "module": values}}})


def write_report(folder: Path, page: "Page", quietly: bool) -> None:
    report = write_text(folder / "report.html", page.html())
    if not quietly:
        print(f"Report: {report}")
