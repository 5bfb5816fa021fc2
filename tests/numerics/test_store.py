import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rmsframework.numerics.store import find_triples, triple_keys

TRIPLES = st.tuples(*[st.sampled_from([0, 1, 255, 256, 70_000, 2**31 - 1])] * 3)


def keys_of(triples):
    return triple_keys(*np.array(triples, np.int64).reshape(-1, 3).T)


@given(st.sets(TRIPLES).map(sorted), st.lists(TRIPLES))
def test_triples_are_found_in_whatever_order_they_are_wanted(known, wanted):
    expected = [known.index(triple) if triple in known else -1 for triple in wanted]
    assert find_triples(keys_of(known), keys_of(wanted)).tolist() == expected
