"""What users may lean on. A name may be added here, but never removed."""

import inspect
import re
import subprocess
import sys

import pytest

import streammode
from streammode import adapters, planning
from tests.support import ROOT, run

OPERATOR = "delta capacity guard stop max_weight seed"
ESTIMATOR = OPERATOR + " on compare tolerance noise max_comparisons rule support"
PUBLIC = {
    streammode: {
        "ModeEstimator": ESTIMATOR + " within budget give_up transitive",
        "TopModesEstimator": ESTIMATOR + " m",
        "SharesEstimator": OPERATOR + " m precision margin on",
        "HeavyHittersEstimator": OPERATOR + " above tolerance on",
        "FrequentItems": "capacity on",
        "Share": "value share low high count",
        "ModeMonitor": "estimator",
        "WindowMonitor": "estimator window every lateness seed weighted",
        "CertifiedMode": OPERATOR + " tolerance within",
        "Result": "value values tied certified basis reason delta p_value n_events n_skipped "
        "n_comparisons n_blocks leaders partitions note n_filtered n_late window table rest",
        "StreamModeError": None,
        "ParameterError": None,
        "EventError": None,
        "DataError": None,
        "BrokerError": None,
        "MissingExtraError": None,
        "DataWarning": None,
    },
    adapters: {
        "certify": "source estimator field regex method seed limit client format encoding header "
        "filesystem max_rows config decoder keys",
        "certify_stream": "iterable estimator limit",
        "acertify_stream": "iterable estimator limit",
        "certify_sampler": "draw estimator limit concurrency",
        "acertify_sampler": "draw estimator limit concurrency",
        "describe": "source where since until pattern seed format",
        "summarize": "source capacity field regex where weight nulls client format",
        "until_certified": "iterable estimator",
        "watch": "source estimator window every lateness follow field regex method seed limit "
        "format encoding header filesystem config decoder keys commit",
        "certify_collection": "sequence estimator seed limit",
        "certify_file": "path estimator field regex format method seed limit encoding header",
        "certify_parquet": "path estimator field method seed client filesystem",
        "certify_dask": "collection estimator field max_rows method seed client",
        "certify_topic": "topic estimator config field regex since until method seed client "
        "decoder keys",
        "certify_consumer": "consumer estimator field regex limit timeout commit decoder keys",
    },
    planning: {
        "expected_events": "shares delta m within tolerance precision margin above rule quantile",
        "information_bound": "shares delta m",
        "lower_bound": "shares delta m queries",
        "upper_bound": "shares delta m queries",
    },
}
REFERENCE = (ROOT / "docs" / "reference.md").read_text()


@pytest.mark.parametrize("module", PUBLIC, ids=lambda module: module.__name__)
def test_names_and_parameters(module):
    assert set(module.__all__) == set(PUBLIC[module])
    for name, parameters in PUBLIC[module].items():
        assert f"`{name}" in REFERENCE
        if parameters:
            signature = inspect.signature(getattr(module, name))
            assert set(signature.parameters) >= set(parameters.split())


def test_the_reference_lists_the_commands_options():
    def flags(text):
        return set(re.findall(r"(?<![\w-])--[a-z][a-z-]+", text))

    assert flags(run("--help")[1]) == flags(REFERENCE)


def test_the_core_never_imports_the_adapters():
    code = (
        "import sys; from streammode import *; import streammode.planning; "
        "sys.exit('streammode.adapters' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_an_adapter_that_is_sought_in_the_core_says_where_it_is():
    for name in adapters.__all__:
        with pytest.raises(AttributeError, match=f"from streammode.adapters import {name}"):
            getattr(streammode, name)
    with pytest.raises(ImportError, match=r"from streammode\.adapters import certify"):
        from streammode import certify  # noqa: F401
