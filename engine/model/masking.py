"""Blocks whose result can lie flat while something moves behind it."""

from sunwire.engine.block import Leaf
from sunwire.engine.fields import Field


class Course(Field[float, float]):
    """A number that no block reads. Steps and watches follow it as they do a signal."""


class Masking(Leaf):
    """Steps grow long while a result is flat, and would pass over its next peak. The block's course holds them back.

    It is worked out only while the block's inputs vary between instants, and it is no part of a saved state.
    """

    _course = Course()

    def masks(self) -> bool:
        """Whether it needs a course, with the parameters that it has."""
        return True

    def course(self) -> float:
        """A finite number that bends or jumps on the way to each peak of the result."""
        raise NotImplementedError

    def set_course(self) -> None:
        self._course = self.course()
