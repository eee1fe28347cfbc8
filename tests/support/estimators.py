"""Helpers for the tests of the estimators."""

import warnings
from contextlib import contextmanager

from streammode import DataWarning


@contextmanager
def recorded_warnings():
    """Collect the text of every DataWarning, in place of raising it."""
    messages = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", DataWarning)
        warnings.showwarning = lambda message, *_: messages.append(str(message))
        yield messages


def first_answer(model, events, **weights):
    """The values that the model certified, or None. Refutation must not hide a wrong answer."""
    with recorded_warnings():
        model.learn_many(events, **weights)
    test = model._test
    return set(test.criterion.values()) if test.proved else None
