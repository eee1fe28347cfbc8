"""The most common size of sunspot in River's solar flare data, as the last step of a pipeline."""

import random

from river import compose, datasets

from streammode import ModeEstimator

regions = [features for features, _ in datasets.SolarFlare()]
model = compose.Select("largest-spot-size") | ModeEstimator(delta=0.01)

# The file is in no random order, so draw from it: the certificate needs independent events.
rng = random.Random(0)
while not model[-1].certified:
    model.learn_one(rng.choice(regions))

print(model[-1].result)
