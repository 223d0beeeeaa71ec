"""Compiled code reads tuples by reference, and reaches each model's code through its address."""

from typing import Any, NamedTuple

import numpy as np
import pytest

from sbo.highfidelity.compiled import kernel
from sbo.highfidelity.references import by_reference
from sbo.highfidelity.wakes.vectors.formulas import Formulas, inputs
from sbo.highfidelity.wakes.vectors.lanes import lane_sum
from sbo.highfidelity.wakes.vectors.memory import load
from sbo.highfidelity.wakes.vectors.routines import bind, call, routine, unbound
from sbo.highfidelity.wakes.vectors.tracing import BOTH, SETTINGS

VALUES = np.arange(16.0)


@by_reference
class Nested(NamedTuple):
    flag: bool
    table: Any
    rest: Any


@kernel
def read(nested):
    return nested.flag, nested.table[1, 2], nested.rest.flag, nested.rest.table.shape, nested.rest.rest


def test_fields_of_any_size_and_layout_keep_their_values():
    table = VALUES.reshape(4, 4)
    inner = Nested(False, np.zeros((2, 3, 5), np.int16), (np.float32(0.5), 7))
    assert read(Nested(True, table, inner)) == (True, 6, False, (2, 3, 5), (0.5, 7))
    assert read(Nested(False, table.T[::-1], inner))[:2] == (False, 10)


@routine
def total(formulas, values):
    return np.float64(lane_sum(formulas.term((load(values, 0),))[0]))


@kernel
def twice(bound, values):
    return 2 * call(bound, (values,))


def bound_to(formula, setting):
    traced = formula(*inputs("settings", 1, SETTINGS), *inputs("values", 1, BOTH))
    return bind(total, [Formulas([setting], {"term(values)": [traced]})], VALUES)


def test_one_kernel_serves_all_formulas_and_settings():
    for formula, setting in (np.add, 3), (np.multiply, 3), (np.multiply, 5):
        assert twice(bound_to(formula, setting), VALUES) == 2 * formula(setting, VALUES).sum()
    assert (len(twice.signatures), len(total.signatures)) == (1, 2)


def test_a_routine_refuses_what_it_was_not_compiled_for():
    for bound, values in (bound_to(np.add, 3), VALUES.astype(np.float32)), (unbound(1), VALUES):
        with pytest.raises(TypeError, match="bound for other arguments"):
            twice(bound, values)
