"""Gives a public call the signature and docstring of its options, and checks its keywords."""

import inspect
from collections.abc import Callable, Collection, Mapping
from functools import wraps
from importlib import import_module
from typing import Any, TypeVar, cast, get_args

from streammode import ParameterError

from .declarations import StoredOptions
from .option import Option, declared

_Call = TypeVar("_Call", bound=Callable[..., Any])
_EXAMPLES = "\n\nExamples\n"
_SYNONYMS = {
    "field": "column columns col key fields",
    "where": "filter filters query condition",
    "by": "groupby group_by group",
    "weight": "weights w",
    "separator": "sep delimiter",
    "seed": "random_state",
}
"""What other libraries call our options."""
_QUESTIONS = {
    "top": "TopModesEstimator(m=...)",
    "table": "SharesEstimator(m=...)",
    **dict.fromkeys(["k", "n", "top_k"], "SharesEstimator(m=...)"),
}


def with_options(call: _Call) -> _Call:
    """Expand a call's `**options: Unpack[Group]` into real keyword parameters."""
    signature = inspect.signature(call)
    *own, rest = signature.parameters.values()
    options = declared(*get_args(rest.annotation))
    shared = [
        inspect.Parameter(name, rest.KEYWORD_ONLY, default=o.default, annotation=o.annotation)
        for name, o in options.items()
    ]
    signature = signature.replace(parameters=[*own, *shared])

    def checked(keywords: dict[str, Any]) -> dict[str, Any]:
        for name in [name for name in keywords if name not in signature.parameters]:
            # A caller may pass every option through, with None for those that it does not use.
            if keywords.pop(name) is not None or name not in declared(StoredOptions):
                raise _unknown_keyword(call.__name__, name, signature.parameters)
        return keywords

    def plain(*arguments: Any, **keywords: Any) -> Any:
        return call(*arguments, **checked(keywords))

    async def awaited(*arguments: Any, **keywords: Any) -> Any:
        return await call(*arguments, **checked(keywords))

    public: Any = wraps(call)(awaited if inspect.iscoroutinefunction(call) else plain)
    public.__signature__ = signature
    public.__doc__ = call.__doc__ and _documented(call.__doc__, options)
    return cast("_Call", public)


def not_applicable(name: str, source: str) -> ParameterError:
    """The error for an option that a source cannot use. Ignoring it could change the question."""
    option = declared(StoredOptions).get(name)
    use = f": it is for {option.applies_to}" if option and option.applies_to else ""
    return ParameterError(f"{name} does not apply to {source}{use}", parameter=name)


def _documented(docstring: str, options: Mapping[str, Option]) -> str:
    text, heading, examples = inspect.cleandoc(docstring).partition(_EXAMPLES)
    if "\nParameters\n" not in text:
        text += "\n\nParameters\n----------"
    entries = [f"{name}\n{_indented(option.doc)}" for name, option in options.items()]
    return "\n".join([text, *entries]) + heading + examples + "\n"


def _indented(text: str, width: int = 92) -> str:
    """Wrap a paragraph without `textwrap`, whose import would slow every start of the command."""
    lines = ["   "]
    for word in text.split():
        if len(lines[-1]) + len(word) >= width:
            lines.append("   ")
        lines[-1] += f" {word}"
    return "\n".join(lines)


def _unknown_keyword(call: str, name: str, known: Collection[str]) -> ParameterError:
    from difflib import get_close_matches

    meant = [option for option, words in _SYNONYMS.items() if name in words.split()]
    advice = _where_it_belongs(name)
    if not advice:
        close = meant or get_close_matches(name, [*known, *_parameters("streammode")], 1)
        if not close:
            advice = f"its keywords are {', '.join(known)}"
        elif close[0] in known:
            advice = f"did you mean {close[0]!r}?"
        else:
            advice = f"did you mean {close[0]!r}? {_where_it_belongs(close[0])}"
    return ParameterError(f"{call}() has no keyword {name!r}: {advice}", parameter=name)


def _where_it_belongs(name: str) -> str:
    if name in _QUESTIONS:
        return f"the estimator states the question, so pass {_QUESTIONS[name]} after the source"
    places = []
    if estimators := _parameters("streammode").get(name):
        first = min(estimators, key=lambda estimator: estimator != "ModeEstimator")
        places.append(f"on the estimator, so pass {first}({name}=...) after the source")
    if calls := _parameters("streammode.adapters").get(name):
        places.append(f"to {', '.join(calls)}")
    return f"{name} belongs {'; or '.join(places)}" if places else ""


def _parameters(module_name: str) -> dict[str, list[str]]:
    """For each parameter of the public estimators, or of the adapters, the names that have it."""
    module = import_module(module_name)
    owners: dict[str, list[str]] = {}
    for public in module.__all__:
        if public.endswith("Estimator") or module_name.endswith("adapters"):
            for name in inspect.signature(getattr(module, public)).parameters:
                owners.setdefault(name, []).append(public)
    return owners
