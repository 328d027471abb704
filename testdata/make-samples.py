#!/usr/bin/env python3
"""Writes the sample images beside this script; README.md says what they hold.

Needs dosfstools, mtools, exfatprogs, exfat-fuse and Pillow, and root for exfat.img, which is mounted to be filled.
"""
import calendar
import io
import math
import os
import struct
import subprocess
import tempfile
import zipfile
from pathlib import Path

from PIL import Image, ImageDraw

HERE = Path(__file__).resolve().parent
START = calendar.timegm((2024, 5, 18, 9, 30, 0))
SECTOR = 512


def run(*command: object, now: int = START) -> str:
    environment = {**os.environ, "LC_ALL": "C.UTF-8", "TZ": "UTC", "SOURCE_DATE_EPOCH": str(now)}
    return subprocess.run([str(word) for word in command], check=True, env=environment, capture_output=True, text=True).stdout


def picture(hue: int, kind: str = "JPEG", **options: object) -> bytes:
    """A sun over waves."""
    image = Image.new("RGB", (240, 160))
    draw = ImageDraw.Draw(image)
    for y in range(160):
        draw.line([(0, y), (240, y)], fill=(hue, 90 + y // 2, 230 - y))
    draw.ellipse([hue // 2, 25, hue // 2 + 45, 70], fill=(255, 220, 90))
    for row in range(100, 160, 6):
        draw.line([(x, row + 3 * math.sin(x / 7 + row + hue)) for x in range(240)], fill=(10, 60, 140), width=2)
    out = io.BytesIO()
    image.save(out, kind, **options)
    return out.getvalue()


def lines(title: str, count: int) -> bytes:
    return "".join(f"{title}, line {number:03}\n" for number in range(1, count + 1)).encode()


def archive() -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as files:
        for name in ("monday", "tuesday"):
            files.writestr(zipfile.ZipInfo(f"{name}.txt", (2024, 5, 18, 9, 0, 0)), lines(name, 300), zipfile.ZIP_DEFLATED)
    return out.getvalue()


class FatVolume:
    """Each step takes a minute."""

    def __init__(self, drive: str) -> None:
        self.drive = drive
        self.now = START

    def tool(self, name: str, *arguments: object) -> None:
        self.now += 60
        run(name, "-i", self.drive, *arguments, now=self.now)

    def add(self, path: str, data: bytes) -> None:
        with tempfile.NamedTemporaryFile() as source:
            source.write(data)
            source.flush()
            self.tool("mcopy", source.name, f"::{path}")


def make_disk(path: Path) -> None:
    start, sectors = 64, 4352
    mbr = struct.pack("<440xI2xB3sB3sII48x2s", 0x5A3F1E07, 0, b"\x01\x02\x00", 0x06, b"\x46\x06\x00", start, sectors, b"\x55\xAA")
    path.write_bytes(mbr.ljust((start + sectors + 64) * SECTOR, b"\0"))
    run("mkfs.fat", "--invariant", "-F16", "-s1", "-a", "-h", start, "-n", "SAMPLE", "-i", "20240518", "--offset", start, path, sectors // 2)
    volume = FatVolume(f"{path}@@{start * SECTOR}")
    volume.add("/README.TXT", b"A sample volume for fatinspect.\n")
    volume.add("/first.tmp", lines("first", 60))
    volume.tool("mmd", "::/Photos")
    volume.tool("mdel", "::/first.tmp")
    volume.add("/Trip notes.txt", lines("Trip notes", 100))  # fills the hole, then goes on after the directory
    volume.add("/second.tmp", bytes(2048))
    volume.add("/会议记录.txt", "会议记录：五月十八日。\n".encode())
    volume.add("/ledger.csv", lines("ledger", 80))
    volume.tool("mdel", "::/second.tmp")
    volume.add("/Photos/Harbour at dawn.jpg", picture(200))  # fragmented in the same way
    volume.add("/Photos/Lighthouse.jpg", picture(60))
    volume.tool("mmd", "::/Old drafts")
    volume.add("/Old drafts/diaries.zip", archive())
    volume.add("/secret.txt", b"The key is under the third flowerpot.\n")
    volume.tool("mdel", "::/Photos/Harbour at dawn.jpg", "::/secret.txt")
    volume.tool("mdeltree", "::/Old drafts")

    # In FAT2, ledger.csv ends after its first cluster.
    disk = bytearray(path.read_bytes())
    reserved, fat_sectors = struct.unpack_from("<H6xH", disk, start * SECTOR + 14)
    (first,) = struct.unpack_from("<H", disk, disk.index(b"LEDGER  CSV") + 26)
    struct.pack_into("<H", disk, (start + reserved + fat_sectors) * SECTOR + 2 * first, 0xFFFF)
    path.write_bytes(disk)


def make_fat32(path: Path) -> None:
    path.write_bytes(bytes(33 << 20))
    run("mkfs.fat", "--invariant", "-F32", "-s1", "-n", "TINY32", "-i", "20240532", path)
    volume = FatVolume(str(path))
    volume.tool("mmd", "::/DCIM")
    volume.add("/DCIM/IMG_0001.JPG", picture(120, progressive=True))
    volume.add("/DCIM/IMG_0002.PNG", picture(20, "PNG"))
    volume.tool("mdel", "::/DCIM/IMG_0002.PNG")

    # mtools insists on 65,525 clusters; the volume is cut down afterwards to keep the file small.
    sectors = 1280
    small = bytearray(path.read_bytes()[:sectors * SECTOR])
    for boot in (0, 6 * SECTOR):
        struct.pack_into("<I", small, boot + 32, sectors)
        struct.pack_into("<II", small, boot + SECTOR + 488, 0xFFFFFFFF, 0xFFFFFFFF)
    path.write_bytes(small)


def make_exfat(path: Path) -> None:
    path.write_bytes(bytes(3 << 20))
    run("mkfs.exfat", "-c", "4K", "-b", "16K", "-L", "Sample", path)
    run("tune.exfat", "-I", "0x20240564", path)
    device = run("losetup", "--find", "--show", path).strip()
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        run("mount.exfat-fuse", device, root)
        try:
            (root / "Notes").mkdir()
            (root / "Notes/Grüße aus Köln.txt").write_bytes(lines("Grüße", 300))
            (root / "sunset.jpg").write_bytes(picture(240))
            with open(root / "Notes/Grüße aus Köln.txt", "ab") as grown:
                grown.write(lines("more", 400))
            (root / "diaries.zip").write_bytes(archive())
            (root / "diaries.zip").unlink()
        finally:
            run("umount", root)
            run("losetup", "--detach", device)


if __name__ == "__main__":
    make_disk(HERE / "sample.img")
    make_fat32(HERE / "fat32.img")
    make_exfat(HERE / "exfat.img")
