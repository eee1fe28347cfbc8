"""The settings of an object store: from the user's options, the usual variables, and profiles."""

import configparser
import os
from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any

from streammode import MissingExtraError, ParameterError

from ..._support.extras import load

_CLIENT_OPTIONS = {
    *("allow_http", "allow_invalid_certificates", "root_certificate", "default_headers"),
    *("timeout", "connect_timeout", "read_timeout", "pool_idle_timeout", "pool_max_idle_per_host"),
    *("proxy_url", "proxy_ca_certificate", "proxy_excludes", "http1_only", "user_agent"),
}
_CLIENT_DEFAULTS = {"timeout": "1 day", "read_timeout": "30s"}
"""A slow reply may take any time, as long as bytes keep coming."""
_PREFIXES = {"s3": ["aws_"], "gs": ["google_"], "az": ["azure_storage_", "azure_"]}
_ALIASES = {
    "anon": "skip_signature",
    "anonymous": "skip_signature",
    "endpoint_url": "endpoint",
    "endpoint_override": "endpoint",
    "region_name": "region",
    "sas_token": "sas_key",
}
_S3_ALIASES = {
    "key": "access_key_id",
    "access_key": "access_key_id",
    "secret": "secret_access_key",
    "secret_key": "secret_access_key",
    "token": "session_token",
}
"""The names that s3fs and pyarrow use."""
_S3_KEYS = ("access_key_id", "secret_access_key", "session_token")
_VARIABLES = {
    "s3": {
        "endpoint": "AWS_ENDPOINT_URL_S3 AWS_ENDPOINT_URL AWS_ENDPOINT",
        "region": "AWS_REGION AWS_DEFAULT_REGION",
    },
    "gs": {"base_url": "GOOGLE_BASE_URL"},
    "az": {
        "endpoint": "AZURE_STORAGE_ENDPOINT AZURE_ENDPOINT",
        "account_name": "AZURE_STORAGE_ACCOUNT_NAME AZURE_STORAGE_ACCOUNT",
        "account_key": "AZURE_STORAGE_ACCOUNT_KEY AZURE_STORAGE_KEY",
        "sas_key": "AZURE_STORAGE_SAS_KEY AZURE_STORAGE_SAS_TOKEN",
        "connection_string": "AZURE_STORAGE_CONNECTION_STRING",
    },
}
"""These are read here, so that Dask workers get them too. obstore reads all others by itself."""
_CONNECTION_STRING = {
    "AccountName": "account_name",
    "AccountKey": "account_key",
    "SharedAccessSignature": "sas_key",
    "BlobEndpoint": "endpoint",
}
_INDIRECT_KEYS = {"role_arn", "credential_process", "sso_session", "sso_start_url", "login_session"}
"""A profile with one of these holds no keys, but a way to get them."""


