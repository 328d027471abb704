"""Writes FAT16 and exFAT cards the way different drivers would, and keeps the truth about every file."""
import hashlib
import itertools
import random
import struct
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from harness import tool

FOLDER_BYTES = 64 << 10


@dataclass
class Stored:
    name: str
    data: bytes
    opened: int
    closed: int
    clusters: list[int] = field(default_factory=list)
    deleted: bool = False

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


def runs_of(clusters: Iterable[int]) -> list[list[int]]:
    return [[cluster for _, cluster in run] for _, run in itertools.groupby(enumerate(clusters), lambda pair: pair[1] - pair[0])]


# An allocator takes the free clusters in order, the last one handed out, and a count.
Allocator = Callable[[list[int], int, int], list[int]]


def next_fit(free: list[int], last: int, count: int) -> list[int]:
    return sorted(free, key=lambda cluster: cluster <= last)[:count]


def lowest_free(free: list[int], last: int, count: int) -> list[int]:
    return free[:count]


def longest_run(free: list[int], last: int, count: int) -> list[int]:
    runs, chosen = runs_of(free), []
    while len(chosen) < count:
        wanted = count - len(chosen)
        run = next((run for run in runs if len(run) >= wanted), None) or max(runs, key=len)
        runs.remove(run)
        chosen += run[:wanted]
    return chosen


def dos_time(seconds: int) -> int:
    at = time.gmtime(seconds)
    return (at.tm_year - 1980) << 25 | at.tm_mon << 21 | at.tm_mday << 16 | at.tm_hour << 11 | at.tm_min << 5 | at.tm_sec // 2


def rotating_sum(data: bytes, skipped: tuple[int, ...] = ()) -> int:
    total = 0
    for index, byte in enumerate(data):
        if index not in skipped:
            total = ((total >> 1 | total << 15) + byte) & 0xFFFF
    return total


