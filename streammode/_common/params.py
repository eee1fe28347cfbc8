"""The parameters that state a question, and their validation."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from streammode._common.checks import is_number, require, require_count
from streammode._common.errors import ParameterError

On = str | tuple[str, ...] | list[str] | Callable[[Any], Any] | None
Compare = Callable[[Any, Any], Any]


@dataclass(frozen=True)
class QuestionParams:
    """An estimator's parameters, under their public names, which are also their pickle keys."""

    delta: float = 0.01
    m: int | None = None
    """The size of the top set. None asks for the mode, whose answer is not a tuple."""
    on: On = None
    compare: Compare | None = None
    tolerance: float = 0.0
    within: int = 1
    noise: float = 0.0
    max_comparisons: int | None = None
    rule: str = "betting"
    support: int | None = None
    capacity: int | None = None
    guard: bool | None = None
    budget: int | None = None
    give_up: bool = False
    transitive: bool = True
    stop: bool = True
    max_weight: float | None = None
    seed: int | None = None

    def __post_init__(self) -> None:
        self._check_each()
        self._check_together()

    @property
    def size(self) -> int:
        """How many values the answer holds."""
        return self.m or 1

    @property
    def depth(self) -> int:
        """The answer must beat the count that follows this many leaders."""
        return max(self.size, self.within)

    @property
    def noise_delta(self) -> float:
        """The part of delta that covers wrong answers from a noisy `compare`."""
        return self.delta / 2 if self.noise else 0.0

    @property
    def names(self) -> tuple[str, ...]:
        """The fields that `on` names, if it is not a function."""
        if self.on is None or callable(self.on):
            return ()
        return (self.on,) if isinstance(self.on, str) else tuple(self.on)

    def _check_each(self) -> None:
        delta, tolerance, noise, on = self.delta, self.tolerance, self.noise, self.on
        require(is_number(delta) and 0 < delta < 1, "delta", "above 0 and below 1", delta)
        fraction = is_number(tolerance) and 0 <= tolerance < 1
        require(fraction, "tolerance", "at least 0 and below 1", tolerance)
        require(is_number(noise) and 0 <= noise < 0.5, "noise", "at least 0 and below 0.5", noise)
        require_count("within", self.within)
        for name in ("m", "max_comparisons", "support", "capacity", "budget"):
            require_count(name, getattr(self, name), optional=True)
        named = isinstance(on, tuple | list) and bool(on) and all(isinstance(n, str) for n in on)
        usable = on is None or isinstance(on, str) or callable(on) or named
        require(usable, "on", "a field name, a tuple of names or a function", on)
        function = self.compare is None or callable(self.compare)
        require(function, "compare", "a function of two events", self.compare)
        switch = self.guard is None or isinstance(self.guard, bool)
        require(switch, "guard", "True, False or None", self.guard)
        if (bound := self.max_weight) is not None:
            is_bound = is_number(bound) and 0 < bound < math.inf
            require(is_bound, "max_weight", "a finite number above 0", bound)
        require_count("seed", self.seed, least=0, optional=True)
        for name in ("give_up", "transitive", "stop"):
            require(isinstance(flag := getattr(self, name), bool), name, "True or False", flag)

    def _check_together(self) -> None:
        if self.give_up and self.budget is None:
            raise ParameterError("give_up ends a run that its budget cannot finish: give a budget")
        for name in ("compare", "budget"):
            if not self.stop and getattr(self, name) is not None:
                raise ParameterError(
                    f"stop=False counts for ever, and {name} is for a run that ends: drop one"
                )
        for name in ("noise", "max_comparisons"):
            if getattr(self, name) and self.compare is None:
                raise ParameterError(f"{name} concerns calls of compare: give compare, or drop it")
        if self.capacity is not None:
            if self.compare is not None:
                raise ParameterError(
                    "capacity needs hashed values, and compare keeps only live bins: drop one"
                )
            least = max(self.m or 1, self.within)
            enough = f"at least {least}, to hold the answer"
            require(self.capacity >= least, "capacity", enough, self.capacity)
        if self.support is not None:
            require(self.support >= self.size, "support", f"at least m={self.m}", self.support)
