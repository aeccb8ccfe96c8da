"""The released import path of `bouncelight.stack.Edit`."""

from bouncelight.stack import Edit

__all__ = ["Edit"]
