"""No command takes the missing part of a truncated image for a fact about the medium."""
from harness import SAMPLE, Case


class Truncated(Case):
    def cut(self, length):
        image = self.tmp / f"{length}.img"
        image.write_bytes(SAMPLE.read_bytes()[:length])
        return image

    def test_a_file_that_is_cut_off_is_not_called_overwritten(self):
        (record,) = self.records("recover", self.cut(80_000), "--name", "?ecret.txt", "--out", self.tmp / "out", kind="recovery")
        self.assertEqual((record["verdict"], record["file"], record["sha256"]), ("partial", None, None))

    def test_the_report_says_so(self):
        self.fatinspect("report", self.cut(80_000), "--out", self.tmp / "r.html", exit=4)
        page = (self.tmp / "r.html").read_text()
        self.assertIn("The image has 80000 bytes", page)
        self.assertIn('["/Photos/Lighthouse.jpg","incomplete"', page)

    def test_a_label_that_is_cut_off_is_not_compared(self):
        codes = {record["code"] for record in self.records("check", self.cut(40_000), exit=1)}
        self.assertIn("directory_incomplete", codes)
        self.assertNotIn("boot_label_differs", codes)

    def test_dump_exits_4(self):
        for options in (["-p", "1"], ["-o", "64"], ["--region", "free"], ["--free"]):
            self.assertIn(b"truncated image", self.fatinspect("dump", self.cut(80_000), *options, exit=4).stderr)
