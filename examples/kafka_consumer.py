"""Start a local broker, produce synthetic clicks, and consume only until the top page is proved."""

import json
import random
from contextlib import closing

from confluent_kafka import Consumer
from local_broker import LocalBroker, create_topic, produce

from streammode.adapters import certify_consumer

rng = random.Random(0)
pages = rng.choices(["/home", "/cart", "/help"], [5, 3, 2], k=60_000)
clicks = [json.dumps({"page": page}) for page in pages]

with LocalBroker() as broker:
    topic = create_topic(broker.address, n_partitions=3)
    produce(broker.address, topic, [clicks[n::3] for n in range(3)])
    settings = {
        "bootstrap.servers": broker.address,
        "group.id": "top-page",
        "auto.offset.reset": "earliest",
        "enable.auto.commit": False,
    }
    with closing(Consumer(settings)) as consumer:
        consumer.subscribe([topic])
        print(certify_consumer(consumer, field="page", timeout=60), f"of {len(clicks):,} messages")
