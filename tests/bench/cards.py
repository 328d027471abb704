#!/usr/bin/python3
"""Recovers cards of deleted photos, and shows time, memory and what is asked of a device. For Linux.

usage: cards.py BINARY FOLDER [WORD]

The cards are kept for the next run. WORD picks among: photorec, growth, full, one, device, containers.
FOLDER needs 12 GiB, and 62 GiB more for the full card. The device job needs root for a loop device, and strace.
"""
import io
import json
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageChops

from measuring import Usage, measure
from volumes import run

LARGE, SMALL = (4000, 3000), (1600, 1200)
AT_ONCE = 500  # photos that lie beside a card while it is built
PHOTOREC = "partition_none,options,paranoid,fileopt,everything,enable,freespace,search"


def photo(seed: int, size: tuple[int, int]) -> bytes:
    """Soft patches of colour under a sensor's noise, at about three bits a pixel, as a phone writes them."""
    rng = random.Random(seed)
    scene = Image.frombytes("RGB", (16, 12), rng.randbytes(16 * 12 * 3)).resize(size, Image.BICUBIC)
    noise = Image.frombytes("L", size, rng.randbytes(size[0] * size[1])).point(lambda level: level // 14).convert("RGB")
    exif, out = Image.Exif(), io.BytesIO()
    exif[272] = "number"
    ImageChops.add(scene, noise, 1.1).save(out, "JPEG", quality=93, exif=exif)
    return out.getvalue()


def card(count: int, size: tuple[int, int], capacity: str) -> Path:
    path = Path(f"photos-{count}-{size[0]}-{capacity}.img")
    if path.exists():
        return path
    photos = [photo(seed, size) for seed in range(4)]
    with tempfile.TemporaryDirectory(dir=".") as work:
        image = Path(work, "card.img")
        run("truncate", "-s", capacity, image)
        run("mkfs.fat", "-F", 32, "-s", 64, image)
        run("mmd", "-i", image, "::DCIM")
        for first in range(0, count, AT_ONCE):
            files = {number: Path(work, f"IMG_{number:04}.JPG") for number in range(first, min(count, first + AT_ONCE))}
            for number, file in files.items():
                file.write_bytes(photos[number % 4].replace(b"number", b"%06d" % number, 1))
            run("mcopy", "-Q", "-i", image, *files.values(), "::DCIM")
            for file in files.values():
                file.unlink()
        run("mdel", "-i", image, "::DCIM/*.JPG")
        image.rename(path)
    return path


def writing(*command: object) -> Usage:
    Path("out").mkdir()
    try:
        return measure(*command)
    finally:
        shutil.rmtree("out")


def records_of(usage: Usage) -> list[dict[str, object]]:
    return [record for record in map(json.loads, usage.output.splitlines()) if record["record"] == "recovery"]


def summary(usage: Usage) -> str:
    verified = sum(record["verdict"] == "verified" for record in records_of(usage))
    return f"{usage.seconds:.1f} s, {usage.resident_kib >> 10} MiB resident, {verified} verified"


def beside_photorec(binary: Path) -> None:
    image = card(500, LARGE, "32G")
    theirs = writing("photorec", "/d", "out/o", "/cmd", image, PHOTOREC)
    for threads in ([], ["--threads", 1]):
        ours = writing(binary, "recover", "--all", image, "--out", "out", "--json", *threads)
        print(f"500 photos{' on one thread' if threads else ''}: {summary(ours)}; PhotoRec {theirs.seconds:.1f} s, "
              f"ratio {theirs.seconds / ours.seconds:.1f}")


def growth(binary: Path) -> None:
    few, many = (writing(binary, "recover", "--all", card(count, SMALL, "32G"), "--out", "out", "--json") for count in (500, 5000))
    print(f"500 small photos: {summary(few)}; 5,000: {summary(many)}; ratio {many.seconds / few.seconds:.1f}")


def full(binary: Path) -> None:
    few, many = (writing(binary, "recover", "--all", card(count, LARGE, "32G"), "--out", "out", "--json") for count in (500, 9000))
    print(f"500 photos: {summary(few)}; 9,000, which fill the card: {summary(many)}; ratio {many.seconds / few.seconds:.1f}")


def one_file(binary: Path) -> None:
    image = card(500, LARGE, "32G")
    whole = measure(binary, "recover", "--all", image, "--dry-run", "--json")
    record = json.loads(whole.output.splitlines()[250])
    for question in (["cat", "--entry", record["id"]], ["stat", "--entry", record["id"]], ["whatis", "--cluster", record["runs"][0]["first"] + 9]):
        one = measure(binary, question[0], image, *question[1:])
        print(f"{question[0]} on one deleted photo: {one.seconds * 1e3:.0f} ms, 1/{whole.seconds / one.seconds:.0f} of the whole recovery")


def requests_of(binary: Path, image: Path, *arguments: str) -> tuple[list[tuple[int, int]], Usage]:
    """The offset and the length of each read of a loop device."""
    device = subprocess.check_output(["losetup", "--find", "--show", "--read-only", image], encoding="utf-8").strip()
    try:
        with tempfile.NamedTemporaryFile("r") as log:
            usage = writing("strace", "-f", "--seccomp-bpf", "-qq", "-s", 0, "-e", "trace=pread64", "-P", device, "-o", log.name,
                            binary, *arguments, device, "--json")
            return [(int(offset), int(length)) for length, offset in re.findall(r", (\d+), (\d+)\)", log.read())], usage
    finally:
        run("losetup", "--detach", device)


def device(binary: Path) -> None:
    for capacity, arguments in (("2300M", "recover --all --out out"), ("32G", "recover --all --out out"), ("32G", "recover --out out")):
        image = card(500, LARGE, capacity)
        requests, usage = requests_of(binary, image, *arguments.split())
        total, deleted = sum(length for _, length in requests), sum(int(str(record["size"])) for record in records_of(usage))
        backwards = sum(later[0] < earlier[0] for earlier, later in zip(requests, requests[1:]))
        in_large = sum(length for _, length in requests if length >= 256 << 10)
        print(f"{arguments}, {capacity} device: {total / image.stat().st_size:.2f} of the card, {total / deleted:.2f} of the deleted bytes, "
              f"{in_large / total:.0%} in requests of 256 KiB and more, {backwards} of {len(requests)} requests backwards")


def containers(binary: Path) -> None:
    raw = Path("words.raw")
    if not raw.exists():
        rng = random.Random(1)
        words = [bytes(rng.choices(range(97, 123), k=rng.randint(2, 9))) for _ in range(5000)]
        raw.write_bytes(b" ".join(rng.choices(words, k=4_000_000))[:16 << 20] * 32)
        run("qemu-img", "convert", "-c", "-O", "qcow2", raw, "words.qcow2")
        run("ewfacquire", "-u", "-q", "-c", "fast", "-t", "words", raw)
    for name in ("words.E01", "words.qcow2"):
        one, every = (measure(binary, "hash", name, "--whole", "--algo", "sha256", *threads) for threads in (["--threads", 1], []))
        print(f"hash of {name}: {every.seconds:.2f} s, {one.seconds / every.seconds:.1f} times as fast as on one thread")


JOBS = {"photorec": beside_photorec, "growth": growth, "full": full, "one": one_file, "device": device, "containers": containers}

if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    program = Path(sys.argv[1]).resolve()
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    os.makedirs(sys.argv[2], exist_ok=True)
    os.chdir(sys.argv[2])
    for job_name, job in JOBS.items():
        if "".join(sys.argv[3:]) in job_name:
            job(program)
