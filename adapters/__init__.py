"""Where events come from: iterators, collections, files, Kafka, Parquet and Dask."""

from typing import TYPE_CHECKING

from streammode._lazy import lazy_getattr

__all__ = [
    "acertify_stream",
    "certify_collection",
    "certify_consumer",
    "certify_dask",
    "certify_file",
    "certify_parquet",
    "certify_stream",
    "certify_topic",
    "until_certified",
]

if TYPE_CHECKING:
    from ._collections import certify_collection
    from ._dask import certify_dask
    from ._files.certify import certify_file
    from ._kafka.consumer import certify_consumer
    from ._kafka.topic import certify_topic
    from ._parquet.certify import certify_parquet
    from ._streams import acertify_stream, certify_stream, until_certified
else:
    _HOMES = {
        "acertify_stream": "._streams",
        "certify_collection": "._collections",
        "certify_consumer": "._kafka.consumer",
        "certify_dask": "._dask",
        "certify_file": "._files.certify",
        "certify_parquet": "._parquet.certify",
        "certify_stream": "._streams",
        "certify_topic": "._kafka.topic",
        "until_certified": "._streams",
    }
    __getattr__ = lazy_getattr(__name__, _HOMES)

    def __dir__() -> list[str]:
        return __all__
