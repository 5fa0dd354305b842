"""Fit and score PV modules from Python, as `sunwire fit iv` and `sunwire validate` do."""

from sunwire.blocks.estimation.iv.fit import fit_iv
from sunwire.blocks.estimation.iv.result import IVFit
from sunwire.blocks.estimation.iv.validation import Validation, validate

__all__ = ["IVFit", "Validation", "fit_iv", "validate"]
