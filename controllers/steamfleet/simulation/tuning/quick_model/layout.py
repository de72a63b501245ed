"""The constants and structs that the Python and the C of the quick model share.

They are stated here alone. The C includes `layout.h`, which `c_header` writes when it is compiled.
Units are SI: flows in kg/s, pressures in Pa absolute, times in s. Firing rates go from 0 to 1.
An electric boiler's gas is in kWh, where another's is in kg.
"""

import numpy as np
from numpy.typing import ArrayLike

from steamfleet.common.signals import TAU
from steamfleet.control.baselines.demand_gauges import INTERSTAGE
from steamfleet.control.baselines.electric_first import DEMAND_BAND, ROOM_TO_REJOIN
from steamfleet.control.baselines.shared_loading import LEAVING_WEIGHT
from steamfleet.control.networks.header import AT_LEAST_FIRE, JUST_OVER, JUST_UNDER, SHIFT
from steamfleet.fleet.import_room import IMPORT_MARGIN
from steamfleet.fleet.sources import KWH
from steamfleet.fleet.trip_loss import NEVER

CURVE_POINTS, START_POINTS = 257, 32
"""The lengths of the tables of a boiler's fuel curve, and of its starts."""
DEMAND_SAMPLES = 3
"""The samples of the users' demand in each step."""
MERIT, ROTATE, FIXED = range(3)
"""The kinds of order."""
TRIPPED, OUT, AVAILABLE = -1, 0, 1
"""A boiler's status."""

CONSTANTS = {
    "TAU": TAU,
    "INTERSTAGE": INTERSTAGE,
    "AT_LEAST_FIRE": AT_LEAST_FIRE,
    "JUST_OVER": JUST_OVER,
    "JUST_UNDER": JUST_UNDER,
    "SHIFT": SHIFT,
    "LEAVING_WEIGHT": LEAVING_WEIGHT,
    "DEMAND_BAND": DEMAND_BAND,
    "ROOM_TO_REJOIN": ROOM_TO_REJOIN,
    "IMPORT_MARGIN": IMPORT_MARGIN,
    "KWH": KWH,
    "NEVER": NEVER,
    "CURVE_POINTS": CURVE_POINTS,
    "START_POINTS": START_POINTS,
    "DEMAND_SAMPLES": DEMAND_SAMPLES,
    "MERIT": MERIT,
    "ROTATE": ROTATE,
    "FIXED": FIXED,
    "TRIPPED": TRIPPED,
    "OUT": OUT,
    "AVAILABLE": AVAILABLE,
}

REAL, INT = np.dtype(np.double), np.dtype(np.intc)


def _struct(**fields: np.dtype) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


def _array(length: int) -> np.dtype:
    return np.dtype((REAL, (length,)))


BURNER = _struct(
    full_steam=REAL,  # what the boiler really raises at full fire
    storage=REAL,  # kg per Pa
    stroke=REAL,  # the most that the firing rate moves in a sample
    lag_decay=REAL,  # the part of the flame's distance from the actuator that outlasts a sample
    light_time=REAL,  # from the call to the flame
    purge_loss=REAL,  # kg of steam that one purge costs
    idle_loss=REAL,  # steam that the boiler loses while its burner is out
    cut_out=REAL,  # the pressure above which the burner stops
    leave_band=REAL,  # the boiler may leave within this firing rate of its least
)
"""A boiler on a header."""

RESPONSE = _struct(
    **dict.fromkeys(("lowest", "highest", "gain", "no_load_gas"), REAL),  # as in `Fleet`
    own_ramp=REAL,  # these two are as in `Fleet`, but for one second
    shared_ramp=REAL,
    **dict.fromkeys(("lighting", "entry", "joining_ramp", "stored"), REAL),
)
"""How a boiler answers a trip: its part of a `trip_loss.Response`."""

TRIP = _struct(
    reaction=REAL,
    head_start=REAL,
    own_stored=REAL,
    repair_time=REAL,
    stride=INT,  # the risk is worked out at the first of every so many steps
)
"""The rest of that response, which is the same for all boilers."""

RISK = _struct(mean_loss=REAL, all_losses=REAL)
"""The kg that a trip would cost at one moment: the mean over the feeding boilers, and the sum."""

BOILER = _struct(
    low=REAL,  # the least steady load
    floor=REAL,  # the same, or 0 if the burner can cycle
    high=REAL,  # the capacity
    own_ramp=REAL,  # these three are as in `Fleet`, but for one step of the quick model
    shared_ramp=REAL,
    start_allowance=REAL,
    min_up=REAL,
    min_down=REAL,
    must_run=INT,
    electric=INT,
    turn_for_room=INT,  # an electric boiler's place, from 0, when the import's room is shared
    full_load_gas=REAL,  # per kg of steam, by the stated curve
    wear=REAL,  # money per light-off
    standby_gas=REAL,
    starts_at_once=INT,
    keeps_heat=INT,  # whether a start that is given up leaves it warmer
    initial_steam=REAL,
    initial_standby=INT,
    initial_off_time=REAL,
    burner=BURNER,  # zero with no header
    response=RESPONSE,
    gas=_array(CURVE_POINTS),  # at evenly spaced flows from 0 to `high`
    off_time=_array(START_POINTS),  # after this long off,
    start_time=_array(START_POINTS),  # a start takes this long,
    start_gas=_array(START_POINTS),  # and this many kg
)

