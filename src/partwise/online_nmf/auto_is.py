"""The default solver for the Itakura-Saito loss: OR-NMF-IS with a buffer, for constant memory."""

from partwise.core.types import Matrix
from partwise.online_nmf import rsa
from partwise.online_nmf.objective import Problem
from partwise.online_nmf.stream import Schedule, Solver, State, Update

_BUFFER_SIZE = 1000


def update(problem: Problem, schedule: Schedule, state: State, piece: Matrix) -> Update:
    """Learn from a piece."""
    return rsa.update(problem, schedule._replace(buffer_size=_BUFFER_SIZE), state, piece)


AUTO_IS = Solver("auto", rsa.start, update, rsa.RSA.options - {"buffer_size"})
