"""Fit a scikit-learn pipeline, and run it as a model: python own_estimator.py"""

from pathlib import Path

from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import rtbci

recording = rtbci.read(Path(__file__).parents[1] / "replay_data" / "simulated-workload.edf")
epoching = rtbci.Epoching(["F3", "F4", "O1", "O2"], 128, window_s=2, hop_s=0.5, band_hz=(1, 40))
epochs, labels, groups = epoching.cut([recording])  # keep each group on one side of a split

features = ["higuchi", {"kind": "band_power", "bands_hz": [[4, 8], [8, 13]]}]
pipeline = make_pipeline(
    rtbci.FeatureExtractor(features, 128), StandardScaler(), LogisticRegression()
)
model = epoching.model(pipeline.fit(epochs, labels))
print(model.decode(recording)[-1].label)  # or, live: rtbci.stream("MyAmplifier", model)
