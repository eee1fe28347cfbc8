"""Where events come from: iterators, collections, files, Kafka, Parquet and Dask."""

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
    "until_certified",
    "watch",
]

if TYPE_CHECKING:
    from ._api.certify import certify
    from ._api.watch import watch
    from ._kafka.consumer.certify import certify_consumer
    from ._kafka.topic import certify_topic
    from ._live.samplers import acertify_sampler, certify_sampler
    from ._live.streams import acertify_stream, certify_stream, until_certified
    from ._sources.collections import certify_collection
    from ._sources.dask.source import certify_dask
    from ._sources.parquet.source import certify_parquet
    from ._sources.text.source import certify_file
else:
    _HOMES = {
        "acertify_sampler": "._live.samplers",
        "acertify_stream": "._live.streams",
        "certify": "._api.certify",
        "certify_collection": "._sources.collections",
        "certify_consumer": "._kafka.consumer.certify",
        "certify_dask": "._sources.dask.source",
        "certify_file": "._sources.text.source",
        "certify_parquet": "._sources.parquet.source",
        "certify_sampler": "._live.samplers",
        "certify_stream": "._live.streams",
        "certify_topic": "._kafka.topic",
        "until_certified": "._live.streams",
        "watch": "._api.watch",
    }
    __getattr__ = lazy_getattr(__name__, _HOMES)

    def __dir__() -> list[str]:
        return __all__
