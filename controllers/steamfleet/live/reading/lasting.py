"""For how long something has been so."""

from collections.abc import Hashable, Iterable
from typing import Generic, TypeVar

Name = TypeVar("Name", bound=Hashable)


class Lasting(Generic[Name]):
    """Times conditions that are told by name. One that is not told in a cycle has ended."""

    def __init__(self) -> None:
        self._since: dict[Name, float] = {}

    def seconds(self, holding: Iterable[Name], steady: float) -> dict[Name, float]:
        """How long each of the conditions `holding` at this steady time has held."""
        self._since = {name: self._since.get(name, steady) for name in holding}
        return {name: steady - since for name, since in self._since.items()}
