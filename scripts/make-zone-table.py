#!/usr/bin/env python3
"""Writes the time zone database as C++ tables, for a system that has none. platform/time_zone.cpp includes them.

usage: make-zone-table.py ZIC TZDATA.ZI OUTPUT
"""
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

HEADER = struct.Struct(">20x6I")
TYPE = struct.Struct(">i2x")
BEGINNING = -(2**62)

Changes = tuple[tuple[int, int], ...]


def changes_in(tzif: bytes) -> Changes:
    """Each offset in minutes, after the local time from which it holds. RFC 8536 describes the file."""
    ut_flags, standard_flags, leaps, times, types, letters = HEADER.unpack_from(tzif)
    # The part with 32-bit times comes first.
    at = HEADER.size + 5 * times + TYPE.size * types + letters + 8 * leaps + standard_flags + ut_flags
    _, _, _, times, types, _ = HEADER.unpack_from(tzif, at)
    at += HEADER.size
    moments = struct.unpack_from(f">{times}q", tzif, at)
    kinds = tzif[at + 8 * times:][:times]
    offsets = [TYPE.unpack_from(tzif, at + 9 * times + TYPE.size * kind)[0] for kind in range(types)]
    before = offsets[0]
    changes = [(BEGINNING, int(before / 60))]
    for moment, kind in zip(moments, kinds):
        after = offsets[kind]
        if after != before:
            # A local time that the change skips or repeats keeps the earlier offset.
            changes.append((moment + max(before, after), int(after / 60)))
        before = after
    return tuple(changes)


def main(zic: str, source: Path, output: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        # "fat" files list every change up to 2037.
        subprocess.run([zic, "-b", "fat", "-d", folder, source], check=True)
        zones = {path.relative_to(folder).as_posix(): changes_in(path.read_bytes()) for path in Path(folder).rglob("*") if path.is_file()}
    firsts: dict[Changes, int] = {}
    rows: list[str] = []
    names: list[str] = []
    for name, changes in sorted(zones.items()):
        if changes not in firsts:
            firsts[changes] = len(rows)
            rows += (f"{{{start}, {minutes}}}," for start, minutes in changes)
        names.append(f'{{"{name}", {firsts[changes]}, {len(changes)}}},')
    lines = [f"constexpr std::array<ZoneChange, {len(rows)}> kZoneChanges{{{{", *rows, "}};",
             f"constexpr std::array<ZoneName, {len(names)}> kZoneNames{{{{", *names, "}};", ""]
    output.parent.mkdir(parents=True, exist_ok=True)
    output.write_text("\n".join(lines))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
