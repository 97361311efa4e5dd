"""Writes MATLAB, Excel, TDMS, LVM and PSCAD files and archives for the tests."""

import io
import zipfile

import h5py
import nptdms
import numpy as np
import openpyxl
import scipy.io


def matlab(variables, version="7"):
    if version == "7.3":
        return _matlab_hdf5(variables)
    file = io.BytesIO()
    content = {name: _for_scipy(value) for name, value in variables.items()}
    scipy.io.savemat(file, content, format="4" if version == "4" else "5", do_compression=version == "7")
    return file.getvalue()


def _for_scipy(value):
    """A list of dictionaries stands for an array of structures."""
    if isinstance(value, dict):
        return {name: _for_scipy(item) for name, item in value.items()}
    if not isinstance(value, list):
        return value
    array = np.empty((1, len(value)), [(name, object) for name in value[0]])
    for at, item in enumerate(value):
        array[0, at] = tuple(item.values())
    return array


def _matlab_hdf5(variables):
    def store(group, name, value):
        if isinstance(value, dict | list):
            node, kind = group.create_group(name), "struct"
        elif isinstance(value, str):
            node = group.create_dataset(name, data=np.array([[ord(c)] for c in value] or [0, 0], "u2"))
            kind = "char"
            if not value:
                node.attrs["MATLAB_empty"] = 1
        else:
            node, kind = group.create_dataset(name, data=np.atleast_2d(value).T, compression="gzip"), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        for field in value if isinstance(value, dict) else ():
            store(node, field, value[field])
        for field in value[0] if isinstance(value, list) else ():
            items = [store(references, f"r{len(references)}", item[field]).ref for item in value]
            node.create_dataset(field, data=[[item] for item in items], dtype=h5py.ref_dtype)
        return node

    content = io.BytesIO()
    with h5py.File(content, "w", userblock_size=512) as file:
        references = file.create_group("#refs#")
        for name, value in variables.items():
            store(file, name, value)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + content.getvalue()[128:]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def tdms(**groups):
    """Each group maps a channel's name to its values and properties."""
    file = io.BytesIO()
    with nptdms.TdmsWriter(file) as writer:
        writer.write_segment(
            [
                nptdms.ChannelObject(group, name, np.asarray(values), properties)
                for group, channels in groups.items()
                for name, (values, properties) in channels.items()
            ]
        )
    return file.getvalue()


def lvm(*segments):
    header = "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDate\t2025/03/01\nTime\t09:00:00\n"
    return header + "***End_of_Header***\t\n" + "".join(segments)


def lvm_segment(rows, names="X_Value\tv1\ti1", stamp="10:00:00.5", start="0", steps=None, units="V\tA"):
    def above_channels(value):
        return "\t".join("" if name == "X_Value" else value for name in names.split("\t")[1:])

    tags = {
        "Channels": 2,
        "Samples": above_channels(str(len(rows))),
        "Date": above_channels("2025/03/01"),
        "Time": above_channels(stamp),
        "Y_Unit_Label": units,
        "X0": above_channels(start),
        "Delta_X": steps or above_channels("0.001000"),
    }
    header = "".join(f"{key}\t{value}\t\n" for key, value in tags.items())
    body = "".join("\t".join(map(str, row)) + "\n" for row in rows)
    return f"\t\n{header}***End_of_Header***\t\t\n{names}\tComment\n{body}"


def pscad(time, channels, case="run", title=""):
    """The files by name. `channels` are tuples of name, group, unit and values."""
    entries = [
        f'PGB({number}) Output  Desc="{name}"  Group="{group}"  Max=2.0  Min=-2.0  Units="{unit}"\r\n'
        for number, (name, group, unit, _) in enumerate(channels, 1)
    ]
    files = {f"{case}.inf": "".join(entries).encode()}
    for first in range(0, len(channels), 10):
        table = np.column_stack([time, *(values for *_, values in channels[first : first + 10])])
        rows = "".join("".join(f"{value:24.14E}" for value in row) + "\r\n" for row in table)
        files[f"{case}_{first // 10 + 1:02}.out"] = f"{title}\r\n{rows}".encode()
    return files


def zipped(files, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return file.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
