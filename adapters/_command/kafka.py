"""Kafka addresses and client settings, as the command takes them. No error quotes a value."""

import re
from argparse import Namespace

from streammode import ParameterError

_ADDRESS = re.compile(r"kafka://([^/@\s]+)/([\w.-]+)/?")
_SETTING = re.compile(r"\s*([\w.-]+)\s*[=:]\s*(.*?)\s*", re.DOTALL)


def topic_and_config(options: Namespace) -> tuple[str, dict[str, str]]:
    address = _ADDRESS.fullmatch(options.sources[0])
    if address is None or len(options.sources) > 1:
        raise ParameterError(
            "give one address, as kafka://host:port/topic, and any login with -X or --config"
        )
    config: dict[str, str] = {}
    if options.config:
        with open(options.config, encoding="utf-8-sig", errors="replace") as file:
            for number, line in enumerate(file, 1):
                if line.strip() and line.lstrip()[0] not in "#!":
                    config |= _setting(line, f"line {number} of {options.config}")
    for setting in options.settings or ():
        config |= _setting(setting, "each -X")
    return address[2], config | {"bootstrap.servers": address[1]}


def as_time(text: str | None) -> str | float | None:
    return float(text) if text and re.fullmatch(r"\d{9,}(\.\d*)?", text) else text


def _setting(text: str, where: str) -> dict[str, str]:
    match = _SETTING.fullmatch(text)
    if match is None:
        raise ParameterError(f"{where} must have the form key=value")
    return {match[1]: match[2]}
