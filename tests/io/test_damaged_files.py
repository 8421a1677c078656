"""An edited file is refused at `load`, or else is safe to predict from and to resume."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from saved_files import REMOVED, edited, manifest_of, members, places_in, resumed, set_to

import gbass

FOLDER = Path(__file__).parents[1] / "data" / "format_2"
# Its inputs are dose, a constant, site, age and day, and the chain has all but the constant.
FULL = members(FOLDER / "tbass.gbass")
INPUTS, TABLE, DRAWS = "data.0.inputs", "fits.0.splines", "fits.0.draws"
PLAN, STATE = f"{DRAWS}.continuation.plan", f"{DRAWS}.continuation.states.1"
ALL = slice(None)


def of_curves(column, value):
    """Set one of the choices in each numeric factor of a state."""

    def change(choices):
        choices[(choices[..., 0] >= 0) & (choices[..., 1] != 0), column] = value
        return choices

    return change


FAULTS = [
    (f"{INPUTS}.2.high", 2, "'site' has levels and bounds"),
    (f"{INPUTS}.2.low", -1, "'site' has levels and bounds"),
    (f"{INPUTS}.2.kind", "date", "'site' has levels and bounds"),
    (f"{INPUTS}.2.levels.0", None, "wrong levels"),
    (f"{INPUTS}.2.levels", "abc", "levels"),
    (f"{INPUTS}.2.has_gaps", False, "codes beyond its levels"),
    (f"{INPUTS}.0.has_gaps", False, "'dose' has values that are not finite"),
    (f"{INPUTS}.0.low", REMOVED, "lacks 'low'"),
    (f"{INPUTS}.0.seen", [1, 0], "wrong range"),
    (f"{INPUTS}.0.timezone", "UTC", "but no dates"),
    (f"{INPUTS}.4.timezone", "Europe/Atlantis", "'Europe/Atlantis', which is unknown"),
    ("data.0.X.columns.4.timezone", "Europe/Atlantis", "'Europe/Atlantis', which is unknown"),
    ("data.0.unit", set_to((0, 0), np.inf), "not finite"),
    ("data.0.unit", set_to((0, 2), np.nan), "codes beyond its levels"),
    ("data.0.unit", set_to((0, 2), 4), "codes beyond its levels"),
    ("data.0.unit", set_to((ALL, 0), np.nan), "always missing"),
    ("data.0.weights", set_to(0, 0), "weights is not positive"),
    ("data.0.weights", lambda a: a[1:], "weights has shape"),
    ("data.0.dropped", -1, "dropped is not 0 or more"),
    ("fits.0.model.least_error", -1, "least_error is not 0 or more"),
    ("fits.0.model.calibrated", "no", "model.calibrated is of type str"),
    ("fits.0.model.v_prior.a", -1, "v_prior's a must be"),
    ("fits.0.model.v_prior.b", 0, "v_prior is improper"),
    ("fits.0.model.v_prior.p", -1e300, "v_prior is too extreme"),
    ("fits.0.model.family", "lm", "'lm' is unknown"),
    (f"{TABLE}.shape", set_to((0, 0), 7), "shape is not between 0 and 6"),
    (f"{TABLE}.shape", REMOVED, "lacks 'shape'"),
    (f"{TABLE}.width", lambda a: 1.0 * (a == 0), "width does not match"),
    (f"{TABLE}.lift", set_to((0, 0), 2), "lift is not between"),
    (f"{TABLE}.missing", set_to(ALL, np.nan), "missing is not finite"),
    (f"{DRAWS}.log_scale_range", None, "its range is missing"),
    (f"{DRAWS}.log_scale_range", set_to(0, [1, -1]), "out of order"),
    (f"{DRAWS}.log_scale.start", set_to(0, 1), "start does not divide"),
    (f"{DRAWS}.continuation.generators", lambda a: a[:1], "generators has shape"),
    (f"{DRAWS}.continuation.states", lambda states: states[:1], "does not match the chains"),
    (f"{PLAN}.units", REMOVED, "plan lacks 'units'"),
    (f"{PLAN}.units.spread", 0, "spread is not between"),
    (f"{PLAN}.columns", set_to(-1, 5), "columns does not list"),
    (f"{PLAN}.columns", set_to(1, 1), "columns names a constant"),
    (f"{PLAN}.places", set_to(0, 1000), "places leaves a gap"),
    (f"{PLAN}.row_scale", lambda a: a[1:], "row_scale has shape"),
    (f"{PLAN}.scale_spline", None, "does not match log_scale"),
    (f"{PLAN}.schedule.thin", 0, "thin is not between"),
    (f"{PLAN}.target.normal_wald", True, "does not match gamma"),
    (f"{PLAN}.target.scale", float("nan"), "scale is not a number"),
    (f"{PLAN}.target.v_prior.kind", 3, "kind is not between"),
    (f"{PLAN}.basis.max_basis", 1, "more functions than max_basis"),
    (f"{PLAN}.basis.max_basis", 10**9, "max_basis is not between"),
    (f"{PLAN}.basis.max_degree", 5, "exceeds the number of inputs"),
    (f"{PLAN}.basis.max_degree", 1, "does not match the chain's"),
    (f"{PLAN}.basis.kinds", [], "number of kinds"),
    (f"{PLAN}.basis.kinds.0.shape", 4, "narrowest is not between"),
    (f"{PLAN}.basis.gap_weights", [1, 1], "has 2 entries, not 4"),
    (f"{PLAN}.moves.variable_weights", lambda a: a[1:], "variable_weights has shape"),
    (f"{PLAN}.moves.kinds", np.zeros(3), "no weight"),
    (f"{STATE}.wait", 0, "State.wait is not between"),
    (f"{STATE}.v", lambda a: a[1:], "State.v has shape"),
    (f"{STATE}.basis.choices", set_to((0, 0, 0), 4), "variable names no input"),
    (f"{STATE}.basis.choices", set_to((0, ALL, 0), 0), "variable repeats"),
    (f"{STATE}.basis.choices", set_to(0, -1), "without factors"),
    (f"{STATE}.basis.choices", of_curves(1, 0), "sign does not match"),
    (f"{STATE}.basis.choices", of_curves(2, 50), "kind is unknown"),
    (f"{STATE}.basis.choices", of_curves(3, 4), "gap does not match"),
    (f"{STATE}.basis.numbers", set_to((0, 0, 0), -1), "numbers is not between"),
    (f"{STATE}.basis.subset", lambda a: np.tile(a, 200), "subset has shape"),
    (f"{STATE}.basis.subset", np.zeros_like, "all of the levels or none"),
    (f"{STATE}.basis.kind_shares", lambda a: a[1:], "kind_shares has shape"),
    (f"{STATE}.scale.coefficients", lambda a: a[1:], "coefficients has shape"),
]


@pytest.mark.parametrize(("place", "change", "message"), FAULTS, ids=[one[0] for one in FAULTS])
def test_a_fault_is_named(place, change, message, tmp_path):
    (tmp_path / "fit").write_bytes(edited(FULL, place, change))
    with pytest.raises(ValueError, match=f"damaged.*{message}"):
        gbass.load(tmp_path / "fit")


def test_unknown_keys_are_ignored(tmp_path):
    (tmp_path / "fit").write_bytes(edited(FULL, PLAN, lambda plan: {**plan, "note": 1}))
    assert len(resumed(gbass.load(tmp_path / "fit"), 1).w) == 10


@pytest.mark.parametrize(
    "place", ["moves.per_iteration", "moves.most_ahead", "scale_spline.moves", "target.blur_reach"]
)
def test_the_tuning_constants_in_old_files_are_ignored(place, tmp_path):
    (tmp_path / "fit").write_bytes(edited(FULL, f"{PLAN}.{place}", -(10**12)))
    found, expected = (gbass.load(one) for one in (tmp_path / "fit", FOLDER / "tbass.gbass"))
    np.testing.assert_array_equal(resumed(found, 2).w, resumed(expected, 2).w)


NUMBERS = [-1, 0, 1, 2, 3, 7, 100, 10**6, 10**20, 0.5, 1e-300, 1e300, -1e300, np.inf, np.nan]


def at_random(rng):
    """A change of one value, mostly to another of its type, as that gets past more checks."""

    def change(value):
        number = NUMBERS[rng.integers(len(NUMBERS))]
        if rng.random() < 0.1:
            return [REMOVED, None, "text", [], {}, ["float", "inf"]][rng.integers(6)]
        if isinstance(value, np.ndarray):
            if rng.random() < 0.25 or value.size == 0:
                return [value[1:], value[..., 1:], value.ravel(), value.T][rng.integers(4)]
            value.flat[rng.integers(value.size)] = np.array(float(number)).astype(value.dtype)
            return value
        if isinstance(value, list):
            return value[1:] if rng.random() < 0.5 else value + value[-1:]
        return not value if isinstance(value, bool) else number

    return change


@pytest.mark.parametrize(("name", "seed", "edits"), [("tbass", 0, 60), ("nwbass", 1, 60)])
def test_no_random_edit_does_harm(name, seed, edits, tmp_path):
    contents, rng = members(FOLDER / f"{name}.gbass"), np.random.default_rng(seed)
    places = [one for one in places_in(manifest_of(contents)) if ".cells." not in one]
    refusals = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a legal number may still be absurd, and overflow
        for place in rng.choice(places, edits):
            (tmp_path / "fit").write_bytes(edited(contents, place, at_random(rng)))
            try:
                fit = gbass.load(tmp_path / "fit")
            except ValueError as error:
                refusals.append(str(error))
                continue
            assert fit.predict(rng=1).shape == (len(fit.w), len(fit.y)), place
            assert len(resumed(fit, 3).w) > len(fit.w), place
    assert 0.3 * edits < len(refusals) < 0.9 * edits
    assert all(message.startswith(str(tmp_path / "fit")) for message in refusals)
