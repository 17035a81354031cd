from decimal import Decimal

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dvne.measures.ranks import rank, rank_scaled, rise_for_ties

MANTISSAS = st.sampled_from([0.0, 1.0, 1 + 1e-9, 1 + 1e-5, 2.5, -1.0, -1 - 1e-9, -1 - 1e-5, -3.0])


def by_definition(values, floor):
    return [
        1 + sum(other > value + abs(value) * Decimal("1e-7") + floor for other in values) for value in values
    ]


@given(st.lists(MANTISSAS, max_size=20), st.sampled_from([0.0, 1e-3, 0.7]))
def test_rank_is_the_definition(values, floor):
    assert rank(np.array(values), floor).tolist() == by_definition(list(map(Decimal, values)), Decimal(floor))


@given(
    st.lists(
        st.tuples(MANTISSAS, st.sampled_from([0.0, 300.0, 900.0, 901.0, 5000.0])), min_size=1, max_size=20
    ),
    st.sampled_from([-np.inf, -6000.0, -905.0, -30.0]),
)
def test_rank_is_the_definition_beyond_the_range_of_a_double(entries, log_floor):
    values = [Decimal(value) * Decimal(-decay).exp() for value, decay in entries]
    value, decay = np.array(entries).T
    assert rank_scaled(value, decay, log_floor, 1e-7).tolist() == by_definition(
        values, Decimal(log_floor).exp()
    )


@given(st.lists(st.floats(-0.05, 0.05), min_size=2, max_size=10), st.floats(0.5, 3))
def test_noise_splits_no_tie_beside_a_lone_value(noise, lone):
    values = np.array([*noise, lone])
    assert len(set(rank(values, rise_for_ties(values, 1e-7))[:-1])) == 1


def test_a_floor_does_not_rise_where_that_cannot_help():
    assert rise_for_ties(np.linspace(0, 50, 1000), 1e-7) == 1
