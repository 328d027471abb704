#!/usr/bin/env python3
"""Recovers pairs of interleaved videos from formatted cards, and shows time and memory. For Linux.

usage: videos.py BINARY FOLDER [WORD]

FOLDER needs 18 GiB while the cards are built. They are kept for the next run. WORD is size or number.
"""
import hashlib
import json
import os
import random
import struct
import sys
import tempfile
from pathlib import Path

from measuring import measure
from volumes import run

MIB = 1 << 20
CLUSTER = 128 << 10
BUFFER = 2 * MIB
# The number of pairs on a card, and the size of each video in MiB.
CARDS = {"size": [(1, 410), (1, 4096)], "number": [(1, 24), (50, 24)]}


def film(path: Path, seed: int, size: int) -> None:
    """A few seconds of noisy H.264 with sound, repeated without coding it again."""
    clip = path.with_suffix(".clip.mp4")
    run("ffmpeg", "-v", "error", "-y", "-f", "lavfi", "-i", f"testsrc=s=640x360:r=30,noise=alls=40:allf=t:all_seed={seed},format=yuv420p",
        "-f", "lavfi", "-i", f"anoisesrc=seed={seed}", "-t", 1 + seed % 13 / 10, "-c:v", "libx264", "-preset", "ultrafast", "-b:v", "40M", clip)
    run("ffmpeg", "-v", "error", "-y", "-stream_loop", size // clip.stat().st_size, "-i", clip, "-c", "copy", path)
    clip.unlink()


def build(card: Path, pairs: int, size: int) -> None:
    """The two of a pair take turns of one to three buffers, on an exFAT volume that has no entry for either."""
    rng, sums = random.Random(1), []
    with tempfile.TemporaryDirectory(dir=card.parent) as work, open(card, "w+b") as image:
        image.truncate(2 * pairs * (size + 16 * MIB) + 256 * MIB)
        run("mkfs.exfat", "-c", CLUSTER, card)
        (heap,) = struct.unpack_from("<I", image.read(512), 88)
        image.seek(heap * 512 + 16 * CLUSTER)
        films = [Path(work, "front.mp4"), Path(work, "rear.mp4")]
        for pair in range(pairs):
            digests = [hashlib.sha256(), hashlib.sha256()]
            for seed, path in enumerate(films, 2 * pair + 1):
                film(path, seed, size)
            with open(films[0], "rb") as front, open(films[1], "rb") as rear:
                while any(pieces := [source.read(rng.randint(1, 3) * BUFFER) for source in (front, rear)]):
                    for piece, digest in zip(pieces, digests):
                        digest.update(piece)
                        image.write(piece + bytes(-len(piece) % CLUSTER))
            sums += [digest.hexdigest() for digest in digests]
    card.with_suffix(".sha256").write_text("\n".join(sums))


def main(binary: Path, folder: Path, word: str) -> None:
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    folder.mkdir(parents=True, exist_ok=True)
    print("| pairs | each video | exact | fatinspect | resident | openssl sha256 | ratio |\n|---|---|---|---|---|---|---|")
    for pairs, mib in (card for name, cards in CARDS.items() if word in name for card in cards):
        card = folder / f"videos-{pairs}-{mib}.img"
        if not card.with_suffix(".sha256").exists():
            build(card, pairs, mib * MIB)
        theirs = measure("openssl", "sha256", card)
        ours = measure(binary, "recover", "--all", card, "--dry-run", "--json")
        exact = {json.loads(line).get("sha256") for line in ours.output.splitlines()} & set(card.with_suffix(".sha256").read_text().split())
        print(f"| {pairs} | {mib} MiB | {len(exact)} of {2 * pairs} | {ours.seconds:.2f} s | {ours.resident_kib >> 10} MiB "
              f"| {theirs.seconds:.2f} s | {theirs.seconds / ours.seconds:.1f} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]), "".join(sys.argv[3:]))
