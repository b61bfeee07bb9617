"""Small recordings for the readers' tests."""

import binascii
import struct

import numpy as np

from streamvcg.formats.opening import open_recording

NAME, BIRTH_YEAR = "Zzyzx", 1937  # must never come out again


def counts(n_samples=3000, n_leads=3, size=900):
    """Distinct waves of about an ECG's size in µV."""
    phase = np.arange(n_samples)[:, None] / (40 + 7 * np.arange(n_leads))
    return np.rint(size * np.sin(phase) / (1 + 0.2 * np.arange(n_leads))).astype(np.int16)


def read(path, start_s=0.0, duration_s=None, **options):
    with open_recording(path, **options) as recording:
        return recording, np.concatenate(list(recording.blocks(start_s, duration_s)))


def ishne_bytes(samples, codes=(2, 3, 4), fs_hz=500, nv=1000, claimed=None):
    header = bytearray(522 + 10)
    header[:8] = b"ISHNE1.0"
    struct.pack_into("<4i", header, 10, 10, claimed or len(samples), 522, len(header))
    struct.pack_into("40s40s", header, 28, NAME.encode(), NAME.encode())
    struct.pack_into("<6h", header, 132, 1, 2, BIRTH_YEAR, 3, 4, 2021)
    struct.pack_into(f"<4h{len(codes)}h", header, 150, 22, 30, 5, len(codes), *codes)
    struct.pack_into("<12h", header, 206, *[nv] * 12)
    struct.pack_into("<h", header, 272, fs_hz)
    struct.pack_into("<H", header, 8, binascii.crc_hqx(header[10:], 0xFFFF))
    return bytes(header) + samples.astype("<i2").tobytes()


def write_wfdb(folder, name, samples, labels=("I", "II", "V1"), scale="1000/mV", length=None):
    length = len(samples) if length is None else length
    lines = [f"{name} {len(labels)} 500 {length}"]
    lines += [f"{name}.dat 16 {scale} 16 0 0 0 0 {label}" for label in labels]
    (folder / f"{name}.hea").write_text("\n".join([*lines, f"# {NAME} {BIRTH_YEAR}\n"]), "utf-8")
    samples.astype("<i2").tofile(folder / f"{name}.dat")
    return folder / f"{name}.hea"
