"""Runs tests/probe/content_probe, which puts files through their validators without a volume around them."""
import os
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

PROBE = os.environ.get("CONTENT_PROBE", str(Path(__file__).resolve().parents[2] / "build/release/tests/content_probe"))
SEAM, FAINT_SEAM = 8, 4
NUMBERS = {"end": int, "position": int, "sure": int, "unchecked": int, "work": int, "misfit": float, "seam": float}


def probe(files: Sequence[bytes], cluster: int = 4096, sized: bool = False) -> list[dict[str, Any]]:
    """What the validator says of each file. `end` is 0 for one that fails."""
    with tempfile.TemporaryDirectory() as work:
        for number, data in enumerate(files):
            Path(work, str(number)).write_bytes(data)
        lines = subprocess.run([PROBE, str(cluster), "sized" if sized else "unsized", *map(str, range(len(files)))],
                               cwd=work, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout.split("\n")[:-1]
    rows = [line.split("\t") for line in lines]
    return [{key: NUMBERS.get(key, str)(value) for key, value in zip(row[::2], row[1::2])} for row in rows]
