"""A sequencer's settings as the table to paste into a scenario."""

from typing import Any

from steamfleet.common.toml_text import toml_line
from steamfleet.fleet.sources import MWH

_FRACTIONS = ("stage_up", "stage_down")
_TIMES = ("up_delay", "down_delay", "shortfall_delay", "rotate_after", "integral_time", "damping")
_PRESSURES = ("low_pressure", "proportional_band")


def settings_toml(settings: dict[str, Any]) -> str:
    """`settings` holds keys of `[lead_lag]`, in SI units."""
    lines = (toml_line(key, _with_unit(key, value)) for key, value in settings.items())
    return "\n".join(["[lead_lag]", *lines, ""])


def _with_unit(key: str, value: Any) -> Any:
    if isinstance(value, str):
        return value
    if key in _FRACTIONS:
        return f"{100 * value:.12g} %"
    if key in _PRESSURES:
        return f"{value / 1e5:.12g} bar"
    if key in _TIMES:
        units = ((3600, "h"), (60, "min"))
        size, unit = next((pair for pair in units if value and value % pair[0] == 0), (1, "s"))
        return f"{value / size:.12g} {unit}"
    if key == "import_limit":
        return f"{value / 1e6:.12g} MW"
    if key == "dead_band":
        return f"{value * MWH:.12g} /MWh"
    if key == "reserve" and value:
        return f"{value!r} kg/s"
    return value
