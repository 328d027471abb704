#!/usr/bin/env python3
"""Times fatinspect beside other tools, and beside itself on volumes of another shape. It judges nothing.

usage: bench.py BINARY FOLDER [WORD]

The volumes are built in FOLDER, which needs 5 GiB, and are kept for the next run. WORD picks the jobs whose name has it.
"""
import os
import random
import shutil
import subprocess
import sys
import time
from pathlib import Path

from volumes import BUILDERS

RUNS = 3
SCALED = ("ls -r", "check", "map", "whatis --cluster 900", "recover -n")

# The job, our arguments, and the command to compare with.
JOBS = [
    ("list 200,000 files", "ls -r many.img", "mdir -/ -a -i many.img ::"),
    ("list with deleted entries, as JSON", "ls -rd --json many.img", "fls -rp many.img"),
    ("bodyfile", "timeline many.img --format body", "fls -r -m / many.img"),
    ("check 200,000 files", "check many.img", "fsck.fat -n many.img"),
    ("check 2 TiB", "check huge.img", "fsck.fat -n huge.img"),
    ("compare two 256 MiB FATs", "fatdiff huge.img", "dd if=huge.img of=/dev/null bs=1M count=512"),
    ("one chain on 2 TiB", "chain --cluster 2 huge.img", "mdir -i huge.img ::"),
    ("extract 1 GiB", "extract data.img --out out", "7zz x -oout data.img"),
    ("SHA-256 of every file", "hash data.img", "openssl sha256 data.img"),
    ("search, one word", "search data.img -e harbourmaster", "rg -a -c -F harbourmaster data.img"),
    ("search, 1,000 words", "search data.img -f words.txt", "rg -a -c -F -f words.txt data.img"),
    ("hex dump of 64 MiB", "hex data.img --at 16MiB --length 64MiB", "xxd -s 16777216 -l 67108864 data.img"),
    ("export an E01", "dump data.E01 --at 0 --length 1100MiB", "ewfexport -u -q -t - data.E01"),
    ("cold: hash every file", "hash data.img", "dd if=data.img of=/dev/null bs=1M"),
    *((f"ten times the files: {job}", f"{job} tenth.img", f"fatinspect {job} many.img") for job in SCALED),
    *((f"FAT32 beside exFAT: {job}", f"{job} many.img", f"fatinspect {job} exfat.img") for job in SCALED),
    *((f"650 directories beside one: {job}", f"{job} spread.img", f"fatinspect {job} wide.img") for job in SCALED),
]


def drop_from_cache(path: str) -> None:
    with open(path, "rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def best_time(command: list[str], cold: bool) -> float:
    times = []
    for _ in range(RUNS):
        if cold:
            drop_from_cache("data.img")
        start = time.perf_counter()
        done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        times.append(time.perf_counter() - start)
        shutil.rmtree("out", ignore_errors=True)
        if done.returncode not in (0, 1):
            sys.exit(f"{' '.join(command)} failed: {done.stderr.decode()[-300:]}")
    return min(times)


def main(binary: Path, folder: Path, word: str) -> None:
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    if Path("out").exists():
        sys.exit(f"{folder / 'out'} is in the way")
    letters = random.Random(7)
    Path("words.txt").write_text("".join("".join(letters.choices("abcdefghijklmnopqrstuvwxyz", k=9)) + "\n" for _ in range(1000)))
    print("| job | fatinspect | beside | its time | ratio |\n|---|---|---|---|---|")
    for name, arguments, peer in JOBS:
        if word not in name:
            continue
        theirs = [str(binary) if each == "fatinspect" else each for each in peer.split()]
        if not shutil.which(theirs[0]):
            print(f"| {name} | | {theirs[0]} is not installed | | |")
            continue
        words = [*arguments.split(), *theirs, *(["data.img"] if "E01" in name else [])]
        for volume, build in BUILDERS.items():
            if volume in words and not Path(volume).exists():
                build(Path(volume).resolve())
        ours, other = (best_time(command, name.startswith("cold")) for command in ([str(binary), *arguments.split()], theirs))
        print(f"| {name} | {ours * 1e3:.0f} ms | {peer.split()[0]} | {other * 1e3:.0f} ms | {other / ours:.1f} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]), "".join(sys.argv[3:]))
