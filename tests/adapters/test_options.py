"""Every call has its real signature, and a keyword in the wrong place is told where it belongs."""

import asyncio
import inspect
import pickle

import pytest

from streammode import ModeEstimator, ParameterError, adapters
from streammode.adapters import acertify_stream, certify, certify_parquet, certify_stream
from tests.support import run


@pytest.mark.parametrize("name", adapters.__all__)
def test_signatures_and_docstrings_show_every_option(name):
    call = getattr(adapters, name)
    parameters = inspect.signature(call).parameters
    assert all(p.kind is not p.VAR_KEYWORD for p in parameters.values())
    for option in ("field", "where", "since", "mask"):
        assert parameters[option].kind is inspect.Parameter.KEYWORD_ONLY
        assert f"\n{option}\n    " in call.__doc__
    assert inspect.iscoroutinefunction(call) == name.startswith("acertify")
    assert pickle.loads(pickle.dumps(call)) is call


@pytest.mark.parametrize(
    ("call", "keyword", "advice"),
    [
        (certify, "delta", r"belongs on the estimator, so pass ModeEstimator\(delta="),
        (certify_stream, "above", r"HeavyHittersEstimator\(above="),
        (certify, "top", r"TopModesEstimator\(m="),
        (certify, "window", "belongs to watch"),
        (certify_parquet, "encoding", "belongs to certify, certify_file"),
        (certify_stream, "wehre", "did you mean 'where'"),
        (certify, "column", "did you mean 'field'"),
        (certify, "tolerence", "did you mean 'tolerance'.*on the estimator"),
        (certify, "zzz", "its keywords are source, estimator, field"),
    ],
)
def test_a_misplaced_keyword_is_told_where_it_belongs(call, keyword, advice):
    with pytest.raises(ParameterError, match=advice) as raised:
        call(["a"], **{keyword: 1})
    assert raised.value.parameter == keyword
    assert "leave it out" not in str(raised.value)


def test_an_async_call_checks_its_keywords():
    with pytest.raises(ParameterError, match="on the estimator"):
        asyncio.run(acertify_stream(["a"], delta=0.1))


def test_an_option_of_another_source_says_what_it_is_for():
    with pytest.raises(ParameterError, match="to a collection: it is for text files"):
        certify(["a"], encoding="ascii")
    assert certify_stream(["a"], encoding=None).value == "a"


def test_an_error_knows_its_parameter_and_the_command_names_the_flag():
    with pytest.raises(ParameterError) as raised:
        ModeEstimator(delta=2)
    assert pickle.loads(pickle.dumps(raised.value)).parameter == "delta"
    assert "error: --delta must be" in run("--delta", 2, __file__)[2]
    assert "error: --seed must be" in run("--seed", -1, __file__)[2]
