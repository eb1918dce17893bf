import pytest
import reference
from support import a

import ndsan_des as nd


def test_changing_loops_decisions_and_routings():
    model = nd.load("development")
    changed = nd.change(model, {"l1": "[0.9, 0]", "l2": "0.3", "d1": "yes: 70%"})
    assert (changed.nodes["l1"].repeat, changed.nodes["l2"].repeat) == ((0.9, 0), 0.3)
    assert changed.nodes["d1"].probabilities == (0.7, 0.3)
    for same in ("0.7, 0.3", "[0.7,0.3]", "{no: 0.3, yes: 0.7}", "no=0.3", [0.7, 0.3]):
        assert nd.change(model, {"d1": same}).nodes["d1"].probabilities == (0.7, 0.3)
    assert nd.change(model, {}) == model == nd.load("development")
    assert nd.solve(nd.change(reference.invoice(), {"approve.next": "pay: 1"})).mean == 2


def test_a_name_shared_by_a_node_and_a_resource_must_be_spelt_out():
    model = nd.Model(a("crane", 1, needs={"crane": 1}), resources={"crane": 1})
    with pytest.raises(nd.InputError, match=r'"crane\.capacity" or "crane\.duration"'):
        nd.change(model, {"crane": 2})
    assert nd.change(model, {"crane.capacity": 2}).resources == {"crane": 2}
