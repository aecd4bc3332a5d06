"""MATLAB's files, of every version, through pymatreader."""

from pathlib import Path

import numpy as np

from rtbci.core.errors import RtbciError, listing
from rtbci.formats.read_options import ReadOptions
from rtbci.formats.readers.clinical_bci import read_clinical_bci
from rtbci.formats.readers.matlab.content import load_mat
from rtbci.formats.readers.matlab.eeglab import eeglab_sets, eeglab_track
from rtbci.formats.readers.matlab.fieldtrip import fieldtrip_track, is_fieldtrip
from rtbci.formats.readers.matlab.signals import variable_track
from rtbci.formats.readers.matlab.variables import Variables
from rtbci.formats.track import Track


def open_mat(path: Path, options: ReadOptions) -> Track:
    content = load_mat(path)
    structures = {name.lower(): value for name, value in content.items() if is_fieldtrip(value)}
    structures = structures or ({"": content} if is_fieldtrip(content) else {})
    if options.stream is None and len(structures) > 1:
        raise RtbciError(f"Choose one of its structures with --stream: {listing(structures)}.")
    if chosen := structures.get((options.stream or next(iter(structures), "")).lower()):
        return fieldtrip_track(path, chosen, content, options)
    if options.stream is None and len(sets := eeglab_sets(content)) == 1:
        return eeglab_track(path, sets[0], options)
    variables = Variables(content)
    arrays = {name: parts[0] for name, parts in variables.numbers.items() if len(parts) == 1}
    if any(np.ndim(arrays.get(name, 0)) == 3 for name in ("raweegdata", "rawdata")):
        return Track.of(read_clinical_bci(path, arrays))
    return variable_track(path, variables, options)
