"""Train on an array and a list of trials, and save mine.rtbci: python train_on_your_data.py"""

import numpy as np

import rtbci

RATE, TRIAL_S = 250, 5
CHANNELS = ["C3", "Cz", "C4"]

# Put your own here: samples × channels in µV, and each trial's class.
# These are made up, with a 10 Hz rhythm that lasts on the side of the imagined hand.
trials = ["left", "right"] * 15
samples = np.random.default_rng(0).normal(0, 10, (len(trials) * TRIAL_S * RATE, 3))
rhythm = 10 * np.sin(2 * np.pi * 10 * np.arange(TRIAL_S * RATE) / RATE)
for trial, label in zip(np.split(samples, len(trials)), trials, strict=True):
    trial[:, 0 if label == "left" else 2] += rhythm

events = [rtbci.Event(k * TRIAL_S, TRIAL_S, label) for k, label in enumerate(trials)]
# Without `simulated`, the card gets a held-out score.
recording = rtbci.Recording(samples, CHANNELS, RATE, events, person="me", simulated=True)

model = rtbci.train("grasp", [recording])
model.save("mine.rtbci")
print(model, "on", model.channels, "with the score", model.card["score"])
