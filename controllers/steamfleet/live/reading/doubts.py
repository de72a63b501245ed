"""From the votes of successive cycles to the readings that are set aside."""

import numpy as np

from steamfleet.building.systems.wiring import Key, Wiring
from steamfleet.common.signals import PRODUCE
from steamfleet.live.reading.lasting import Lasting
from steamfleet.live.reading.readings import Readings
from steamfleet.live.reading.votes import DEMAND, Vote, vote_on

CLEARING_TIME = 600.0
"""A reading that was doubted is believed again once it has agreed for this many seconds."""


class Doubts:
    """A disagreement counts once it has lasted for `settling_time` seconds."""

    def __init__(self, wiring: Wiring, settling_time: float) -> None:
        self._wiring, self._settling_time = wiring, settling_time
        self._outvoted: Lasting[Key] = Lasting()
        self._undecided: Lasting[int | None] = Lasting()
        self._doubted: dict[Key, tuple[str, float]] = {}
        """The words for each doubted reading, and when it last disagreed."""

    def apply_to(self, read: Readings, labels: dict[Key, str], steady: float) -> None:
        """Change `read` to what the majority says. Call it in every cycle."""
        vote = vote_on(self._wiring, read)
        for key, seconds in self._outvoted.seconds(vote.outvoted, steady).items():
            if seconds >= self._settling_time or key in self._doubted:
                self._doubted[key] = vote.outvoted[key], steady
        self._doubted = {
            key: (words, last)
            for key, (words, last) in self._doubted.items()
            if steady - last < CLEARING_TIME and key in read.values
        }
        read.faults |= {key: words for key, (words, _) in self._doubted.items()}

        # One that is only just outvoted holds every boiler on line. Once the others have stood in
        # for it a while, it holds its own alone.
        if vote.undecided.keys() - self._of_no_weight() or vote.outvoted.keys() - self._doubted:
            read.suspect[:] = True
        for _, boiler in self._doubted:
            if boiler is not None:
                read.suspect[boiler] = True

        if self._wiring.boilers_show_demand:
            self._stand_in(read, vote)
        else:  # a boiler's own loop goes by its steam meter, so nothing can stand in for that
            wrong = [key for key in self._doubted if key[0] == "steam" and key in vote.outvoted]
            read.doubt([f"the {labels[key]} is {read.faults[key]}" for key in wrong])
        for role, boiler in self._doubted:
            if role == "gas":
                read.gas[boiler] = np.nan

        for whose, seconds in self._undecided.seconds(vote.undecided, steady).items():
            if seconds >= self._settling_time:
                read.disagreements.append(vote.undecided[whose])
                if whose not in self._of_no_weight():
                    read.doubt([vote.undecided[whose]])

    def _of_no_weight(self) -> set[None]:
        """With no header, boilers may really give other than the demand. `Watch` sees to that."""
        return set() if self._wiring.boilers_show_demand else {None}

    def _stand_in(self, read: Readings, vote: Vote) -> None:
        """Put the majority in place of an outvoted reading at once, before a strategy sees it."""
        for role, boiler in vote.outvoted:
            if boiler is not None and role != "gas" and read.mode[boiler] == PRODUCE:
                read.flows[boiler] = vote.believed[boiler]
                (read.steam if role == "steam" else read.firing_rate)[boiler] = np.nan
        if DEMAND in vote.outvoted or DEMAND in self._doubted:
            del read.values[DEMAND]
        if DEMAND not in read.values:
            read.demand = float(read.flows.sum())
