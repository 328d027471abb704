"""Work that is shared between threads gives the right result in a fixed order. The extended tests run this under ThreadSanitizer."""
import hashlib
import random

from harness import Case, needs, tool


@needs("mkfs.fat", "mcopy")
class Threads(Case):
    def setUp(self):
        super().setUp()
        self.image, source = self.tmp / "data.img", random.Random(1)
        self.files = {f"f{index:02}.bin": source.randbytes(source.choice([10, 70_000, 3_000_000])) + b"harbourmaster" for index in range(40)}
        for name, data in self.files.items():
            (self.tmp / name).write_bytes(data)
        tool("mkfs.fat", "-C", self.image, 80_000)
        tool("mcopy", "-i", self.image, *(self.tmp / name for name in self.files), "::")

    def assert_right(self, image):
        self.assertEqual([(each["path"][1:], each["sha256"]) for each in self.records("hash", image)],
                         [(name, hashlib.sha256(data).hexdigest()) for name, data in self.files.items()])
        self.assertEqual(self.records("hash", image, "--whole")[0]["sha1"], hashlib.sha1(self.image.read_bytes()).hexdigest())
        self.assertEqual([(each["path"][1:], each["file_offset"]) for each in self.records("search", image, "-e", "harbourmaster")],
                         [(name, len(data) - 13) for name, data in self.files.items()])
        extracted = self.records("extract", image, "--out", self.tmp / "out", kind="extracted")
        self.assertEqual([each["file"] for each in extracted], list(self.files))
        self.assertTrue(all((self.tmp / "out" / name).read_bytes() == data for name, data in self.files.items()))

    def test_a_raw_image(self):
        self.assert_right(self.image)

    @needs("qemu-img")
    def test_a_container_whose_library_takes_one_thread_at_a_time(self):
        tool("qemu-img", "convert", "-f", "raw", "-O", "qcow2", self.image, self.tmp / "data.qcow2")
        self.assert_right(self.tmp / "data.qcow2")
