"""The browser in a real terminal, which tmux provides."""
import hashlib
import io
import json
import random
import shlex
import time
import unittest
import zipfile

from harness import COMMAND, IS_WINDOWS, SAMPLE, Case, features, needs, posix_only, tool
from property.cards import Card, next_fit


def archive(number):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as members:
        members.writestr(zipfile.ZipInfo("member"), random.Random(number).randbytes(5000 + 700 * number))
    return file.getvalue()


@unittest.skipUnless("browse" in features(), "built without ncurses")
@needs("tmux", "mkfs.fat")
class InTmux(Case):
    def tmux(self, *words):
        return tool("tmux", "-u", "-f", "/dev/null", "-S", self.tmp / "socket", *words).decode()

    def start(self, image=SAMPLE, *options):
        browse = shlex.join([*COMMAND, "browse", str(image), *options])
        script = f"trap : INT; stty -g >before; echo start; sh -c 'echo $$ >pid; exec \"$@\"' - {browse}; s=$?; stty -g >after; echo; echo exit $s; sleep 600"
        self.tmux("new-session", "-d", "-x", 80, "-y", 24, "-c", self.tmp, "sh", "-c", script)
        self.addCleanup(self.tmux, "kill-server")
        self.see("q quit")

    def see(self, text, after=()):
        if after:
            self.tmux("send-keys", *after)
        for _ in range(600):
            screen = self.tmux("capture-pane", "-p")
            if text in screen:
                return screen
            time.sleep(0.05)
        self.fail(f"{text!r} never appeared in\n{screen}")

    def mouse(self, button, text):
        """Presses a button, as an xterm reports it, where the screen shows `text`."""
        row, line = next((row, line) for row, line in enumerate(self.see(text).splitlines()) if text in line)
        column = line.index(text)
        is_sgr = self.tmux("display", "-p", "#{mouse_sgr_flag}") == "1\n"
        for is_release in [False] if button >= 64 else [False, True]:
            report = f"\x1B[M{chr(32 + (3 if is_release else button))}{chr(33 + column)}{chr(33 + row)}"
            if is_sgr:
                report = f"\x1B[<{button};{column + 1};{row + 1}{'m' if is_release else 'M'}"
            self.tmux("send-keys", "-H", *report.encode().hex(" ").split())

    def assert_restored(self):
        self.assertIn("start", self.see("exit "))
        self.assertEqual((self.tmp / "before").read_text(), (self.tmp / "after").read_text())
        self.assertEqual(self.tmux("display", "-p", "#{alternate_on} #{cursor_flag} #{mouse_any_flag}"), "0 1 0\n")

    @posix_only
    def test_from_the_mbr_to_a_deleted_files_bytes_with_enter_and_arrows(self):
        self.start()
        self.see("offset 446 ", ["Enter", "Enter"])
        self.see("BS_jmpBoot", ["Enter"])
        self.see("BPB_RootEntCnt", ["Enter", "Right", "Right", "Right"])
        self.see("offset 50688 ", ["Enter"])
        self.see("marks it deleted", ["Down"] * 8)
        screen = self.see("cluster 48", ["Enter"])
        self.assertIn("deleted /?ecret.txt +0", screen)
        self.assertIn(self.fatinspect("cat", SAMPLE, "/?ecret.txt").stdout[:8].hex(" ").upper(), screen)
        self.see("exit 0", ["q"])
        self.assert_restored()

    @posix_only
    def test_it_resizes_and_takes_chinese(self):
        self.start()
        self.see("offset 50976 ", ["g", "/会议记录.txt", "Enter"])
        self.tmux("resize-window", "-x", 20, "-y", 5)
        self.see("Enlarge")
        self.tmux("resize-window", "-x", 120, "-y", 40)
        screen = self.see("____    TXT")
        self.assertEqual({len(line.split("│")[0]) + 4 * ("会" in line.split("│")[0]) for line in screen.splitlines() if "│" in line}, {42})

    def save_an_orphan(self, system, reformat, folder, *fields):
        """From the table to the template of a file that a quick format has hidden, and on to its bytes and its copy."""
        card = Card(self.tmp / "card.img", system, 1024, 4200, next_fit)
        for number in range(6):
            card.write(("ZIP", archive(number)))
        card.save()
        tool("mkfs.fat", *reformat, card.path)
        wanted = card.files[3]
        self.start(card.path)
        self.see("verdict", ["t"])
        self.see("6 rows", ["End", "Enter"])
        screen = self.see("1 of 6 rows", ["F", wanted.name, "Enter"])
        self.assertRegex(screen, rf"{wanted.name} +{len(wanted.data)} .* zip +{wanted.clusters[0]} verified")
        self.assertIn(folder, self.see("file system", ["i"]))
        self.see("1 of 6 rows", ["Escape"])
        self.see(fields[0], ["f"])
        self.assertRegex(self.see(fields[1] + "  ", fields[2]), rf"{fields[1]} +{wanted.clusters[0]} ")
        self.see(f"Enter → 0x{card.offset(wanted.clusters[0]):X}")
        self.see("verified, saved", ["s", "Enter"])
        (record,) = map(json.loads, (self.tmp / "saved/manifest.jsonl").read_text().splitlines())
        self.assertEqual((self.tmp / "saved" / record["file"]).read_bytes(), wanted.data)
        self.assertEqual(record["sha256"], wanted.sha256)
        # recover writes the same record, and goes on in the same folder.
        self.assertIn(record, self.records("recover", "--all", card.path, "--out", self.tmp / "saved"))
        self.assertEqual(len((self.tmp / "saved/manifest.jsonl").read_text().splitlines()), 6)
        self.assertEqual(len(list((self.tmp / "saved").rglob("*.ZIP"))), 6)

    @posix_only
    def test_from_the_table_to_an_orphans_template_and_its_copy(self):
        self.save_an_orphan("fat16", ["-F16", "-s2"], "FAT16, with clusters of 1 KiB", "DIR_Name", "DIR_FstClusLO", ["End", "Up"])

    @posix_only
    def test_the_same_after_a_format_with_other_clusters(self):
        self.save_an_orphan("fat16", ["-F12", "-s16", "-r16"], "with clusters of 1 KiB", "DIR_Name", "DIR_FstClusLO", ["End", "Up"])

    @posix_only
    @needs("mkfs.exfat")
    def test_the_same_after_fat_was_put_over_exfat(self):
        self.save_an_orphan("exfat", ["-F12", "-s16"], "exFAT, with clusters of 1 KiB", "SetChecksum", "FirstCluster", ["End"] + ["Up"] * 4)

    @posix_only
    def test_the_mouse_clicks_scrolls_and_selects(self):
        self.start()
        self.assertEqual(self.tmux("display", "-p", "#{mouse_any_flag}"), "1\n")
        self.mouse(0, "Photos")
        self.see("directory; entry at offset 50816")
        self.mouse(0, "Photos")
        self.mouse(65, "Lighthouse.jpg")
        self.see("2100 bytes, text/plain")
        self.mouse(64, "Lighthouse.jpg")
        self.see("directory; entry at offset 50816")
        self.mouse(0, "50 48 4F 54")
        self.see("DIR_Name")
        self.mouse(2, "4F 53 20 20")
        self.see("5 bytes selected")
        self.see(hashlib.sha256(b"PHOTO").hexdigest(), ["#"])

    @posix_only
    def test_esc_stops_long_work(self):
        image = self.patched(SAMPLE)
        with open(image, "r+b") as file:
            file.truncate(1 << 39)
        self.start(image)
        self.see("549755813888 bytes selected", ["x", "End"])
        self.see("%; Esc stops  Hashing", ["#"])
        self.see("stopped", ["Escape"])
        self.see("exit 0", ["q"])

    @posix_only
    def test_marks_outlast_the_browser(self):
        self.start(SAMPLE, "--marks", "case.txt")
        self.see("case.txt has 1 mark", ["g", "/ledger.csv", "Enter", "b", "账本", "Enter"])
        self.assertIn('file 51008 1360 "/ledger.csv" "账本"', (self.tmp / "case.txt").read_text())
        self.tmux("respawn-pane", "-k", "-c", self.tmp, *COMMAND, "browse", SAMPLE, "--marks", "case.txt")
        self.assertIn("* ledger.csv", self.see("offset 0 "))
        self.see("/ledger.csv: 账本", ["B"])

    @posix_only
    def test_ctrl_c_restores_the_terminal(self):
        self.start()
        self.tmux("send-keys", "C-c")
        self.assert_restored()

    @posix_only
    def test_sigterm_restores_the_terminal(self):
        self.start()
        tool("sh", "-c", f"kill {int((self.tmp / 'pid').read_text())}")
        self.assert_restored()

    @unittest.skipUnless(IS_WINDOWS, "the tests above cover ncurses")
    def test_a_windows_console_shows_it_and_takes_keys(self):
        # Wine's console gives a Chinese character one cell, where a terminal gives it two, so those entries are cleared.
        self.start(self.patched(SAMPLE, (50944, bytes(64))))
        self.see("offset 446 ", ["Enter", "Enter"])
        self.see("BS_jmpBoot", ["Enter"])
        self.see("BS_OEMName", ["Right"] * 3)
        self.see("exit 0", ["C-c"])


class WithoutATerminal(Case):
    def test_it_says_why_it_cannot_run(self):
        if "browse" in features():
            self.assertIn("needs a terminal", self.refusal("browse", SAMPLE, exit=2))
        else:
            self.assertIn("feature 'browse'", self.refusal("browse", SAMPLE))

    def test_a_wrong_file_of_marks_is_refused_before_anything_is_shown(self):
        (self.tmp / "marks.txt").write_text("fatinspect-marks 1 size 512 fingerprint 0\n")
        self.assertIn("line 1: these marks are of another image", self.refusal("browse", SAMPLE, "--marks", self.tmp / "marks.txt", exit=2))
