"""What the blocks that fit a PV module share."""

from sunwire.blocks.estimation.fitting import Fitting
from sunwire.blocks.estimation.iv.choices import FITTED_LAWS, MODELS
from sunwire.blocks.estimation.targets import ModuleEstimator
from sunwire.engine.fields import Choice, Count, Data


class ModuleFit(Fitting, ModuleEstimator):
    """Minimises an error over the parameters of a diode model."""

    cells: Count = Count(doc="Cells in series")
    model: Choice = Choice(*MODELS, doc="The equivalent circuit")
    law: Choice = Choice(*FITTED_LAWS, default=None, doc="How the parameters follow light and temperature")
    fixed: Data = Data(default=None, doc="Parameters to hold, such as {n: 1.2, alpha_sc: 3 mA/K}")
    bounds: Data = Data(default=None, doc="Limits on parameters, such as {n: [1, 2]}")
