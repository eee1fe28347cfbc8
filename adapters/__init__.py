"""Where events come from: iterators, collections, files, Kafka, Parquet and Dask."""

from typing import TYPE_CHECKING

from streammode._basics import lazy_getattr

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
    from ._live.kafka.certify import certify_consumer
    from ._live.samplers import acertify_sampler, certify_sampler
    from ._live.streams import acertify_stream, certify_stream, until_certified
    from ._live.watch import watch
    from ._sources.certify import certify
    from ._sources.collections import certify_collection
    from ._sources.dask.certify import certify_dask
    from ._sources.files.certify import certify_file
    from ._sources.kafka.topic import certify_topic
    from ._sources.parquet.certify import certify_parquet
else:
    _HOMES = {
        "acertify_sampler": "._live.samplers",
        "acertify_stream": "._live.streams",
        "certify": "._sources.certify",
        "certify_collection": "._sources.collections",
        "certify_consumer": "._live.kafka.certify",
        "certify_dask": "._sources.dask.certify",
        "certify_file": "._sources.files.certify",
        "certify_parquet": "._sources.parquet.certify",
        "certify_sampler": "._live.samplers",
        "certify_stream": "._live.streams",
        "certify_topic": "._sources.kafka.topic",
        "until_certified": "._live.streams",
        "watch": "._live.watch",
    }
    __getattr__ = lazy_getattr(__name__, _HOMES)

    def __dir__() -> list[str]:
        return __all__
