import json
import warnings

import numpy as np
import pytest
from scipy.signal import lfilter

from steamfleet import InputError, SteamfleetWarning
from steamfleet.identification.experiment import identify_boiler
from steamfleet.identification.model import canonical_form, warn_of_a_poor_model
from steamfleet.identification.storage import load_models, save_models
from synthetic import linear_model


def linear(b, f, bias=0.05):
    gain = sum(b) / (1 + sum(f))
    return lambda u: lfilter([0, *b], [1, *f], u - u[0]) + gain * u[0] + bias


@pytest.mark.parametrize(("b", "f"), [((0.3,), (-0.5,)), ((0, 0.1, 0.2), (-0.9, 0.2))])
def test_the_state_space_form_is_the_transfer_function(b, f):
    A, B, C = canonical_form(b, f)
    impulse = [C @ np.linalg.matrix_power(A, k) @ B for k in range(12)]
    assert impulse == pytest.approx(lfilter(b, [1, *f], np.eye(12)[0]))


def test_a_known_system_is_recovered():
    true = linear_model("x")
    model = identify_boiler("x", linear(true.b, true.f, true.bias), 0.1, 1.2)
    assert (model.gain, model.bias) == pytest.approx((true.gain, true.bias))
    assert (len(model.f), len(model.b)) == (3, 2)
    assert model.fit_percent > 99.9


def test_a_delay_is_found_when_the_default_orders_fit_badly():
    run = linear((0, 0, 0, 0, 0, 0.3), (-0.5,))
    assert identify_boiler("x", run, 0.1, 1.2, (3, 2, 1)).fit_percent < 90
    model = identify_boiler("x", run, 0.1, 1.2)
    assert model.fit_percent > 99
    assert model.b[:4] == (0, 0, 0, 0)


def test_overshoot_is_measured():
    b, f = (0.2,), (-1.4, 0.7)
    peak = lfilter(b, [1, *f], np.ones(100)).max() / (0.2 / 0.3) - 1
    assert identify_boiler("x", linear(b, f), 0.1, 1.2).overshoot == pytest.approx(peak)


def test_only_a_boiler_far_from_affine_gets_a_warning():
    lag = linear((0.3,), (-0.7,))
    with pytest.warns(SteamfleetWarning, match="No affine model describes boiler 'x'"):
        warn_of_a_poor_model(identify_boiler("x", lambda u: lag(u**3), 0.1, 1.2))
    with warnings.catch_warnings(action="error"):
        warn_of_a_poor_model(identify_boiler("x", lag, 0.1, 1.2))


def test_gas_that_ignores_steam_breaks_assumption_1():
    with pytest.raises(InputError, match="'x' breaks Assumption 1"):
        identify_boiler("x", lambda u: np.full(len(u), 0.3), 0.1, 1.2)


def test_models_come_back_from_their_file_unchanged(tmp_path):
    models = (linear_model("Kessel Süd"), linear_model("B", 0.05, -0.001))
    save_models(models, tmp_path / "models.json")
    assert load_models(tmp_path / "models.json") == models


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"f": [-1.2]}, "not stable"),
        ({"gain": 0.9}, "static gain"),
        ({"bias": "much"}, "boilers.0.bias"),
        ({"bias": float("nan")}, "NaN"),
        ({"b": []}, "incomplete"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, change, message):
    path = tmp_path / "models.json"
    save_models([linear_model("A")], path)
    content = json.loads(path.read_text())
    content["boilers"][0] |= change
    path.write_text(json.dumps(content))
    with pytest.raises(InputError, match=message):
        load_models(path)
