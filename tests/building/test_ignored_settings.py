"""Settings that a strategy ignores are named, and those that it uses are not."""

import pytest

import steamfleet
from on_header import electric, house, shell
from running import boilerhouse, command
from steamfleet.building.ignored_settings import RULES, TABLES, Use, ignored_settings
from steamfleet.common.strategies import STRATEGIES

STEPS = [[0, "5 t/h"], [120, "9 t/h"]]
CHANGED = {
    "control.cycle": 1, "control.threshold": 5, "control.standby": 0, "control.horizon": 3,
    "control.gas_limits": "full-models", "control.local_mpc": True, "control.solver": "scip",
    "control.delta_u": 0.2, "lookahead.step": 300, "lookahead.reserve": "largest",
    "forecast.kind": "perfect", "forecast.confidence": 0.6, "lead_lag.stage_down": 0.1,
    "lead_lag.stage_up": 0.3, "lead_lag.up_delay": 0, "lead_lag.shortfall_delay": 100,
    "lead_lag.order": ["B", "A"], "lead_lag.proportional_band": "3 bar", "lead_lag.damping": 60,
    "lead_lag.feed_forward": 0.1, "lead_lag.integral_time": 50,
    "lead_lag.import_limit": "1 MW", "lead_lag.dead_band": "5 /MWh",
}  # fmt: skip
ON_HEADER = {"header.response_time": 200, "lead_lag.low_pressure": "9.95 barg"}


def ignored(scenario, *strategies, paired=False):
    return set(ignored_settings(Use(scenario, name, paired) for name in strategies))


def test_every_key_has_one_rule():
    scenario = house(STEPS, 600)
    keys = [(table, key) for table in TABLES for key in type(getattr(scenario, table)).model_fields]
    assert sorted((rule.table, key) for rule in RULES for key in rule.keys) == sorted(keys)


@pytest.mark.filterwarnings("ignore:Ignored here")
@pytest.mark.parametrize("master", [None, "pi", "predictive"])
@pytest.mark.parametrize("strategy", ["lookahead", "static", "lead-lag", "equal-share"])
def test_what_is_called_ignored_changes_nothing(strategy, master):
    header = {"header__master": master} if master else {"header": None}
    plain = house(STEPS, 600, strategy=strategy, **header)
    changes = CHANGED | (ON_HEADER if master else {})
    unused = ignored(plain.with_values(changes), strategy) & changes.keys()
    unused -= {"forecast.confidence"} if strategy == "lookahead" else set()  # only if perfect
    assert len(unused) >= 8
    changed = plain.with_values({key: changes[key] for key in unused})
    before, after = (steamfleet.run(scenario).summary for scenario in (plain, changed))
    for figure in ("cost", "unmet_steam_kg", "trip_loss_kg"):
        assert before[figure] == after[figure]


def test_the_optimizers_use_the_sequencers_settings_only_for_its_cover():
    scenario = house(STEPS, 600, lead_lag={"standby": 1, "order": "listed", "up_delay": 60})
    assert ignored(scenario, "lookahead") == {"lead_lag.up_delay"}
    priced = scenario.with_values({"control.cover": "priced"})
    assert len(ignored(priced, "static")) == 3
    assert ignored(priced, "static", paired=True) == {"lead_lag.up_delay"}
    assert not ignored(priced, "static", "lead-lag")


def test_the_import_limit_and_the_dead_band_are_the_sequencers_and_need_an_electric_boiler():
    table = {"import_limit": "1 MW", "dead_band": "5 /MWh"}
    both = {f"lead_lag.{key}" for key in table}
    assert ignored(house(STEPS, 600, lead_lag=table), "lead-lag") == both
    boilers = [shell("A", 12, cost="50 /MWh"), electric("E", 4)]
    hybrid = house(STEPS, 600, boilers, lead_lag=table, grid={"price": "40 /MWh"})
    assert not ignored(hybrid, "lead-lag")
    assert ignored(hybrid, "lookahead") == both
    assert ignored(hybrid, "equal-share") == {"lead_lag.dead_band"}


def test_a_master_is_ignored_only_where_another_holds_the_pressure():
    assert not ignored(house(STEPS, 600, header__master="pi"), "lead-lag")
    predictive = house(STEPS, 600, header__master="predictive")
    assert ignored(predictive, "lead-lag") == {"header.master"}
    assert not ignored(predictive, None)


def test_a_run_warns_once_of_all_that_it_ignores():
    scenario = boilerhouse([[0, 1.0]], 60, control__standby=1, control__cycle=2)
    with pytest.warns(steamfleet.SteamfleetWarning) as caught:
        steamfleet.run(scenario, strategy="lookahead")
    said = [str(warning.message) for warning in caught if "Ignored" in str(warning.message)]
    assert said == ["Ignored here: control.cycle, control.standby (only for `static`)."]


def test_a_sweep_warns_only_of_what_none_of_its_runs_uses():
    scenario = boilerhouse([[0, 1.0]], 60, control__standby=1)
    grid = {"control.strategy": ["static", "lead-lag"], "lookahead.step": [600]}
    with pytest.warns(steamfleet.SteamfleetWarning, match=r"here: lookahead.step \([^;]*$"):
        steamfleet.sweep(scenario, grid=grid, workers=1)


def test_the_bundled_scenarios_and_the_template_state_nothing_in_vain(tmp_path, capsys):
    assert command(capsys, "init", tmp_path / "plant")[0] == 0
    for name in ("paper", "boilerhouse", "factory", "mixed", tmp_path / "plant/scenario.toml"):
        scenario = steamfleet.load_scenario(name)
        assert not ignored(scenario, scenario.control.strategy)
        assert not ignored(scenario, *STRATEGIES, paired=True)
        assert ignored(scenario, "lead-lag") <= {"control.threshold"}
