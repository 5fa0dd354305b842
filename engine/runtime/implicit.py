"""Give a machine its implicit stepper when a run first needs it, and more room whenever its matrices need that."""

import numpy as np

from sunwire.engine.kernel.jacobian import Jacobian
from sunwire.engine.kernel.quads import NODES
from sunwire.engine.kernel.radau import Radau, radau_step
from sunwire.engine.kernel.sparse import NONE, ComplexFactors, RealFactors, SparseMatrix, new_factors, new_matrix
from sunwire.engine.kernel.state import Machine
from sunwire.engine.runtime.elimination import Places, minimum_degree_order
from sunwire.engine.runtime.kernels import solver_library

_FIRST_ROOM = 24**2  # entries of the factors. So few cost too little for their order to matter
_ENTRIES_OF_A_ROW = 8  # of the Jacobian, at first
_SPARE = 2  # times the room that is needed now, for other topologies and other pivots


def install_radau(machine: Machine, outgrown: Radau | None) -> Radau:
    """The caller keeps the result for as long as the machine runs."""
    n, order = machine.state_count, np.arange(machine.state_count)
    matrix_room, factor_room = _ENTRIES_OF_A_ROW * n, _FIRST_ROOM
    if outgrown:
        matrix = outgrown.jacobian.matrix
        matrix_room = max(_SPARE * matrix.count, len(matrix.values))
        order, factor_room = outgrown.order, len(outgrown.real.entries)
        if matrix.count <= len(matrix.values):
            order, entries = minimum_degree_order(*_pattern_of(matrix), n)
            factor_room = _SPARE * max(entries, factor_room)
    inputs, slopes = np.zeros((2, len(machine.values) + len(machine.slots)))  # enough for any choice of columns
    stages, rates = np.zeros((2, len(NODES), 4 * len(machine.state_quads)))
    radau = Radau.within(
        None,
        machine=machine,
        jacobian=Jacobian(machine=machine, matrix=new_matrix(n, matrix_room), inputs=inputs, slopes=slopes),
        order=order,
        real=new_factors(RealFactors, n, factor_room),
        pair=new_factors(ComplexFactors, n, factor_room),
        real_correction=np.zeros(n),
        pair_correction=np.zeros(n, complex),
        stages=stages,
        rates=rates,
    )
    machine.implicit.function = solver_library(radau_step, Radau).addresses[radau_step.__name__]
    machine.implicit.argument = radau.address
    return radau


def _pattern_of(matrix: SparseMatrix) -> tuple[Places, Places]:
    """The row and the column of each entry."""
    following, rows = matrix.following.tolist(), np.zeros(matrix.count, int)
    for row, entry in enumerate(matrix.first.tolist()):
        while entry != NONE:
            rows[entry], entry = row, following[entry]
    return rows, matrix.columns[: len(rows)].astype(int)
