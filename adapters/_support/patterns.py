"""Regular expressions that are compiled on first use, so that the command starts quickly."""

import re
from typing import Any, AnyStr, cast


class _Deferred:
    """Stands in for a compiled pattern, and compiles it when an attribute is first used."""

    def __init__(self, pattern: Any, flags: int) -> None:
        self.pattern, self._flags = pattern, flags

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # as when it is unpickled
            raise AttributeError(name)
        found = getattr(re.compile(self.pattern, self._flags), name)
        setattr(self, name, found)
        return found


def deferred(pattern: AnyStr, flags: int = 0) -> re.Pattern[AnyStr]:
    return cast("re.Pattern[AnyStr]", _Deferred(pattern, flags))
