"""The time and memory of one command."""
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass


@dataclass
class Usage:
    seconds: float
    resident_kib: int  # at its peak, mapped pages included
    output: bytes


def measure(*command: object) -> Usage:
    words = [str(word) for word in command]
    with tempfile.TemporaryFile() as output, tempfile.NamedTemporaryFile("r") as peak:
        start = time.perf_counter()
        # A child of this process would start with this process's peak as its own.
        done = subprocess.run(["/usr/bin/time", "-f", "%M", "-o", peak.name, *words], stdin=subprocess.DEVNULL, stdout=output)
        seconds = time.perf_counter() - start
        if done.returncode != 0:
            sys.exit(f"{' '.join(words)} failed")
        output.seek(0)
        return Usage(seconds, int(peak.read()), output.read())
