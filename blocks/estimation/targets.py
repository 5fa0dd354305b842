"""Hand a fitted PV module to the ends of an estimator's `=>` wires."""

from typing import Any

from sunwire.blocks.pv.module import Module
from sunwire.blocks.pv.setting import ModuleSetting
from sunwire.engine.errors import InputError
from sunwire.engine.estimator import Calibration, Estimator


class ModuleEstimator(Estimator):
    """Sets the `module` of each target."""

    def check_targets(self, calibration: Calibration) -> None:
        for target in calibration.targets:
            name = target.parameter or "module"
            if not isinstance(target.block.declared.get(name), ModuleSetting):
                wanted = f"'{target.path}.{name}' is not one" if target.parameter else f"'{target.path}' takes none"
                raise InputError(f"it fits a whole PV module, and {wanted}.")


def module_values(calibration: Calibration, module: Module) -> dict[str, Any]:
    """As mappings, in which a user can still set single entries."""
    return {f"{target.path}.{target.parameter or 'module'}": module.to_mapping() for target in calibration.targets}
