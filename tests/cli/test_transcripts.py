"""Exact output: every `$ command` in transcripts/ and in the docs' console blocks is run and compared.

A line of `...` stands for any lines. With FATINSPECT_UPDATE=1 the files are rewritten instead.
"""
import os
import re
import shlex
import shutil
import subprocess

from harness import COMMAND, ENVIRONMENT, IS_WINDOWS, ROOT, Case

BLOCK = re.compile(r"(?<=```console\n).*?(?=```)", re.S)
STEP = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.M)
TOOLS = re.compile(r"\b(?:jq|mactime|parallel|sha256sum)\b")


def matches(expected, actual):
    return re.fullmatch("".join(r"(?:.*\n)*" if line == "...\n" else re.escape(line) for line in expected.splitlines(True)), actual)


def missing_tools(text):
    """The other programs that the commands in the text need, and this machine lacks."""
    named = {name for command, _ in STEP.findall(text) for name in TOOLS.findall(command)}
    return sorted(name for name in named if not shutil.which(name, path=ENVIRONMENT["PATH"]))


class Transcripts(Case):
    def replay(self, text, folder):
        """The text with the output that its commands give now."""
        exports = []

        def step(found):
            command, expected = found.groups()
            if command.startswith("export "):
                exports.append(command)
            path = f"{self.tmp / 'bin'}:{ENVIRONMENT['PATH']}"
            done = subprocess.run(["bash", "-c", "; ".join([*exports, command])], cwd=folder, env={**ENVIRONMENT, "PATH": path},
                                  stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=300)
            actual = done.stdout.decode() + (f"[exit {done.returncode}]\n" if done.returncode else "")
            return f"$ {command}\n{expected if matches(expected, actual) else actual}"

        return STEP.sub(step, text)

    def verify(self, paths):
        self.assertTrue(paths)
        (self.tmp / "bin").mkdir()
        (self.tmp / "bin/fatinspect").write_text(f'#!/bin/sh\nexec {shlex.join(COMMAND)} "$@"\n')
        (self.tmp / "bin/fatinspect").chmod(0o755)
        for path in paths:
            with self.subTest(path.name):
                folder = self.tmp / path.name
                shutil.copytree(ROOT / "testdata", folder / "testdata")
                text = path.read_text(encoding="utf-8")
                if (missing := missing_tools(text)) and not os.environ.get("CI"):
                    self.skipTest(f"{path.name} needs {', '.join(missing)}")
                now = BLOCK.sub(lambda block: self.replay(block[0], folder), text) if path.suffix == ".md" else self.replay(text, folder)
                if os.environ.get("FATINSPECT_UPDATE"):
                    path.write_text(now, encoding="utf-8")
                else:
                    self.assertEqual(text, now)

    def test_transcripts(self):
        self.verify(sorted((ROOT / "tests/cli/transcripts").glob("*.txt")))

    def test_examples_in_the_docs(self):
        if IS_WINDOWS:
            self.skipTest("the transcripts cover the same commands, and each start under Wine is slow")
        self.verify([ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))])
