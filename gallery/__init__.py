"""Example diagrams."""

from pathlib import Path

GROUPS = (
    "First steps", "Control", "PV models", "Calibration", "Converters", "Tracking", "Grid", "Storage", "Whole systems",
)  # fmt: skip


def examples() -> dict[str, Path]:
    """The file of each example, by name."""
    return {path.stem: path for path in sorted(Path(__file__).with_name("examples").glob("*.yaml"))}
