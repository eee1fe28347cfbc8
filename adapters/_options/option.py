"""What the declaration of an option consists of, and how to read a group of declarations."""

from functools import cache
from typing import Any, get_args, get_type_hints


class Option:
    """The documentation, default and flag of one keyword, attached to its type by `Annotated`.

    `flags` are its spellings in the command, such as "-f --field". With a `help`, the command
    adds them to its parser, with the settings in `argparse`, and passes the value on.
    `applies_to` names the sources that take it, for the error that the others give.
    """

    def __init__(
        self,
        doc: str,
        *,
        default: Any = None,
        applies_to: str = "",
        flags: str = "",
        help: str = "",
        **argparse: Any,
    ) -> None:
        self.doc, self.default, self.applies_to = doc, default, applies_to
        self.flags, self.help, self.argparse = flags.split(), help, argparse
        self.annotation: Any = Any


@cache
def declared(group: Any) -> dict[str, Option]:
    """The options of a group by name, in the order of their declaration."""
    options = {}
    for name, hint in get_type_hints(group, include_extras=True).items():
        annotation, options[name] = get_args(hint)
        options[name].annotation = annotation
    return options


def take(group: Any, keywords: dict[str, Any]) -> dict[str, Any]:
    """Remove a group's options from the keywords, and return them."""
    return {name: keywords.pop(name) for name in declared(group) if name in keywords}
