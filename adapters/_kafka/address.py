"""A topic's address, and the client settings that go with it. No error quotes either."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from streammode import ParameterError
from streammode._common import require

from .java_settings import translate

Config = Mapping[str, Any]

_ADDRESS = re.compile(r"kafka://([^/@\s]+)/([\w.-]+)/?")


def locate(source: str | Sequence[str], config: Config | None) -> tuple[str, dict[str, Any]]:
    """The topic and all settings, from a list of one address, or from a topic's bare name."""
    config = {} if config is None else config
    require(isinstance(config, Mapping), "config", "a dict of client settings", type(config))
    config = translate(config)
    if isinstance(source, str):
        return source, config
    address = _ADDRESS.fullmatch(source[0]) if len(source) == 1 else None
    if address is None:
        raise ParameterError(
            "give one address, as kafka://host:port/topic, and any login with config= "
            "(-X or --config)"
        )
    settings = {name: value for name, value in config.items() if name != "metadata.broker.list"}
    return address[2], settings | {"bootstrap.servers": address[1]}
