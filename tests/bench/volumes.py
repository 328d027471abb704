"""Builds the volumes that the benchmarks run on. They are sparse, except for the one that holds data."""
import random
import struct
import subprocess
import tempfile
from array import array
from pathlib import Path
from typing import BinaryIO, Callable

CLUSTER = 4096
STAMP = 0x58B2_4BE0  # 2024-05-18 09:31


def run(*command: object) -> None:
    subprocess.run([str(word) for word in command], check=True, stdout=subprocess.DEVNULL)


def rotated_sum(data: bytes, bits: int) -> int:
    """The checksum that both file systems use, in one width or another."""
    total, mask = 0, (1 << bits) - 1
    for byte in data:
        total = ((total >> 1 | total << bits - 1) + byte) & mask
    return total


class Fat32:
    def __init__(self, path: Path, size: int) -> None:
        run("mkfs.fat", "-C", "-F32", "-s8", path, size >> 10)
        boot = path.open("rb").read(512)
        (reserved,), (self.fat_sectors,) = struct.unpack_from("<H", boot, 14), struct.unpack_from("<I", boot, 36)
        self.fat = 512 * reserved
        self.heap = self.fat + 1024 * self.fat_sectors
        self.root, self.next = self.heap, 3
        self.links = array("I", [0x0FFFFFF8, 0x0FFFFFFF, 0x0FFFFFFF])

    def allocate(self, count: int, deleted: bool = False) -> int:
        self.links.extend([0] * count if deleted else [*range(self.next + 1, self.next + count), 0x0FFFFFFF])
        self.next += count
        return self.next - count

    def entry(self, name: str, cluster: int, size: int, is_directory: bool, deleted: bool = False) -> bytes:
        """A name of more than eight characters gets a long name, and its digits as the short one."""
        short = (name if len(name) <= 8 else "F" + "".join(filter(str.isdigit, name))).ljust(11).encode()
        slots = [short + struct.pack("<B2xI2xHIHI", 0x10 if is_directory else 0x20, STAMP, cluster >> 16, STAMP, cluster & 0xFFFF,
                                     0 if is_directory else size)]
        if len(name) > 8:
            units = (name + "\0").encode("utf-16-le")[:26].ljust(26, b"\xFF")
            slots.insert(0, b"\x41" + units[:10] + bytes([15, 0, rotated_sum(short, 8)]) + units[10:22] + bytes(2) + units[22:])
        return b"".join(b"\xE5" + slot[1:] if deleted else slot for slot in slots)

    def dots(self, cluster: int, parent: int) -> bytes:
        return self.entry(".", cluster, 0, True) + self.entry("..", parent, 0, True)

    def finish(self, out: BinaryIO) -> None:
        for copy in range(2):
            out.seek(self.fat + copy * 512 * self.fat_sectors)
            out.write(struct.pack(f"<{len(self.links)}I", *self.links))
        out.seek(512 + 488)
        out.write(b"\xFF" * 8)  # FSInfo's hints: unknown


class Exfat:
    def __init__(self, path: Path, size: int) -> None:
        with path.open("wb") as out:
            out.truncate(size)
        run("mkfs.exfat", "-c", CLUSTER, path)
        heap, _, root = struct.unpack_from("<III", path.open("rb").read(512), 88)
        self.heap, self.next = 512 * heap, root + 1
        self.root = self.heap + (root - 2) * CLUSTER + 3 * 32  # after the label, the bitmap and the up-case table
        self.bits = ["1" * (root - 1)]

    def allocate(self, count: int, deleted: bool = False) -> int:
        self.bits.append(("0" if deleted else "1") * count)
        self.next += count
        return self.next - count

    def entry(self, name: str, cluster: int, size: int, is_directory: bool, deleted: bool = False) -> bytes:
        slots = bytearray(struct.pack("<BB2xH2xIII12x", 0x85, 2, 0x10 if is_directory else 0x20, STAMP, STAMP, STAMP))
        slots += struct.pack("<BBxBH2xQ4xIQ", 0xC0, 3, len(name), rotated_sum(name.upper().encode("utf-16-le"), 16), size, cluster, size)
        slots += b"\xC1\0" + name.encode("utf-16-le").ljust(30, b"\0")
        slots[2:4] = struct.pack("<H", rotated_sum(bytes(slots[:2] + slots[4:]), 16))
        if deleted:
            slots[::32] = bytes(kind & 0x7F for kind in slots[::32])
        return bytes(slots)

    def dots(self, cluster: int, parent: int) -> bytes:
        return b""

    def finish(self, out: BinaryIO) -> None:
        bits = "".join(self.bits)
        out.seek(self.heap)
        out.write(int(bits[::-1], 2).to_bytes(-(-len(bits) // 8), "little"))


def small_files(path: Path, kind: Callable[[Path, int], "Fat32 | Exfat"], directories: int, files: int, long: bool = True) -> None:
    """Each directory has `files` files of one cluster, and every tenth is deleted."""
    volume = kind(path, 8 << 30)
    with path.open("r+b") as out:
        def room_for(entries: int) -> int:
            return -(-(entries + 1) * (96 if kind is Exfat else 64 if long else 32) // CLUSTER)

        def write(cluster: int, slots: bytes) -> None:
            out.seek(volume.heap + (cluster - 2) * CLUSTER)
            out.write(slots)

        top = volume.allocate(room_for(directories + 1))
        listing = [volume.dots(top, 0)]
        for index in range(directories):
            first = volume.allocate(room_for(files + 1))
            listing.append(volume.entry(f"D{index}", first, room_for(files + 1) * CLUSTER, True))
            write(first, volume.dots(first, top) + b"".join(
                volume.entry(f"n {each:05}.text" if long else f"F{each}", volume.allocate(1, each % 10 == 9), 100, False, each % 10 == 9)
                for each in range(files)))
        write(top, b"".join(listing))
        out.seek(volume.root)
        out.write(volume.entry("TOP", top, room_for(directories + 1) * CLUSTER, True))
        volume.finish(out)


def large_files(path: Path) -> None:
    """1 GiB of random bytes in 256 files."""
    run("mkfs.fat", "-C", "-F32", path, 1100 << 10)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        for index in range(256):
            (Path(folder) / f"{index}.bin").write_bytes(random.Random(index).randbytes(4 << 20))
        run("mcopy", "-i", path, *sorted(Path(folder).iterdir()), "::")


BUILDERS: dict[str, Callable[[Path], None]] = {
    "many.img": lambda path: small_files(path, Fat32, 2000, 100),
    "tenth.img": lambda path: small_files(path, Fat32, 200, 100),
    "exfat.img": lambda path: small_files(path, Exfat, 2000, 100),
    "wide.img": lambda path: small_files(path, Fat32, 1, 65_000, long=False),
    "spread.img": lambda path: small_files(path, Fat32, 650, 100, long=False),
    "huge.img": lambda path: run("mkfs.fat", "-C", "-F32", "-s64", path, (2 << 30) - 1024),
    "data.img": large_files,
    "data.E01": lambda path: run("ewfacquire", "-u", "-q", "-c", "fast", "-t", path.with_suffix(""), path.with_name("data.img")),
}