class Settings:
    """What obstore needs to open one bucket or web server. It holds secrets, and has no repr."""

    def __init__(self, scheme: str, options: Mapping[str, Any]) -> None:
        self.scheme, self.config = scheme, _usual_names(scheme, options)
        self.client = {
            name: self.config.pop(name) for name in _CLIENT_OPTIONS if name in self.config
        }
        self.boto3_profile: str | None = None
        if scheme not in _VARIABLES and self.config:
            raise ParameterError(f"the storage option {min(self.config)!r} is not for a web server")
        for name, variables in _VARIABLES.get(scheme, {}).items():
            if value := next(filter(None, map(os.environ.get, variables.split())), None):
                self.config.setdefault(name, value)
        for part in self.config.pop("connection_string", "").split(";"):
            name, _, value = part.partition("=")
            if name in _CONNECTION_STRING:
                self.config.setdefault(_CONNECTION_STRING[name], value)
        if scheme == "s3":
            self._find_s3_keys()
        self._check()

    @property
    def endpoint(self) -> str:
        return str(self.config.get("endpoint") or self.config.get("base_url") or "")

    def store_arguments(self) -> dict[str, Any]:
        """The keywords of an obstore store."""
        client = _CLIENT_DEFAULTS | self.client
        if self.scheme == "http" or self.endpoint.lower().startswith("http://"):
            client = {"allow_http": True, **client}
        if self.scheme not in _VARIABLES:
            return {"client_options": client}
        if self.scheme == "gs":  # else an object stored with this encoding is unpacked on its way
            client = {"default_headers": {"Accept-Encoding": "gzip"}, **client}
        config, provider = dict(self.config), None
        if self.scheme == "s3" and self.endpoint:
            config["aws_endpoint_url_s3"] = self.endpoint  # its variable would win otherwise
        if self.boto3_profile:
            session = load("boto3", "cloud").Session(profile_name=self.boto3_profile)
            provider = load("obstore.auth.boto3", "cloud").Boto3CredentialProvider(session)
        elif "access_key_id" in config and os.environ.get("AWS_SESSION_TOKEN"):
            # obstore would add that token to keys that it does not belong to.
            keys = {name: config.pop(name) for name in _S3_KEYS[:2]}
            keys |= {"token": config.pop("session_token", None), "expires_at": None}
            provider = keys.copy
        return {"config": config, "client_options": client, "credential_provider": provider}

    def _find_s3_keys(self) -> None:
        """The order is that of the AWS command: options, a profile in them, variables, files."""
        config, given = self.config, self.config.pop("profile", None)
        name = given or os.environ.get("AWS_PROFILE") or os.environ.get("AWS_DEFAULT_PROFILE")
        profile = _read_profile(name or "default")
        for setting, key in (("region", "region"), ("endpoint", "endpoint_url")):
            if profile and profile.get(key):
                config.setdefault(setting, profile[key])
        if config.keys() & set(_S3_KEYS) or str(config.get("skip_signature")).lower() == "true":
            return
        keys = {key: os.environ.get(f"AWS_{key.upper()}") for key in _S3_KEYS}
        if given or not keys["access_key_id"]:
            if profile is None and name:
                raise ParameterError(f"there is no AWS profile {name!r}: check ~/.aws/config")
            if profile and profile.keys() & _INDIRECT_KEYS:
                self._use_boto3(name or "default")
                return
            keys = {key: (profile or {}).get(f"aws_{key}") for key in _S3_KEYS}
        config |= {key: value for key, value in keys.items() if value}

    def _use_boto3(self, profile: str) -> None:
        if find_spec("boto3") is None:
            raise MissingExtraError(
                f"the AWS profile {profile!r} gets its keys from a role, a program or SSO, which "
                "needs boto3: pip install 'streammode[cloud]'"
            )
        self.boto3_profile = profile

    def _check(self) -> None:
        """obstore would panic at these, and print what it was given."""
        if self.endpoint and not self.endpoint.lower().startswith(("http://", "https://")):
            raise ParameterError("the store's endpoint must start with http:// or https://")
        for name in (*_S3_KEYS, "region", "endpoint", "base_url"):
            value = str(self.config.get(name, "")).strip()
            if not (value.isascii() and value.isprintable()) or " " in value:
                raise ParameterError(f"the store's {name} holds a space or an unusual character")
            if value:
                self.config[name] = value
        if ("access_key_id" in self.config) != ("secret_access_key" in self.config):
            raise ParameterError("give both access_key_id and secret_access_key, or neither")


def _usual_names(scheme: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options under obstore's short names."""
    aliases = _ALIASES | {"s3": _S3_ALIASES, "gs": {"endpoint": "base_url"}}.get(scheme, {})
    named = {}
    for given, value in {**options, **options.get("client_kwargs", {})}.items():
        name = str(given).lower()
        for prefix in _PREFIXES.get(scheme, ()):
            name = name.removeprefix(prefix)
        if value is not None and name != "client_kwargs":
            named[aliases.get(name, name)] = value
    return named


def _read_profile(name: str) -> dict[str, str] | None:
    """The settings of an AWS profile, from both of its files. None if neither has it."""
    files = [
        ("AWS_CONFIG_FILE", "~/.aws/config", name if name == "default" else f"profile {name}"),
        ("AWS_SHARED_CREDENTIALS_FILE", "~/.aws/credentials", name),
    ]
    profile: dict[str, str] | None = None
    for variable, usual_path, section in files:
        path = os.path.expanduser(os.environ.get(variable, usual_path))
        parser = configparser.RawConfigParser(strict=False)
        try:
            parser.read(path, encoding="utf-8-sig")
            is_valid = True
        except (configparser.Error, UnicodeError):
            is_valid = False  # the error quotes a line, which may hold a key
        if not is_valid:
            raise ParameterError(f"{path} is not a valid file of AWS profiles: repair it")
        if parser.has_section(section):
            profile = (profile or {}) | dict(parser[section])
    return profile
