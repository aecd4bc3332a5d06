"""The sets whose own layout and labels the readers understand."""

from typing import NamedTuple

from rtbci.core.errors import RtbciError, listing

PHYSIONET = "https://physionet.org/files"


class DataSet(NamedTuple):
    """``folder`` is its place on PhysioNet, and ``person`` finds the person in a file's path.

    Without a folder, it must be fetched by hand from ``home``.
    """

    name: str
    content: str
    credit: str
    recipe: str
    home: str
    folder: str = ""
    person: str = ""


def _open(name: str, slug: str, person: str, content: str, credit: str, recipe: str) -> DataSet:
    home = f"https://physionet.org/content/{slug}/1.0.0/"
    return DataSet(name, content, credit, recipe, home, f"{slug}/1.0.0", person)


DATA_SETS = (
    _open(
        *("eegmat", "eegmat", r"Subject\d\d", "36 people at rest and doing arithmetic"),
        *("Zyma et al. 2019; ODC-By", "workload"),
    ),
    _open(
        *("eegmmidb", "eegmmidb", r"S\d{3}", "109 people moving and imagining hands and feet"),
        *("Schalk et al. 2004; ODC-By", "grasp"),
    ),
    _open(
        *("chbmit", "chbmit", r"chb\d\d", "24 cases of seizures, about 1,000 hours and 43 GB"),
        *("Shoeb 2009; ODC-By", "seizure"),
    ),
    _open(
        *("siena", "siena-scalp-eeg", r"PN\d\d", "14 adults' seizures, about 20 GB"),
        *("Detti et al. 2020; CC BY 4.0", "seizure"),
    ),
    _open(
        *("emgdb", "emgdb", r"(?<=emg_)[a-z]+", "Needle EMG of three people, at 4 kHz"),
        *("Rutkove; ODC-By", "needle-emg"),
    ),
    DataSet(
        *(
            "stew",
            "48 people's workload, on an Emotiv headset",
            "Lim et al. 2018",
            "workload-paper",
        ),
        "https://ieee-dataport.org/open-access/stew-simultaneous-task-eeg-workload-dataset",
    ),
    DataSet(
        *("clinical-bci", "10 stroke patients attempting a grasp", "WCCI 2020", "grasp"),
        "https://github.com/5anirban9/Clinical-Brain-Computer-Interfaces-Challenge-WCCI-2020-Glasgow",
    ),
    DataSet(
        *("bonn", "500 single-channel stretches", "Andrzejak et al. 2001", "seizure-single"),
        "https://www.upf.edu/web/ntsa/downloads",
    ),
    DataSet(
        *("emglab", "Needle EMG in health, myopathy and ALS", "Nikolic 2001", "needle-emg"),
        "http://www.emglab.net",
    ),
)


def find_data_set(name: str) -> DataSet:
    for each in DATA_SETS:
        if each.name.replace("-", "") == name.lower().replace("-", ""):
            return each
    names = listing(each.name for each in DATA_SETS)
    raise RtbciError(f"There is no data set {name!r}. These are known: {names}.")
