"""Files in other programs' formats, written from those formats' descriptions."""

import struct

import h5py
import numpy as np
from scipy.io import savemat

LABELS = ["C3", "Cz", "C4"]


def cell(*items):
    array = np.empty(len(items), object)
    for place, item in enumerate(items):
        array[place] = item
    return array


def structs(**columns):
    rows = list(zip(*columns.values(), strict=True))
    return np.array(rows, [(name, object) for name in columns])


def write_mat(path, content, version="7"):
    if version != "7.3":
        savemat(path, content, do_compression=version == "7", appendmat=False)
        return path
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in content.items():
            _store(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")
    return path


def _store(group, name, value):
    def references(items):
        hidden = group.file.require_group("#refs#")
        stored = [_store(hidden, str(len(hidden)), item).ref for item in items]
        return np.array(stored, h5py.ref_dtype)[:, None]

    array = np.asarray(value)
    if isinstance(value, dict) or array.dtype.names:
        node, kind = group.create_group(name), "struct"
        for key in array.dtype.names or value:
            if isinstance(value, dict):
                _store(node, key, value[key])
            else:
                node[key] = references(array[key])
    elif isinstance(value, str):
        letters = np.array([[ord(letter)] for letter in value], "u2")
        node, kind = group.create_dataset(name, data=letters), "char"
    elif not array.size:
        node, kind = group.create_dataset(name, data=np.zeros(2, "u8")), "double"
        node.attrs["MATLAB_empty"] = 1
    elif array.dtype == object:
        node, kind = group.create_dataset(name, (len(array), 1), h5py.ref_dtype), "cell"
        node[...] = references(array)
    else:
        node, kind = group.create_dataset(name, data=np.atleast_2d(array).T * 1.0), "double"
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def eeglab_set(data, types, latencies, xmin=0.0, **more):
    """``data`` are channels × time, or channels × time × epochs, at 100 Hz."""
    width, length, *epochs = data.shape
    return {
        **{"data": data, "nbchan": width, "pnts": length, "trials": [*epochs, 1][0]},
        **{"srate": 100.0, "xmin": xmin, "xmax": xmin + (length - 1) / 100},
        "chanlocs": structs(labels=LABELS[:width]),
        "event": structs(type=types, latency=latencies),
    } | more


def bnci_runs(*signals):
    names = cell("left hand", "right hand")
    runs = [
        {"X": x, "trial": np.array([11, 51]), "y": np.array([2, 1]), "fs": 100, "classes": names}
        for x in signals
    ]
    runs[0] |= {"trial": np.empty(0), "y": np.empty(0)}  # as a run for the eyes' calibration
    return {"data": cell(*runs)}


def fieldtrip_data(trials, **more):
    """``trials`` are channels × time at 100 Hz, from −0.2 s."""
    times = [np.arange(trial.shape[1]) / 100 - 0.2 for trial in trials]
    return {"label": cell(*LABELS), "trial": cell(*trials), "time": cell(*times)} | more


def write_brainvision(path, data, layout, markers=(), labels=LABELS, encoding="utf-8"):
    """``data`` are the data file's bytes, in steps of 0.5 µV at 250 Hz."""
    marker_path = path.with_suffix(path.suffix.replace("hdr", "mrk"))
    common = {
        "DataFile": path.stem + ".eeg",
        "MarkerFile": marker_path.name,
        "DataFormat": "BINARY",
        "DataOrientation": "MULTIPLEXED",
        "NumberOfChannels": len(labels),
        "SamplingInterval": 4000,
    }
    lines = ["Brain Vision Data Exchange Header File Version 1.0", "[Common Infos]"]
    lines += [f"{key}={layout.get(key, value)}" for key, value in common.items()]
    lines += ["[ASCII Infos]" if layout.get("DataFormat") == "ASCII" else "[Binary Infos]"]
    lines += [f"{key}={value}" for key, value in layout.items() if key not in common]
    lines += ["[Channel Infos]", *(f"Ch{k}={x},,0.5,uV" for k, x in enumerate(labels, 1))]
    path.write_bytes("\r\n".join([*lines, "[Comment]", "Ch1=no entry", ""]).encode(encoding))
    lines = ["Brain Vision Data Exchange Marker File, Version 1.0", "[Marker Infos]"]
    marks = ["New Segment,,1,1,0,20310203040506250000", *markers]
    lines += [f"Mk{k}={mark}" for k, mark in enumerate(marks, 1)]
    marker_path.write_bytes("\r\n".join([*lines, ""]).encode(encoding))
    path.with_suffix(".eeg").write_bytes(data)
    return path


def write_gdf(
    path, columns, version="2.20", events=None, event_rate=100, extra_blocks=0, n_records=10
):
    """Write records of 0.1 s. ``columns`` maps a label to its digits, of 0.5 µV, and GDF's type."""
    count, is_old = len(columns), version < "1.9"
    top = bytearray(f"GDF {version}".encode().ljust(256, b"\0"))
    if is_old:
        struct.pack_into("<16sq", top, 168, b"2031020304050600", 256 * (count + 1))
    else:
        struct.pack_into("<Q8xH", top, 168, round((741_842 + 14_706 / 86_400) * 2**32), count + 1)
        top[184] += extra_blocks
    struct.pack_into("<qIII", top, 236, n_records, 1, 10, count)
    if version > "2.21":
        struct.pack_into("<d", top, 244, 0.1)

    def each(form, *values):
        values = values * count if len(values) == 1 else values
        return b"".join(struct.pack(f"<{form}", value) for value in values)

    bound = "q" if is_old else "d"
    fields = each("16s", *(label.encode() for label in columns)) + each("80s", b"")
    fields += each("8s", b"uV") if is_old else each("6s", b"") + each("H", 4275)
    fields += each("d", -500) + each("d", 500) + each(bound, -1000) + each(bound, 1000)
    fields += each("80s", b"") + each("I", *(len(x) // n_records for x, _ in columns.values()))
    fields += each("I", *(code for _, code in columns.values())) + each("32s", b"")
    forms = {3: "<i2", 16: "<f4", 279: "<i4"}
    stored = [
        np.frombuffer(np.array(x, forms[code]), "u1").reshape(len(x), -1)[
            :, : 3 if code > 17 else 4
        ]
        for x, code in columns.values()
    ]
    records = np.hstack([each.reshape(n_records, -1) for each in stored]).tobytes()
    table = b""
    if events is not None:
        places, codes, sizes = np.reshape(events, (-1, 3)).T
        short, long = (event_rate, len(places)) if is_old else (len(places), event_rate)
        table = struct.pack("<I" + ("I" if is_old else "f"), 3 + (short << 8), long)
        arrays = ((places, "<u4"), (codes, "<u2"), (0 * codes, "<u2"), (sizes, "<u4"))
        table += b"".join(values.astype(form).tobytes() for values, form in arrays)
    path.write_bytes(top + fields + bytes(256 * extra_blocks) + records + table)
    return path
