"""A FAT16 volume that tests fill through mtools, which takes the lowest free clusters."""
import os
from datetime import datetime, timezone
from pathlib import Path

from fuzz.seeds_pictures import saved, scene
from harness import tool
from PIL import Image


def photo(taken: str = "", model: str = "Pocket 3", seed: int = 1) -> bytes:
    tags = Image.Exif()
    if taken:
        tags.update({271: "Acme", 272: model, 306: datetime.fromisoformat(taken).strftime("%Y:%m:%d %H:%M:%S")})
    return saved(scene(seed, 96, 64), "JPEG", exif=tags.tobytes())


def drawing() -> bytes:
    return saved(scene(2, 32, 24), "PNG")


class Desk:
    def __init__(self, folder: Path) -> None:
        self.image, self.source, self.folders = folder / "desk.img", folder / "source", {""}
        tool("mkfs.fat", "-C", "-F16", "-s1", self.image, 2200)

    def add(self, path: str, data: bytes, modified: str = "2024-03-01T12:00:00") -> None:
        self.add_folder(path.rpartition("/")[0])
        self.source.write_bytes(data)
        os.utime(self.source, (datetime.fromisoformat(modified).replace(tzinfo=timezone.utc).timestamp(),) * 2)
        tool("mcopy", "-m", "-i", self.image, self.source, f"::{path}")

    def add_folder(self, path: str) -> None:
        if path not in self.folders:
            self.add_folder(path.rpartition("/")[0])
            tool("mmd", "-i", self.image, f"::{path}")
            self.folders.add(path)

    def delete(self, *paths: str) -> None:
        for path in paths:
            tool("mdeltree" if path in self.folders else "mdel", "-i", self.image, f"::{path}")
