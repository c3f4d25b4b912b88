"""Scratch space starts small, and grows only when a shot needs more."""


class NoRoomError(Exception):
    """A kernel has noted how much room it wants. Enlarge that, and run it again."""
