import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rmsframework.numerics.store import Store, find_triples, triple_keys
from rmsframework.numerics.stretches import stretches

TRIPLES = st.tuples(*[st.sampled_from([0, 1, 255, 256, 70_000, 2**31 - 1])] * 3)


def keys_of(triples):
    return triple_keys(*np.array(triples, np.int64).reshape(-1, 3).T)


@given(st.sets(TRIPLES).map(sorted), st.lists(TRIPLES))
def test_triples_are_found_in_whatever_order_they_are_wanted(known, wanted):
    expected = [known.index(triple) if triple in known else -1 for triple in wanted]
    assert find_triples(keys_of(known), keys_of(wanted)).tolist() == expected


def filled():
    store = Store(np.array([2, 5]))
    store.array("pair", (2,), fill=7)[:] = [[1, 2], [3, 4]]
    return store


KEYS = st.sets(st.integers(0, 120)).map(sorted)


@given(KEYS, KEYS, st.sampled_from([(), (2,), (5, 2)]), st.sampled_from([float, bool]))
def test_rows_follow_their_keys_and_new_ones_get_the_fill(old, new, shape, dtype):
    """Narrow arrays are stored by field, and wide ones by row."""
    store = Store(np.array(old, np.int64))
    values = store.array("values", shape, 1, dtype)
    values[:] = np.arange(values.size).reshape(values.shape) % 7
    held, added = dict(zip(old, values.tolist(), strict=True)), sorted({*new} - {*old})
    rekeyed, grown = store.rekeyed(np.array(new, np.int64)), store.grown(np.array(added, np.int64))
    for other, keys in ((rekeyed, new), (grown, sorted({*old, *new}))):
        assert other.keys.tolist() == keys
        assert other.arrays["values"].tolist() == [
            held.get(k, np.ones(shape).tolist()) for k in keys
        ]


@given(KEYS, KEYS)
def test_stretches_hold_just_the_common_keys(one, other):
    found = stretches(np.array(one, np.int64), np.array(other, np.int64)).tolist()
    common = sorted({*one} & {*other})
    assert [key for at, _, length, _ in found for key in one[at : at + length]] == common
    assert [key for _, to, length, _ in found for key in other[to : to + length]] == common


def test_a_trial_leaves_no_trace():
    store = filled()
    held = store.arrays["pair"]
    with store.on_trial():
        held += 10
        store.array("new")
    assert held.tolist() == [[1, 2], [3, 4]]
    assert list(store.arrays) == list(store.fills) == ["pair"]
