"""The user's wish to stop a study and keep its answer so far."""

from __future__ import annotations


class Settling:
    """A `Progress.enough`. Work asks it only once there is an answer to keep, and that opens the offer."""

    def __init__(self) -> None:
        self.is_offered = self.is_wanted = False

    def __call__(self) -> bool:
        self.is_offered = True
        return self.is_wanted
