"""Connects a question to data: files, tables, Kafka topics, iterators and samplers.

`certify` answers for stored data, and `watch` for each window of any source. `summarize` counts a
source into a mergeable sketch, and `describe` lists its fields. `certify_stream`, `certify_sampler`
and `certify_consumer` feed i.i.d. events to an estimator until it is certified.
"""

from typing import TYPE_CHECKING

from streammode._common import lazy_getattr

__all__ = [
    "acertify_sampler",
    "acertify_stream",
    "certify",
    "certify_collection",
    "certify_consumer",
    "certify_dask",
    "certify_file",
    "certify_parquet",
    "certify_sampler",
    "certify_stream",
    "certify_topic",
    "describe",
    "summarize",
    "until_certified",
    "watch",
]

if TYPE_CHECKING:
    from ._api.certify import certify
    from ._api.describe import describe
    from ._api.named_forms import (
        certify_collection,
        certify_dask,
        certify_file,
        certify_parquet,
        certify_topic,
    )
    from ._api.summarize import summarize
    from ._api.watch import watch
    from ._kafka.consumer.certify import certify_consumer
    from ._live.samplers import acertify_sampler, certify_sampler
    from ._live.streams import acertify_stream, certify_stream, until_certified
else:
    _HOMES = {
        "acertify_sampler": "._live.samplers",
        "acertify_stream": "._live.streams",
        "certify": "._api.certify",
        "certify_collection": "._api.named_forms",
        "certify_consumer": "._kafka.consumer.certify",
        "certify_dask": "._api.named_forms",
        "certify_file": "._api.named_forms",
        "certify_parquet": "._api.named_forms",
        "certify_sampler": "._live.samplers",
        "certify_stream": "._live.streams",
        "certify_topic": "._api.named_forms",
        "describe": "._api.describe",
        "summarize": "._api.summarize",
        "until_certified": "._live.streams",
        "watch": "._api.watch",
    }
    __getattr__ = lazy_getattr(__name__, _HOMES)

    def __dir__() -> list[str]:
        return __all__