HEADER_SETTINGS = ("low_pressure", "proportional_band", "integral_time", "feed_forward", "damping")
RULE = _struct(
    order=INT,  # MERIT, ROTATE or FIXED
    stage_up=REAL,
    stage_down=REAL,
    up_delay=REAL,
    down_delay=REAL,
    shortfall_delay=REAL,
    standby=INT,
    max_hot=INT,
    rotate_after=REAL,
    reserve_flow=REAL,
    reserve_fraction=REAL,
    reserve_largest=INT,
    import_limit=REAL,  # in W: the lower of its own and the grid's, and infinite with neither
    dead_band=REAL,  # money per kWh
    **dict.fromkeys(HEADER_SETTINGS, REAL),
)
"""A `Staging`."""

HEADER = _struct(
    present=INT,  # with no header, this and all the rest are zero
    set_point=REAL,
    min_pressure=REAL,  # below it the users go short
    max_pressure=REAL,
    storage=REAL,  # its own, in kg per Pa
    valve_drop=REAL,  # across a boiler's valve, at full load
    droop=REAL,  # the users get nothing at this fraction under `min_pressure`
    low_fire_band=REAL,  # a burner may cut out within this firing rate of its least
)

STEP = _struct(
    demand=REAL,  # what the controller sees
    drawn=_array(DEMAND_SAMPLES),  # what the users want
    price_row=INT,  # of the tables of prices and of merit ranks
    status_row=INT,  # of the table of statuses
    site_load=REAL,  # in W
    metered_interval=INT,
    billing_period=INT,  # that of the metered interval
)

TOTALS = _struct(
    fuel=REAL,  # these four are money
    earned_by_waste=REAL,  # at negative prices, by surplus steam, warm-up and standby
    wear=REAL,
    missing_heat=REAL,
    unmet_kg=REAL,
    light_offs=REAL,
    squared_error=REAL,  # of a header's pressure, in Pa² s
    deepest_dip=REAL,  # under the set-point
    time_below_min=REAL,
)

INTERVAL = _struct(
    cost=REAL,  # of fuel, electricity and wear
    electricity=REAL,  # in kWh
    unmet_kg=REAL,
    trip_loss=REAL,  # a `RISK`'s mean loss at its end, in one interval of each `stride`
)
"""What a run by intervals answers for each interval."""

BOILER_SUMS = _struct(gas=REAL, light_offs=REAL, feeding_time=REAL)
"""And for each boiler, over the whole run."""

READING = _struct(
    available=INT,
    ready=INT,
    on=INT,
    changed=REAL,  # when it last joined or left
    firing_rate=REAL,  # on a header, and 0 while the burner is out
)
"""What the sequencer is told of one boiler in one step, when it is run with no plant."""

DECISION = _struct(wanted=INT, hot=INT)
"""Its answer for that boiler."""

STRUCTS = {
    "BurnerData": BURNER,
    "Response": RESPONSE,
    "Trip": TRIP,
    "Risk": RISK,
    "BoilerData": BOILER,
    "Rule": RULE,
    "Header": HEADER,
    "Step": STEP,
    "Totals": TOTALS,
    "Interval": INTERVAL,
    "BoilerSums": BOILER_SUMS,
    "Reading": READING,
    "Decision": DECISION,
}
"""By their names in C."""


def records(struct: np.dtype, count: int, /, **fields: ArrayLike) -> np.ndarray:
    """An array of `count` structs. Every field must be given, as one value or one per struct."""
    if wrong := fields.keys() ^ set(struct.names or ()):
        raise TypeError(f"These fields are missing or unknown: {', '.join(sorted(wrong))}")
    filled = np.zeros(count, struct)
    for name, values in fields.items():
        filled[name] = values
    return filled


def c_header() -> str:
    """The text of layout.h. It does not compile if a struct's size in C is not NumPy's."""
    c_types = {REAL: "double", INT: "int"} | {struct: name for name, struct in STRUCTS.items()}
    lines = [f"#define {name} ({value!r})" for name, value in CONSTANTS.items()]
    for name, struct in STRUCTS.items():
        lines.append("typedef struct {")
        for field in struct.names or ():
            lengths = "".join(f"[{length}]" for length in struct[field].shape)
            lines.append(f"    {c_types[struct[field].base]} {field}{lengths};")
        lines.append(f"}} {name};")
        lines.append(f"typedef char size_of_{name}[sizeof({name}) == {struct.itemsize} ? 1 : -1];")
    return "\n".join(lines) + "\n"
