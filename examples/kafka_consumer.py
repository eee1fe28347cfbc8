"""Start a local broker, and find the top page of each minute of synthetic clicks."""

import json
import random
import time
from contextlib import closing

from confluent_kafka import Consumer
from local_broker import LocalBroker, create_topic, produce

from streammode.adapters import watch

rng = random.Random(0)
start = (int(time.time()) // 60 - 3) * 60

with LocalBroker() as broker:
    topic = create_topic(broker.address, n_partitions=6)
    for minute, weights in enumerate([(6, 3, 1), (6, 3, 1), (2, 1, 7)]):  # then a sale begins
        pages = rng.choices(["/home", "/cart", "/sale"], weights, k=18_000)
        clicks = [json.dumps({"page": page}) for page in pages]
        timestamp = (start + 60 * minute) * 1000
        produce(broker.address, topic, [clicks[n::6] for n in range(6)], timestamp=timestamp)

    print("By the messages' own times, with no group. With follow=True it would wait for more:")
    for result in watch(f"kafka://{broker.address}/{topic}", field="page", window="1m", seed=0):
        print(f"{result.window[1]:%H:%M} UTC", result)

    print("As a member of a group, which commits what each window has covered:")
    settings = {
        "bootstrap.servers": broker.address,
        "group.id": "top-page",
        "auto.offset.reset": "earliest",
        "enable.auto.commit": False,
    }
    with closing(Consumer(settings)) as consumer:
        consumer.subscribe([topic])
        for result in watch(consumer, field="page", window=18_000, limit=54_000):
            print(result.window, result)
