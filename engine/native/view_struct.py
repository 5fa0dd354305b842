"""A decorator that does nothing any more, for the blocks that still name it."""

from sunwire.engine.native.cache import kernel as lean

__all__ = ["lean"]
