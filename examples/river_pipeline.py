"""The mode of two fields of River's solar flare data, read in the file's own order.

One field has a clear mode, which is certified early and checked against every later event. The
other is close to a tie, and so gets a running answer without a certificate.
"""

from river import compose, datasets

from streammode import ModeEstimator

for field in ("largest-spot-size", "evolution"):
    model = compose.Select(field) | ModeEstimator(delta=0.01)
    for features, _ in datasets.SolarFlare():
        model.learn_one(features)
    print(f"{field}: {model[-1].result}")
    print(f"  counts of all events: {model[-1].most_common()}")
