"""A warning before the run, for settings that the scenario states and no strategy will use."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from steamfleet.common.strategies import EQUAL_SHARE, LEAD_LAG, LOOKAHEAD, STATIC, STRATEGIES
from steamfleet.errors import SteamfleetWarning
from steamfleet.scenario.fields import FileSection
from steamfleet.scenario.schema import Scenario

TABLES = ("control", "lookahead", "forecast", "lead_lag", "header")


@dataclass(frozen=True)
class Use:
    """A scenario under one strategy. That is None for a user's own.

    A `paired` run starts from the state in which the plant's sequencer or operators left it.
    """

    scenario: Scenario
    strategy: str | None
    paired: bool = False

    @property
    def optimizes(self) -> bool:
        return self.strategy is not None and STRATEGIES[self.strategy].optimizes

    @property
    def master(self) -> str | None:
        """Who holds the header's pressure, if there is a header."""
        header = self.scenario.header
        if header is None:
            return None
        chooses = self.optimizes or (self.strategy is None and "master" in header.model_fields_set)
        return header.master if chooses else "pi"

    @property
    def reads_forecast(self) -> bool:
        return self.strategy in (LOOKAHEAD, None)

    @property
    def settles_sequencer(self) -> bool:
        """Whether the run needs the sequencer's steady state, to start from or as its cover."""
        if self.paired and self.scenario.operated is None:
            return True
        if self.optimizes:
            return self.scenario.cover_kept_by == "sequencer"
        return self.strategy in (LEAD_LAG, None)

    @property
    def asks_sequencer_for_cover(self) -> bool:
        """Then a `standby` or `reserve` of 0 counts too: it leaves the cover to its price."""
        scenario = self.scenario
        return self.optimizes and scenario.control.cover == "as-now" and scenario.operated is None

    @property
    def has_electric_boiler(self) -> bool:
        return any(boiler.is_electric for boiler in self.scenario.boilers)

    @property
    def shares_a_ramp(self) -> bool:
        """On a header, only a boiler with a pressure control of its own has a ramp."""
        return any(
            boiler.ramp is None and (self.master is None or boiler.fmu or boiler.modelica)
            for boiler in self.scenario.boilers
        )


class Rule(NamedTuple):
    """These `keys` of a `table` count where `applies` holds, which `needs` puts in words."""

    table: str
    keys: tuple[str, ...]
    needs: str
    applies: Callable[[Use], bool]


# fmt: off
RULES = (
    Rule("control", ("strategy", "engine", "period"), "every run", lambda use: True),
    Rule("control", ("solver", "cover"), "`static` and `lookahead`", lambda use: use.optimizes),
    Rule("control", ("cycle", "threshold", "standby"), "`static`",
         lambda use: use.strategy == STATIC),
    Rule("control", ("delta_u",), "boilers that have no `ramp` and follow no header's master",
         lambda use: use.shares_a_ramp),
    Rule("control", ("horizon",), "the MPC of `static` and `lookahead`, which a PI master replaces",
         lambda use: use.optimizes and use.master != "pi"),
    Rule("control", ("gas_limits", "local_mpc"), "`static` and `lookahead` with no header",
         lambda use: use.optimizes and use.master is None),
    Rule("lookahead", ("step", "horizon", "reserve", "time_limit"), "`lookahead`",
         lambda use: use.strategy == LOOKAHEAD),
    Rule("forecast", ("kind",), "`lookahead`", lambda use: use.reads_forecast),
    Rule("forecast", ("confidence",), "`lookahead` with a forecast that is not perfect",
         lambda use: use.reads_forecast and use.scenario.forecast.kind != "perfect"),
    Rule("forecast", ("file", *FileSection.model_fields), "`lookahead` with a forecast from a file",
         lambda use: use.reads_forecast and use.scenario.forecast.kind == "file"),
    Rule("lead_lag", ("standby", "reserve"), '`lead-lag`, and the cover "as-now" with no audit',
         lambda use: use.settles_sequencer or use.asks_sequencer_for_cover),
    Rule("lead_lag", ("order", "stage_up", "max_hot"), "`lead-lag`, and where its cover is kept",
         lambda use: use.settles_sequencer),
    Rule("lead_lag", ("stage_down", "up_delay", "down_delay", "shortfall_delay", "rotate_after"),
         "`lead-lag`", lambda use: use.strategy == LEAD_LAG),
    Rule("lead_lag", ("import_limit",),
         "a plant with an electric boiler; `lookahead` sets its own, but may keep that cover",
         lambda use: use.has_electric_boiler
         and (use.settles_sequencer or use.strategy in (STATIC, EQUAL_SHARE))),
    Rule("lead_lag", ("dead_band",),
         "`lead-lag` with an electric boiler, and where its cover is kept",
         lambda use: use.settles_sequencer and use.has_electric_boiler),
    Rule("lead_lag", ("low_pressure",), "`lead-lag` on a header",
         lambda use: use.strategy == LEAD_LAG and use.master is not None),
    Rule("lead_lag", ("proportional_band", "integral_time", "damping"), "a header's PI master",
         lambda use: use.master == "pi"),
    Rule("lead_lag", ("feed_forward",), "a header's PI master with a steam meter",
         lambda use: use.master == "pi" and getattr(use.scenario.header, "steam_meter", False)),
    Rule("header",
         ("pressure", "min_pressure", "max_pressure", "volume", "steam_meter", "modelica"),
         "every run", lambda use: True),
    Rule("header", ("master",), "`static` and `lookahead`",
         lambda use: use.master == getattr(use.scenario.header, "master", None)),
    Rule("header", ("response_time",), "the predictive master of `static` and `lookahead`",
         lambda use: use.optimizes and use.master == "predictive"),
)
"""Every key of the `TABLES` stands here once."""
# fmt: on


def ignored_settings(uses: Iterable[Use]) -> dict[str, str]:
    """The paths that some of these runs state and none of them uses, each with what it is for."""
    stated: dict[str, str] = {}
    used: set[str] = set()
    for use in uses:
        for rule in RULES:
            table = getattr(use.scenario, rule.table)
            keys = [key for key in rule.keys if table and key in table.model_fields_set]
            paths = [f"{rule.table}.{key}" for key in keys]
            stated |= dict.fromkeys(paths, rule.needs)
            if paths and rule.applies(use):
                used.update(paths)
    return {path: needs for path, needs in stated.items() if path not in used}


def warn_of_ignored_settings(uses: Iterable[Use]) -> None:
    """One line for all the runs of a command."""
    by_need: dict[str, list[str]] = {}
    for path, needs in ignored_settings(uses).items():
        by_need.setdefault(needs, []).append(path)
    if by_need:
        parts = [f"{', '.join(paths)} (only for {needs})" for needs, paths in by_need.items()]
        warnings.warn(f"Ignored here: {'; '.join(parts)}.", SteamfleetWarning, stacklevel=2)
