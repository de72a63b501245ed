"""Warns of what a link file or a strategy lacks for keeping the import limit and the peak."""

import math
import warnings
from collections.abc import Mapping

from steamfleet.building.study import Study
from steamfleet.building.systems.wiring import Key
from steamfleet.common.strategies import LOOKAHEAD
from steamfleet.errors import SteamfleetWarning
from steamfleet.live.reading.site_power import SITE_IMPORT, SITE_LOAD, megawatts, stated_site_load
from steamfleet.live.tags import Tag


def warn_of_unguarded_peak(study: Study, strategy: str | None) -> None:
    """`strategy` is the name of one of ours, or None for a user's, which must see to it itself."""
    grid, has_electric = study.fleet.grid, study.fleet.sources.on_grid.any()
    if not (grid and grid.peak_charge and has_electric) or strategy in (LOOKAHEAD, None):
        return
    if study.scenario.lead_lag.import_limit is None:
        warnings.warn(
            f"`{strategy}` does not weigh the peak charge, and draws all that it may in a cheap "
            "hour. One such quarter of an hour sets the bill for the whole period. Give "
            "lead_lag.import_limit, or use --strategy lookahead.",
            SteamfleetWarning,
            stacklevel=3,
        )


def warn_of_missing_grid_signals(study: Study, tags: Mapping[Key, Tag], write: bool) -> None:
    fleet, grid = study.fleet, study.fleet.grid
    if grid is None or not fleet.sources.on_grid.any():
        return
    own_limit = study.scenario.lead_lag.import_limit
    if grid.limit == math.inf and not grid.peak_charge and own_limit is None:
        return
    if SITE_IMPORT not in tags and SITE_LOAD not in tags:
        warnings.warn(
            "The link file has no `site_import` or `site_load`, so the rest of the site is taken "
            f"to draw {megawatts(stated_site_load(study.scenario)[1])} at all times: the most "
            "that grid.site_load states. If it draws more, steamfleet cannot see that.",
            SteamfleetWarning,
            stacklevel=3,
        )
    for i, name in enumerate(study.names):
        follows_master = fleet.sources.on_grid[i] and fleet.rules.follows_master[i]
        if write and follows_master and ("power_limit", i) not in tags:
            warnings.warn(
                f"{name} follows the header's master, and the link file has no `power_limit` for "
                "it. So the master can push it past the import limit or raise the billed peak, "
                "unless the PLC limits its power.",
                SteamfleetWarning,
                stacklevel=3,
            )
