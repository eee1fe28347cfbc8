"""Hypothesis strategies."""

import json

from hypothesis import strategies as st

values = st.sampled_from([0, 1, 2, "a", "b", 1.0, True, 0.0, -0.0, None, float("nan"), (1, 2)])


def runs(of, longest=300):
    """Streams made of runs, which come close to a stop far more often than noise does."""
    pairs = st.lists(st.tuples(st.lists(of, min_size=1, max_size=4), st.integers(1, longest)))
    return pairs.map(lambda pairs: [v for pattern, n in pairs[:12] for v in pattern * n])


questions = st.fixed_dictionaries(
    {"delta": st.sampled_from([0.3, 0.01, 1e-9]), "tolerance": st.sampled_from([0.0, 0.2])}
)

line_text = st.text(alphabet=' \tab1é\x0b\x0c\x1c\x85\u2028"=,\\', max_size=14)
trace_lines = st.sampled_from(["\tat a.B(C.java:1)", "Caused by: x y", "  at f.js:3", "Tb a"])
file_bytes = st.lists(st.sampled_from([b"a", b"bc", b" ", b"\n", b"\r", b"\r\n", b"x" * 600])).map(
    b"".join
)
json_keys = st.sampled_from(["a", "b", "a.b", "é"])
json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text('ab"\\[{]}é\n', max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(json_keys, inner, max_size=3),
    max_leaves=6,
)
json_lines = st.dictionaries(json_keys, json_values, max_size=3).map(json.dumps) | st.sampled_from(
    ["", "[1]", '{"a":1}{"a":2}', '{"a":', '{"a":1,"a":2}', '{"\\u0061":3}', '{"a":1e999}', "7"]
)
json_lines |= st.sampled_from(['{"a":[{}', "{}]}", '{"b":1}}'])  # valid only if lines are joined
