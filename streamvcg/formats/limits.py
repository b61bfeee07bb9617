"""What no real recording exceeds. Past these a file is refused, before it costs time or memory."""

from streamvcg.errors import InputError

MAX_CHANNELS = 1024
MAX_STREAMS = 256
MIN_RATE_HZ = 125
MAX_RATE_HZ = 16_000
RATE_SLACK = 0.01
MAX_HEADER_BYTES = 1 << 20
MAX_LINE_CHARACTERS = 1 << 16
MAX_FRAME_BYTES = 32 << 20  # an EDF data record, a WFDB frame or an XDF chunk
MAX_GAP_S = 7 * 24 * 3600


def check_channel_count(count: int) -> None:
    if count > MAX_CHANNELS:
        raise InputError(
            f"{count} channels, above the limit of {MAX_CHANNELS}; export the ECG channels alone"
        )


def check_stream_count(count: int) -> None:
    if count > MAX_STREAMS:
        raise InputError(f"more streams than the limit of {MAX_STREAMS}; export the ECG alone")


def check_header_size(n_bytes: int, what: str) -> None:
    if n_bytes > MAX_HEADER_BYTES:
        raise InputError(
            f"{what} above the limit of {MAX_HEADER_BYTES >> 20} MB; "
            "the file is damaged or no recording, so export it again"
        )


def check_frame_size(n_bytes: int, what: str) -> None:
    if n_bytes > MAX_FRAME_BYTES:
        raise InputError(
            f"{what} of {n_bytes >> 20} MB, above the limit of {MAX_FRAME_BYTES >> 20} MB; "
            "the file is damaged, or must be exported in smaller pieces"
        )


def check_rate(fs_hz: float) -> None:
    if not is_usable_rate(fs_hz):
        raise InputError(
            f"a sample rate of {fs_hz:g} Hz is outside the limits of {MIN_RATE_HZ} to "
            f"{MAX_RATE_HZ} Hz; if that is not the true rate, give it with --fs HZ"
        )


def is_usable_rate(fs_hz: float) -> bool:
    return MIN_RATE_HZ * (1 - RATE_SLACK) <= fs_hz <= MAX_RATE_HZ * (1 + RATE_SLACK)
