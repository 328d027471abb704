"""The browser in a real terminal, which tmux provides."""
import shlex
import time
import unittest

from harness import COMMAND, IS_WINDOWS, SAMPLE, Case, features, needs, posix_only, tool


@unittest.skipUnless("browse" in features(), "built without ncurses")
@needs("tmux", "mkfs.fat")
class InTmux(Case):
    def tmux(self, *words):
        return tool("tmux", "-u", "-f", "/dev/null", "-S", self.tmp / "socket", *words).decode()

    def start(self, image=SAMPLE):
        browse = shlex.join([*COMMAND, "browse", str(image)])
        script = f"trap : INT; stty -g >before; echo start; sh -c 'echo $$ >pid; exec \"$@\"' - {browse}; s=$?; stty -g >after; echo exit $s; sleep 600"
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

    def assert_restored(self):
        self.assertIn("start", self.see("exit "))
        self.assertEqual((self.tmp / "before").read_text(), (self.tmp / "after").read_text())
        self.assertEqual(self.tmux("display", "-p", "#{alternate_on} #{cursor_flag}"), "0 1\n")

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
