"""Work that is shared between threads gives the right result in a fixed order. The extended tests run this under ThreadSanitizer."""
import hashlib
import random

from PIL import Image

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
    def test_a_container(self):
        tool("qemu-img", "convert", "-f", "raw", "-O", "qcow2", self.image, self.tmp / "data.qcow2")
        self.assert_right(self.tmp / "data.qcow2")

    @needs("qemu-img", "ewfacquire")
    def test_compressed_containers_inflate_alike_on_any_number_of_threads(self):
        raw, source = self.tmp / "words.raw", random.Random(2)
        raw.write_bytes(source.randbytes(6 << 20).hex().encode())
        tool("qemu-img", "convert", "-c", "-f", "raw", "-O", "qcow2", raw, self.tmp / "words.qcow2")
        tool("ewfacquire", "-u", "-q", "-c", "fast", "-t", self.tmp / "words", raw)
        for name in ("words.qcow2", "words.E01"):
            for threads in (1, 5):
                (record,) = self.records("hash", self.tmp / name, "--whole", "--threads", threads, kind="hash")
                self.assertEqual(record["sha1"], hashlib.sha1(raw.read_bytes()).hexdigest())

    def test_recovery_gives_the_same_on_any_number_of_threads(self):
        source = random.Random(3)
        for index in range(8):
            Image.frombytes("RGB", (40, 30), source.randbytes(3600)).resize((800, 600)).save(self.tmp / f"p{index}.jpg", quality=95)
        tool("mdel", "-i", self.image, "::f?[13579].bin")
        tool("mcopy", "-i", self.image, *sorted(self.tmp.glob("p?.jpg")), "::")
        tool("mdel", "-i", self.image, "::p?.jpg")
        found = [self.records("recover", "--all", self.image, "--out", self.tmp / f"out{threads}", "--threads", threads, kind="recovery")
                 for threads in (1, 2, 7)]
        self.assertEqual(found[1:], found[:1] * 2)
        self.assertEqual({each["sha256"] for each in found[0] if each["verdict"] == "verified"},
                         {hashlib.sha256(path.read_bytes()).hexdigest() for path in self.tmp.glob("p?.jpg")})

    def test_a_number_of_threads_out_of_range_is_refused(self):
        for count in (0, 100_000):
            self.assertIn("from 1 to 256", self.refusal("ls", self.image, "--threads", count, exit=2))
