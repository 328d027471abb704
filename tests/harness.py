"""Runs the program under test: $FATINSPECT, through $FATINSPECT_RUNNER (such as wine) if that is set."""
import json
import os
import shlex
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SAMPLE, FAT32, EXFAT = (ROOT / "testdata" / name for name in ("sample.img", "fat32.img", "exfat.img"))
BINARY = Path(os.environ.get("FATINSPECT", ROOT / "build/release/fatinspect")).resolve()
COMMAND = [*shlex.split(os.environ.get("FATINSPECT_RUNNER", "")), str(BINARY)]
IS_WINDOWS = BINARY.suffix == ".exe"
IS_SANITIZED = bool(os.environ.get("FATINSPECT_SANITIZE"))

# The host's zone must never show, so the tests run in an unlikely one.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name not in ("FATINSPECT_IMAGE", "NO_COLOR")}
ENVIRONMENT.update(TZ="Pacific/Chatham", LC_ALL="C.UTF-8", PATH=os.environ["PATH"] + ":/usr/sbin:/sbin", WINEDEBUG="-all",
                   ASAN_OPTIONS="exitcode=99", UBSAN_OPTIONS="exitcode=99", TSAN_OPTIONS="exitcode=99")

posix_only = unittest.skipIf(IS_WINDOWS, "not on Windows")


def needs(*tools):
    """In CI a missing tool is a failure; elsewhere it is a visible skip."""
    missing = [name for name in tools if not shutil.which(name, path=ENVIRONMENT["PATH"])]
    return unittest.skipIf(missing and not os.environ.get("CI"), f"needs {', '.join(missing)}")


def tool(*command, env=None, **options):
    """Another program's output; it has to succeed."""
    done = subprocess.run([str(word) for word in command], capture_output=True, env={**ENVIRONMENT, "TZ": "UTC", **(env or {})}, **options)
    assert done.returncode == 0, (command, done.stdout[-500:], done.stderr[-500:])
    return done.stdout


def features():
    return {word[1:] for word in tool(*COMMAND, "--version").decode().split() if word.startswith("+")}


class Case(unittest.TestCase):
    maxDiff = None

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.tmp = Path(folder.name)

    def fatinspect(self, *arguments, exit=0, env=None, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 300, **options}
        if "input" not in options:
            options.setdefault("stdin", subprocess.DEVNULL)
        done = subprocess.run([*COMMAND, *map(str, arguments)], env={**ENVIRONMENT, **(env or {})}, **options)
        self.assertIn(done.returncode, exit if isinstance(exit, tuple) else (exit,), (arguments, done.stderr))
        return done

    def records(self, *arguments, kind=None, **options):
        found = [json.loads(line) for line in self.fatinspect(*arguments, "--json", **options).stdout.splitlines()]
        return [record for record in found if kind in (None, record["record"])]

    def refusal(self, *arguments, exit=3, **options):
        """The one line that explains a failure."""
        done = self.fatinspect(*arguments, exit=exit, **options)
        self.assertEqual(done.stdout, b"")
        (line,) = [line for line in done.stderr.decode().splitlines() if not line.startswith(("fatinspect: note", "fatinspect: warning"))]
        return line

    def patched(self, source, *patches, name="patched.img"):
        """A copy of an image with bytes written at some offsets."""
        data = bytearray(source.read_bytes())
        for offset, replacement in patches:
            data[offset:offset + len(replacement)] = replacement
        (self.tmp / name).write_bytes(data)
        return self.tmp / name
