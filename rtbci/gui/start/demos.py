"""The sources on the start page that need no amplifier."""

from rtbci.engine.plan import Origin
from rtbci.gui.widgets.entry_list import Entry

_DEMOS = {
    "workload": "Rest and a mental task, in a 14-channel headset",
    "grasp": "Imagined left and right grasps",
    "grasp-control": "Grasps as commands, with rest between",
    "alpha": "Neurofeedback on the alpha rhythm",
    "ssvep": "Flickering targets (nothing flickers here)",
    "p300": "Spelling with the P300 (nothing flashes here)",
    "seizure": "A scalp seizure, with its alarm",
    "seizure-single": "Five states in one channel",
    "needle-emg": "Needle EMG and its motor units",
    "gesture": "Hand gestures in an armband",
}
_PRACTICES = {
    "grasp": "Hand imagery",
    "grasp-control": "Hand imagery or rest",
    "workload": "Rest and task",
    "gesture": "Gestures",
    "alpha": "Alpha neurofeedback",
    "smr": "SMR neurofeedback",
    "ssvep": "Flickering targets",
    "p300": "Speller",
}


def demo_entries() -> list[Entry]:
    follows = "A simulated participant follows the cues"
    return [
        Entry("Demos, with a simulated person"),
        *(Entry(key, text, (Origin.DEMO, key)) for key, text in _DEMOS.items()),
        Entry("Practise an experiment"),
        *(Entry(text, follows, (Origin.PRACTICE, key)) for key, text in _PRACTICES.items()),
    ]
