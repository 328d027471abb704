#!/usr/bin/env python3
"""Cuts the images in testdata/ down to seeds for each fuzzer.

usage: make_seeds.py FOLDER
"""
import struct
import subprocess
import sys
import zlib
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from fuzz import seeds_containers, seeds_documents, seeds_inside, seeds_isobmff, seeds_pictures, seeds_streams, seeds_trash, seeds_virtual_disks  # noqa: E402

TESTDATA = Path(__file__).resolve().parents[2] / "testdata"


def compact(volume: bytes) -> bytes:
    """The same FAT volume with FATs of two sectors and a small root, so that most of the seed is worth changing."""
    reserved, root_entries, fat16_size, fat32_size = struct.unpack_from("<HxH3xH12xI", volume, 14)
    fat_size = fat16_size or fat32_size
    head = bytearray(volume[:reserved * 512])
    fat = volume[reserved * 512:][:1024]
    root = (reserved + 2 * fat_size) * 512
    if fat16_size:
        # With so few clusters it becomes FAT12, so the entries are packed anew.
        words = [word & 0xFFF for (word,) in struct.iter_unpack("<H", fat)]
        fat = b"".join((low | high << 12).to_bytes(3, "little") for low, high in zip(words[::2], words[1::2])).ljust(1024, b"\0")
        struct.pack_into("<HHxH", head, 17, 16, 70, 2)
        head[21] = fat[0]
        return bytes(head) + 2 * fat + volume[root:][:512] + volume[root + 32 * root_entries:][:64 * 512]
    for boot in (0, 6 * 512):
        struct.pack_into("<II", head, boot + 32, reserved + 4 + 40, 2)
    return bytes(head) + 2 * fat + volume[root:][:40 * 512]


def gpt_disk(folder: Path) -> bytes:
    path = folder / "gpt.tmp"
    path.write_bytes(bytes(32 << 10))
    subprocess.run(["sfdisk", "-q", path], input=b"label: gpt\ntable-length: 4\nfirst-lba: 4\n8,8\n20,8\n", check=True)
    data = path.read_bytes()
    path.unlink()
    return data


def other_disks(volume: bytes) -> list[bytes]:
    """Apple's map, Atari's table with a chain, and wear-levelled flash, each around the start of `volume`."""
    def apple(kind: bytes, start: int, count: int) -> bytes:
        return struct.pack(">2s2xIII32x32s", b"PM", 2, start, count, kind).ljust(512, b"\0")

    def atari(*entries: tuple[bytes, int, int]) -> bytes:
        return (bytes(0x1C6) + b"".join(struct.pack(">B3sII", 1, *entry) for entry in entries)).ljust(512, b"\0")

    state = struct.pack("<8I28x", 0, 3, 1, 0, 16, 4096, 2, 7)
    state += struct.pack("<5I", *(zlib.crc32(data, 0xFFFFFFFF) for data in (state, *(struct.pack("<I", 7 + word) for word in range(4)))))
    config = struct.pack("<8I", 0, 6 * 4096, 4096, 4096, 16, 16, 2, 32)
    pages = [volume[4096:8192], b"", volume[:4096], state, state, config]
    return [b"ER\x02\0".ljust(512, b"\0") + apple(b"Apple_partition_map", 1, 2) + apple(b"DOS_FAT_12", 3, 70) + volume[:4096],
            atari((b"XGM", 1, 80)) + atari((b"RAW", 20, 1), (b"XGM", 1, 79)) + atari((b"GEM", 1, 8)) + volume[:4096],
            b"".join(page.ljust(4096, b"\xff") for page in pages)]


def formats() -> list[bytes]:
    """One small file of each kind that has a validator."""
    return [seed for family in (seeds_documents, seeds_isobmff, seeds_pictures, seeds_streams) for seed in family.seeds()]


def hash_lists() -> list[bytes]:
    md5, sha1 = "0123456789abcdef" * 2, "FEDCBA9876" * 4
    lists = [f"{md5} *a\n\\{sha1}  b\\n\nMD5 (c) = {md5}\n", f"%%%% HASHDEEP-1.0\n%%%% size,md5,filename\n## x\n1,{md5},a,b\n",
             f'"Name","SHA-1"\r\n"a ""b""\r\nc","{sha1}"\r\n', f"a;{md5}\n{md5};{md5}\n"]
    return [text.encode(encoding) for text in lists for encoding in ("utf-8", "utf-16")]


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    disk, fat32, exfat = ((TESTDATA / name).read_bytes() for name in ("sample.img", "fat32.img", "exfat.img"))
    volumes = [compact(disk[64 * 512:]), compact(fat32), exfat[:84 << 10]]
    mbr = disk[:454] + struct.pack("<II", 1, 70) + disk[462:512]
    extended = mbr[:450] + b"\x05" + mbr[451:] + mbr + volumes[0][:4096]
    # Searching for the clusters of a damaged photo would take nearly all the time.
    without_photo = volumes[0].replace(b"\xFF\xD8\xFF", bytes(3))
    seeds = {
        "partition": [disk[:34 << 10], extended, gpt_disk(folder), *other_disks(volumes[0])],
        "boot": [*volumes, *(bytes(512) + volume[512:] for volume in volumes), disk[64 * 512:][:4096],
                 volumes[0][:13] + b"\0" + volumes[0][14:19] + bytes(2) + volumes[0][21:32] + struct.pack("<I", 100_000) + volumes[0][36:]],
        # Two images, back to back.
        "compare": [*(volume + volume.replace(b"README", b"READ_2").replace(b"line", b"lane") for volume in volumes[:2]),
                    volumes[2][:52 << 10] + volumes[2][:52 << 10].replace(b"t\0x\0t", b"l\0o\0g"), mbr + volumes[0] + volumes[0] + mbr],
        "container": [*seeds_containers.seeds(), *seeds_virtual_disks.seeds()],
        "directory": [volumes[0][5 * 512:][:4096], volumes[1][36 * 512:][:2048], exfat[44 << 10:][:1536] + exfat[48 << 10:][:512]],
        "identify": [*seeds_trash.seeds(), *seeds_pictures.seeds()[:2]],
        "hash_list": hash_lists(),
        "inside": seeds_inside.seeds(),
        "manifest": (TESTDATA.parent / "tests/cli/fixtures/manifest-1.0.jsonl").read_bytes().splitlines(),
        "recovery": [*volumes, without_photo],
        "repair": seeds_isobmff.recordings(),
        "typed": [text.encode() for text in ("2024-03-25T14:30:05.25+01:00", "Monday, 25th of March 2024 at 2:30 pm UTC", "3.4.2024",
                                             "2024:03:25 14:30:05", "20240325T1430Z", "２０２４年3月25日", "1.5 MB", "1,000,000", "0x1BE", "4KiB")],
        "validator": formats(),
        "video": seeds_isobmff.data_areas(),
        "volume": [without_photo, *volumes[1:], mbr + without_photo],
    }
    for target, inputs in seeds.items():
        (folder / target).mkdir(exist_ok=True)
        for number, data in enumerate(inputs):
            (folder / target / f"seed-{number}").write_bytes(data)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
