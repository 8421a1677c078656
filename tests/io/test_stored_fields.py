"""Records that are stored by their fields' names, and the names that files already hold."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np
import pytest
from saved_files import assert_same

import gbass
from gbass._common.types import Floats, Shape
from gbass._data.training import TrainingData
from gbass._io import continuation
from gbass._io.archive import reading, writing
from gbass._io.fields import fields_of, read_field, write_field
from gbass._plan import Continuation
from gbass._posterior import Draws, Model
from gbass._sampler.problem import BasisState

# A key never changes its name or leaves. A later one needs a default.
KEYS = {
    "TrainingData": "X y space scaled response response_name index weights dropped trials exposure "
    "censored labels",
    "InputSpace": "inputs named",
    "Input": "name low high levels kind timezone seen has_gaps",
    "Draws": "splines w tau lam beta gamma ss v v_typical proposed accepted acc_rate_w acc_rate_v "
    "chains log_scale log_scale_range continuation dispersion",
    "Splines": "table intercept start basis coefficient derived",
    "BasisTable": "variable sign knot subset shape width lift missing",
    "Model": "family likelihood v_prior scale r_compat learns_beta learns_gamma df q smooth "
    "calibrated least_error automatic response least_scale unguarded keeps_v",
    "Response": "family transform limits offsets labels",
    "Prior": "type p a b lower_bound prop_sigma adapt adapt_delay adapt_thin",
    "Continuation": "plan states generators",
    "Plan": "units columns places row_scale knot_data_share target basis moves schedule "
    "scale_spline response knots_inside",
    "Units": "centre spread w_unit row_unit",
    "Target": "w_prior v_prior scale a_tau b_tau m_beta s_beta normal_wald m_gamma s_gamma g_prior",
    "VariancePrior": "kind p a b unit lower",
    "BasisPrior": "a_lambda b_lambda max_degree max_basis min_rows set_concentration kinds "
    "kind_concentration gap_weights gain_threshold",
    "Kind": "shape weight narrowest widest whole lifted",
    "Moves": "kinds degree_weights variable_weights",
    "ScaleSpline": "basis a_variance b_variance",
    "Schedule": "total burn thin keep_v",
    "State": "w v tau beta gamma blur basis scale wait effort shape_steps response precision "
    "coefficients dispersion dispersion_step",
    "BasisState": "lam choices numbers subset kind_shares",
    "ScaleState": "basis coefficients variance information",
}


def records_in(annotation):
    own = {annotation} if fields_of(annotation) else set()
    parts = (*fields_of(annotation).values(), *get_args(annotation))
    return own.union(*map(records_in, parts))


def test_no_stored_key_is_renamed_or_removed():
    present = {kind.__name__: kind for kind in records_in(tuple[Model, TrainingData, Draws])}
    for name, keys in KEYS.items():
        assert set(keys.split()) <= set(fields_of(present[name])), name
        present[name](**dict.fromkeys(keys.split()))  # which fails if a later key has no default


def test_every_pinned_number_of_a_continuation_has_a_range(monkeypatch):
    ranged = {(Continuation, "generators"), (BasisState, "subset")}  # any bits will do

    def note(record, shape=None, /, **ranges):
        ranged.update((type(record), name) for name in ranges if ranges[name] is not None)

    monkeypatch.setattr(continuation, "require_numbers", note)
    for name in "format_2/tbass.gbass", "format_3/derived.gbass":
        gbass.load(Path(__file__).parents[1] / "data" / name)
    for kind in records_in(Continuation) - records_in(Model):
        parts = fields_of(kind).items()
        numbers = {name for name, one in parts if one is not bool and not records_in(one)}
        pinned = set(KEYS.get(kind.__name__, "").split())
        assert {(kind, name) for name in numbers & pinned} <= ranged


class Leaf(NamedTuple):
    shape: Shape
    ends: tuple[float, int] = (-math.inf, 2)


@dataclass
class Tree:
    leaves: tuple[Leaf, ...]
    either: float | Floats = math.inf
    spare: Leaf | None = None
    flag: bool = False


@pytest.fixture
def round_trip(tmp_path):
    def save_and_load(tree, change=lambda stored: stored):
        with writing(tmp_path / "tree") as writer:
            writer.manifest({"tree": change(write_field(writer, tree, Tree))})
        with reading(tmp_path / "tree") as reader:
            return read_field(reader, reader.manifest["tree"], Tree, "tree")

    return save_and_load


@pytest.mark.parametrize(
    "tree",
    [
        Tree(()),
        Tree((Leaf(Shape.BUMP),), np.array([0.1, np.inf]), Leaf(Shape.GAP, (0.1 + 0.2, 2**70))),
        Tree((Leaf(Shape.LINE, (np.float32(0.5), np.int8(1))),), 1, flag=np.True_),
    ],
)
def test_a_tree_comes_back(round_trip, tree):
    assert_same(round_trip(tree), tree)


def test_an_absent_key_takes_its_default(round_trip):
    loaded = round_trip(Tree(()), lambda stored: {"leaves": [{"shape": 1}]})
    assert_same(loaded, Tree((Leaf(Shape.SQUARE),)))
    assert loaded.leaves[0].shape is Shape.SQUARE


@pytest.mark.parametrize(
    ("stored", "message"),
    [
        ({"flag": True}, "tree lacks 'leaves'"),
        ({"leaves": None}, "tree.leaves is of type NoneType, not list"),
        ({"leaves": [{"shape": 9}]}, r"tree.leaves\[0\].shape is 9, which is unknown"),
        ({"leaves": [{"shape": 1, "ends": [1, 2.5]}]}, r"ends\[1\] is of type float, not int"),
        ({"leaves": [], "either": ["float", "nan"]}, "tree.either is not a number"),
        ({"leaves": [], "flag": 1}, "tree.flag is of type int, not bool"),
    ],
)
def test_a_value_of_another_type_is_refused(round_trip, stored, message):
    with pytest.raises(ValueError, match=message):
        round_trip(Tree(()), lambda _: stored)
