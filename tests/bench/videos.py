#!/usr/bin/env python3
"""Recovers two interleaved videos from a formatted card, at two sizes, and shows time and memory. For Linux.

usage: videos.py BINARY FOLDER

FOLDER needs 18 GiB while the cards are built. They are kept for the next run.
"""
import hashlib
import json
import os
import random
import re
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from volumes import run

MIB = 1 << 20
CLUSTER = 128 << 10
BUFFER = 2 * MIB
SIZES_IN_MIB = (410, 4096)


def film(path: Path, seed: int, size: int) -> None:
    """A few seconds of noisy H.264 with sound, repeated without coding it again."""
    clip = path.with_suffix(".clip.mp4")
    run("ffmpeg", "-v", "error", "-y", "-f", "lavfi", "-i", f"testsrc=s=640x360:r=30,noise=alls=40:allf=t:all_seed={seed},format=yuv420p",
        "-f", "lavfi", "-i", f"anoisesrc=seed={seed}", "-t", 2 + seed / 7, "-c:v", "libx264", "-preset", "ultrafast", "-b:v", "40M", clip)
    run("ffmpeg", "-v", "error", "-y", "-stream_loop", size // clip.stat().st_size, "-i", clip, "-c", "copy", path)
    clip.unlink()


def build(card: Path, size: int) -> None:
    """The two take turns of one to three buffers, on an exFAT volume that has no entry for either."""
    rng, digests = random.Random(1), [hashlib.sha256(), hashlib.sha256()]
    with tempfile.TemporaryDirectory(dir=card.parent) as work, open(card, "w+b") as image:
        films = [Path(work, f"{seed}.mp4") for seed in (1, 2)]
        for seed, path in enumerate(films, 1):
            film(path, seed, size)
        image.truncate(2 * size + 256 * MIB)
        run("mkfs.exfat", "-c", CLUSTER, card)
        (heap,) = struct.unpack_from("<I", image.read(512), 88)
        image.seek(heap * 512 + 16 * CLUSTER)
        with open(films[0], "rb") as front, open(films[1], "rb") as rear:
            while any(pieces := [source.read(rng.randint(1, 3) * BUFFER) for source in (front, rear)]):
                for piece, digest in zip(pieces, digests):
                    digest.update(piece)
                    image.write(piece + bytes(-len(piece) % CLUSTER))
    card.with_suffix(".sha256").write_text("\n".join(digest.hexdigest() for digest in digests))


def measure(*command: object) -> tuple[float, int, bytes]:
    """Seconds, the most memory in KiB that is the program's own and not the mapped image's, and the output."""
    most, start = 0, time.perf_counter()
    with tempfile.TemporaryFile() as output, subprocess.Popen([str(word) for word in command], stdout=output) as process:
        while process.poll() is None:
            if own := re.search(r"RssAnon:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
                most = max(most, int(own[1]))
            time.sleep(0.01)
        output.seek(0)
        return time.perf_counter() - start, most, output.read()


def main(binary: Path, folder: Path) -> None:
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    folder.mkdir(parents=True, exist_ok=True)
    print("| each video | exact | fatinspect | its own memory | openssl sha256 | ratio |\n|---|---|---|---|---|---|")
    for mib in SIZES_IN_MIB:
        card = folder / f"videos-{mib}.img"
        if not card.with_suffix(".sha256").exists():
            build(card, mib * MIB)
        theirs, _, _ = measure("openssl", "sha256", card)
        ours, memory, output = measure(binary, "recover", "--all", card, "--dry-run", "--json")
        exact = {json.loads(line).get("sha256") for line in output.splitlines()} & set(card.with_suffix(".sha256").read_text().split())
        print(f"| {mib} MiB | {len(exact)} of 2 | {ours:.1f} s | {memory >> 10} MiB | {theirs:.1f} s | {theirs / ours:.1f} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]))
