"""The records of Windows' Recycle Bin and of a freedesktop Trash, written out from their descriptions."""
import struct
from datetime import datetime, timedelta
from urllib.parse import quote


def filetime(utc: str) -> int:
    return (datetime.fromisoformat(utc) - datetime(1601, 1, 1)) // timedelta(microseconds=1) * 10


def bin_record(path: str, size: int, utc: str, version: int = 2) -> bytes:
    head, name = struct.pack("<3Q", version, size, filetime(utc)), (path + "\0").encode("utf-16le")
    return head + (struct.pack("<I", len(name) // 2) + name if version == 2 else name.ljust(520, b"\0"))


def info2(records: list[tuple[int, str, str, bool]], wide: bool = True) -> bytes:
    """Each record is an index, a path, a time, and whether the file has left the bin."""
    data = struct.pack("<5I", 5 if wide else 4, 0, 0, 800 if wide else 280, 0)
    for index, path, utc, is_purged in records:
        ansi = (b"\0" if is_purged else path[0].encode()) + path[1:].encode("cp1252", "replace")
        data += struct.pack("<260sIIQI", ansi, index, ord(path[0]) - ord("A"), filetime(utc), 4096)
        data += path.encode("utf-16le").ljust(520, b"\0") if wide else b""
    return data


def trash_info(path: str, local: str) -> bytes:
    return f"[Trash Info]\nPath={quote(path)}\nDeletionDate={local}\n".encode()


def seeds() -> list[bytes]:
    path, time = "E:\\Docs\\Grüße.txt", "2024-04-02T10:30:05"
    return [bin_record(path, 11, time), bin_record(path, 11, time, version=1), info2([(1, path, time, False)]),
            info2([(2, path, time, True)], wide=False), trash_info("Docs/Grüße 1.txt", time), "\ufeff<svg/>".encode("utf-16le")]
