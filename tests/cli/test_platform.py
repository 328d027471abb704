"""Help, the man page, completions, and what differs between systems."""
import os
import re
import struct
import sys
import unittest
from pathlib import Path

from harness import COMMAND, IS_WINDOWS, SAMPLE, Case, needs, posix_only, tool


class Help(Case):
    def commands(self):
        overview = self.fatinspect("--help").stdout.decode().split("Options for every command")[0]
        return re.findall(r"^  (\w+)  ", overview, re.M)

    def generated(self, what):
        (self.tmp / what).write_bytes(self.fatinspect("generate", what).stdout)
        return self.tmp / what

    def test_every_command_has_examples_that_use_its_own_options(self):
        self.assertIn("fatdiff", self.commands())
        for command in self.commands():
            options, examples = self.fatinspect(command, "--help").stdout.decode().split("\nExamples\n")
            self.assertIn(f"fatinspect {command}", examples)
            for line in re.findall(r"^  fatinspect [^|>\n]*", examples, re.M):
                for option in re.findall(r"--[\w-]+", line):
                    self.assertRegex(options, rf" {option}\s")

    @needs("groff")
    def test_the_man_page_renders_every_command(self):
        page = self.generated("man")
        self.assertEqual(tool("sh", "-c", 'groff -man -ww -z -k "$0" 2>&1', page), b"")
        text = tool("groff", "-man", "-Tutf8", "-k", "-P-cbou", page).decode()
        for command in self.commands():
            self.assertIn(f"$ fatinspect {command}", text)

    def test_bash_completes_commands_options_and_choices(self):
        script = 'source "$0"; COMP_WORDS=(fatinspect "$@"); COMP_CWORD=$#; _fatinspect; echo "${COMPREPLY[*]}"'
        for words, expected in ((["fat"], "fat fatdiff"), (["dbr", "--com"], "--compare"), (["ls", "--color", "a"], "auto always")):
            self.assertEqual(tool("bash", "-c", script, self.generated("bash"), *words).decode().strip(), expected)

    @needs("fish")
    def test_fish_completes(self):
        (self.tmp / "fatinspect").touch(0o755)
        script = f"set PATH {self.tmp} $PATH; source {self.generated('fish')}; complete -C 'fatinspect boot --com'"
        self.assertRegex(tool("fish", "--no-config", "-c", script, env={"HOME": str(self.tmp)}).decode(), r"^--compare\tList")

    @needs("zsh")
    def test_zsh_completes(self):
        self.generated("zsh").rename(self.tmp / "_fatinspect")
        script = f"""zmodload zsh/zpty; zpty shell zsh -f
            zpty -w shell 'fpath=({self.tmp} $fpath); autoload compinit; compinit -u -D; fatinspect() {{ echo "got:$*:" }}'
            zpty -w shell $'fatinspect fatd\\t--col\\tne\\t'
            zpty -r shell line '*got:f*:*'; print -r -- $line"""
        self.assertIn(b"got:fatdiff --color never:", tool("zsh", "-f", "-c", script, env={"TERM": "xterm"}, timeout=60))


class Systems(Case):
    def test_a_volume_beyond_4_gib_in_an_image_with_a_unicode_name(self):
        data, start, image = SAMPLE.read_bytes(), 9_000_000, self.tmp / "大きい ü.img"
        with open(image, "wb") as sparse:
            sparse.write(data[:454] + struct.pack("<I", start) + data[458:512])
            sparse.seek(start * 512)
            sparse.write(data[64 * 512:])
        self.assertEqual(self.fatinspect("cat", "会议记录.txt", env={"FATINSPECT_IMAGE": str(image)}).stdout.decode(), "会议记录：五月十八日。\n")
        self.assertGreater(self.records("chain", image, "--cluster", "3")[0]["extents"][0]["offset"], 1 << 32)

    @posix_only
    @unittest.skipUnless(sys.platform == "linux", "sysfs is Linux's")
    def test_devices_come_from_the_listing_alone(self):
        (self.tmp / "block/sdzz/queue").mkdir(parents=True)
        for name, text in (("size", "7744512\n"), ("removable", "1\n"), ("queue/logical_block_size", "512\n")):
            (self.tmp / "block/sdzz" / name).write_text(text)
        env = {"FATINSPECT_SYSFS": str(self.tmp)}
        self.assertEqual(self.records("devices", env=env),
                         [{"record": "device", "path": "/dev/sdzz", "size": 3965190144, "sector_size": 512, "removable": True, "model": None}])
        self.assertIn(b"/dev/sdzz  3.69 GiB     512  yes", self.fatinspect("devices", env=env).stdout)

    @unittest.skipUnless(IS_WINDOWS and "WINEPREFIX" in os.environ, "needs Wine")
    def test_windows_device_names(self):
        for link, name in (("r::", r"\\.\R:"), ("physicaldrive9", r"\\.\PhysicalDrive9")):
            node = Path(os.environ["WINEPREFIX"], "dosdevices", link)
            node.unlink(missing_ok=True)
            node.symlink_to(self.patched(SAMPLE))
            self.addCleanup(node.unlink)
            self.assertEqual(self.records("info", name, kind="image")[0]["format"], "device")
            self.assertEqual(self.fatinspect("cat", name, "/Trip notes.txt").stdout, tool(*COMMAND, "cat", SAMPLE, "/Trip notes.txt"))
