"""What the blocks that fit a PV module share."""

from typing import Any

from sunwire.blocks.estimation.fitting import Fitting
from sunwire.blocks.estimation.iv.choices import FITTED_LAWS, MODELS
from sunwire.blocks.pv.module import Module
from sunwire.blocks.pv.setting import ModuleSetting
from sunwire.engine.errors import InputError
from sunwire.engine.estimator import Calibration
from sunwire.engine.fields import Choice, Count, Data


class ModuleFit(Fitting):
    """Sets the `module` of each target."""

    cells: Count = Count(doc="Cells in series")
    model: Choice = Choice(*MODELS, doc="The equivalent circuit")
    law: Choice = Choice(*FITTED_LAWS, default=None, doc="How the parameters follow light and temperature")
    fixed: Data = Data(default=None, doc="Parameters to hold, such as {n: 1.2, alpha_sc: 3 mA/K}")
    bounds: Data = Data(default=None, doc="Limits on parameters, such as {n: [1, 2]}")


def module_paths(calibration: Calibration) -> list[str]:
    paths = []
    for target in calibration.targets:
        name = target.parameter or "module"
        if not isinstance(target.block.declared.get(name), ModuleSetting):
            wanted = f"'{target.path}.{name}' is not one" if target.parameter else f"'{target.path}' takes none"
            raise InputError(f"it fits a whole PV module, and {wanted}.")
        paths.append(f"{target.path}.{name}")
    return paths


def module_values(calibration: Calibration, module: Module) -> dict[str, Any]:
    """As mappings, in which a user can still set single entries."""
    return {path: module.to_mapping() for path in module_paths(calibration)}