class Card:
    """All files lie in one folder, /FILES, whose slots are never used twice."""

    def __init__(self, path: Path, system: str, cluster: int, clusters: int, allocate: Allocator, step: int = 1) -> None:
        """`step` is the direction in which the clock runs between files."""
        self.path, self.is_exfat, self.cluster, self.allocate, self.step = path, system == "exfat", cluster, allocate, step
        with open(path, "wb") as image:
            image.truncate(max(clusters, 4200) * cluster + (4 << 20))
        self.format()
        self.disk = bytearray(path.read_bytes())
        if self.is_exfat:
            fat, _, heap, _, root = struct.unpack_from("<5I", self.disk, 80)
            self.fats, self.heap, first = [fat * 512], heap * 512, root + 1
            self.root = self.offset(root) + 96
        else:
            reserved, slots, sectors = struct.unpack_from("<HxH3xH", self.disk, 14)
            self.fats, self.root = [reserved * 512, (reserved + sectors) * 512], (reserved + 2 * sectors) * 512
            self.heap, first = self.root + 32 * slots, 2
        self.folder = Stored("FILES", bytes(FOLDER_BYTES), 0, 0, list(range(first, first + FOLDER_BYTES // cluster)))
        self.last = self.folder.clusters[-1]
        self.free = set(range(self.last + 1, self.last + 1 + clusters))
        self.now = 1_700_000_000
        self.files: list[Stored] = []

    def format(self) -> None:
        if self.is_exfat:
            tool("mkfs.exfat", "-c", self.cluster, self.path)
        else:
            tool("mkfs.fat", "-F16", f"-s{self.cluster // 512}", self.path)

    def offset(self, cluster: int) -> int:
        return self.heap + (cluster - 2) * self.cluster

    def has_room(self, *files: bytes) -> bool:
        return sum(-(-len(data) // self.cluster) for data in files) <= len(self.free)

    def write(self, *files: tuple[str, bytes], turn: int = 1 << 30) -> None:
        """Several files take `turn` clusters each, round and round."""
        self.now += self.step * 600
        seconds = 300 if len(files) > 1 else 0
        stored = [Stored(f"F{len(self.files) + n:05}.{extension}", data, self.now, self.now + seconds) for n, (extension, data) in enumerate(files)]
        self.files += stored
        while growing := [file for file in stored if len(file.clusters) * self.cluster < len(file.data)]:
            for file in growing:
                wanted = min(turn, -(-len(file.data) // self.cluster) - len(file.clusters))
                for cluster in self.allocate(sorted(self.free), self.last, wanted):
                    piece = file.data[len(file.clusters) * self.cluster:][:self.cluster]
                    piece += bytes(-len(piece) % 512)
                    self.disk[self.offset(cluster):self.offset(cluster) + len(piece)] = piece
                    file.clusters.append(cluster)
                    self.free.remove(cluster)
                    self.last = cluster
                self.link(file.clusters if self.is_exfat and len(runs_of(file.clusters)) > 1 else [])

    def delete(self, rng: random.Random, share: float) -> None:
        for file in self.files:
            if not file.deleted and rng.random() < share:
                file.deleted = True
                self.free.update(file.clusters)

    def link(self, clusters: list[int]) -> None:
        layout, end = ("<I", 0xFFFFFFFF) if self.is_exfat else ("<H", 0xFFFF)
        for fat, (cluster, following) in itertools.product(self.fats, zip(clusters, [*clusters[1:], end])):
            struct.pack_into(layout, self.disk, fat + struct.calcsize(layout) * cluster, following)

    def slots(self, file: Stored, attributes: int, first: int) -> bytes:
        opened, closed = dos_time(file.opened or self.now), dos_time(file.closed or self.now)
        if not self.is_exfat:
            stem, _, extension = file.name.partition(".")
            name = f"{stem or file.name:8}{extension.strip('.'):3}".encode()
            size = 0 if attributes == 0x10 else len(file.data)
            slot = struct.pack("<11sBxxIHxxIHI", name, attributes, opened, closed >> 16, closed, first, size)
            return b"\xE5" + slot[1:] if file.deleted else slot
        name, flags = file.name.encode("utf-16le"), 3 if len(runs_of(file.clusters)) == 1 else 1
        entries = bytearray(struct.pack("<BBxxHxxIII12x", 0x85, 2, attributes, opened, closed, closed))
        entries += struct.pack("<BBxBHxxQ4xIQ", 0xC0, flags, len(file.name), rotating_sum(name), len(file.data), first, len(file.data))
        entries += struct.pack("<Bx30s", 0xC1, name)
        struct.pack_into("<H", entries, 2, rotating_sum(entries, (2, 3)))
        for at in range(0, 96 * file.deleted, 32):
            entries[at] &= 0x7F
        return bytes(entries)

    def save(self, clears_first_cluster: bool = False) -> None:
        home = self.folder.clusters[0]
        listing = b"" if self.is_exfat else b"".join(self.slots(Stored(dot, b"", 0, 0), 0x10, first) for dot, first in ((".", home), ("..", 0)))
        listing += b"".join(self.slots(file, 0x20, 0 if file.deleted and clears_first_cluster else file.clusters[0]) for file in self.files)
        self.disk[self.offset(home):self.offset(home) + len(listing)] = listing
        entry = self.slots(self.folder, 0x10, home)
        self.disk[self.root:self.root + len(entry)] = entry
        for file in [self.folder, *(file for file in self.files if not file.deleted)]:
            self.link([] if self.is_exfat else file.clusters)
            for cluster in file.clusters if self.is_exfat else []:
                self.disk[self.heap + (cluster - 2) // 8] |= 1 << (cluster - 2) % 8
        self.path.write_bytes(self.disk)

    def is_intact(self, file: Stored) -> bool:
        return b"".join(self.disk[self.offset(cluster):self.offset(cluster + 1)] for cluster in file.clusters).startswith(file.data)
