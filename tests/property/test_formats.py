"""Each validator against files from other writers: it finds their exact end, and notices a foreign cluster."""
import gzip
import hashlib
import io
import random
import struct
import zipfile

from fuzz.seeds_isobmff import H264, movie
from harness import Case, needs, tool
from property.aging import MAKERS, encoded, picture, text

CLUSTER = 2048


class Unseekable(io.BytesIO):
    """Makes zipfile write data descriptors."""

    def seek(self, *_):
        raise OSError


def streamed_zip(rng, method, zip64=False):
    out = Unseekable()
    with zipfile.ZipFile(out, "w", method) as files:
        files.comment = b"a comment"
        for name in ("word/document.xml", "b"):
            with files.open(name, "w", force_zip64=zip64) as member:
                member.write(text(rng) + rng.randbytes(9000))
    return out.getvalue()


def chunk(tag, body):
    return struct.pack("<4sI", tag, len(body)) + body + bytes(len(body) % 2)


def samples():
    rng = random.Random(5)
    photo = picture(rng).resize((333, 251))
    pdf = MAKERS["pdf"](rng)
    yield "verified", "jpg", encoded(photo, "JPEG", quality=92)
    yield "verified", "jpg", encoded(photo.convert("L"), "JPEG", quality=92, optimize=True)
    yield "verified", "jpg", encoded(photo.convert("CMYK"), "JPEG")
    yield "verified", "jpg", tool("cjpeg", "-restart", "3B", "-sample", "2x1", "-quality", "90", input=encoded(photo, "PPM"))
    yield "verified", "jpg", encoded(photo, "JPEG", quality=92, progressive=True)
    yield "probable", "jpg", tool("cjpeg", "-arithmetic", input=encoded(photo, "PPM"))
    yield "probable", "jpg", encoded(photo, "JPEG", exif=b"Exif\0\0" + rng.randbytes(9000))
    yield "verified", "png", encoded(photo, "PNG")
    yield "verified", "png", encoded(photo.convert("1"), "PNG")
    yield "verified", "docx", streamed_zip(rng, zipfile.ZIP_DEFLATED)
    yield "verified", "docx", streamed_zip(rng, zipfile.ZIP_STORED)
    yield "verified", "docx", streamed_zip(rng, zipfile.ZIP_DEFLATED, zip64=True)
    yield "probable", "docx", streamed_zip(rng, zipfile.ZIP_BZIP2)
    yield "verified", "gz", gzip.compress(rng.randbytes(9000)) + gzip.compress(text(rng))
    yield "verified", "pdf", encoded(photo, "PDF")
    yield "verified", "pdf", pdf + b"9 0 obj\n(an \\) update)\nendobj\nxref\n9 1\n%010d 00000 n \ntrailer\n<< >>\nstartxref\n%d\n%%%%EOF\r\n" % (len(pdf), len(pdf) + 30)
    yield "probable", "mp4", movie(H264)
    yield "probable", "avi", chunk(b"RIFF", b"AVI " + chunk(b"LIST", b"movi" + chunk(b"00dc", rng.randbytes(9001)) * 2) + chunk(b"idx1", bytes(32)))


@needs("mkfs.fat", "mcopy", "cjpeg", "ffmpeg")
class Formats(Case):
    def deleted(self, data, extension):
        """A volume of noise, in which the file has been written and deleted."""
        image = self.tmp / "v.img"
        image.write_bytes(random.Random(1).randbytes(1 << 20))
        tool("mkfs.fat", f"-s{CLUSTER // 512}", image)
        (self.tmp / "file").write_bytes(data)
        tool("mcopy", "-i", image, self.tmp / "file", f"::a file.{extension}")
        tool("mdel", "-i", image, f"::a file.{extension}")
        return image

    def test_whole_files_get_their_verdict_and_their_exact_length(self):
        for number, (verdict, extension, data) in enumerate(samples()):
            with self.subTest(number, extension=extension):
                image = self.deleted(data, extension)
                for command in ("recover", "carve"):
                    (result,) = self.records(command, image, "--dry-run")
                    self.assertEqual((result["verdict"], result["sha256"]), (verdict, hashlib.sha256(data).hexdigest()), result)
                    self.assertTrue(result["path"].endswith(extension))

    def test_a_foreign_cluster_is_never_verified(self):
        foreign = encoded(picture(random.Random(6)).resize((333, 251)), "JPEG", quality=92)
        for number, (verdict, extension, data) in enumerate(samples()):
            for cluster in range(1, 4):
                with self.subTest(number, cluster=cluster):
                    at = CLUSTER * cluster
                    (result,) = self.records("recover", self.deleted(data[:at] + foreign[at + CLUSTER:at + 2 * CLUSTER] + data[at + CLUSTER:], extension), "-n")
                    self.assertIn(result["verdict"], ["doubtful"] if verdict == "verified" else ["doubtful", "probable"])

    def test_a_gap_that_no_entry_explains_is_crossed(self):
        for number, (verdict, extension, data) in enumerate(samples()):
            # Stored ZIP members give no sign of a wrong cluster before their end, so there is nothing to steer by.
            if verdict == "verified" and len(data) > 6000 and data[:4] + data[8:10] != b"PK\3\4\0\0":
                with self.subTest(number, extension=extension):
                    image = self.deleted(data, extension)
                    raw = image.read_bytes()
                    split = raw.index(data) + 4096
                    image.write_bytes(raw[:split] + random.Random(2).randbytes(5 * CLUSTER) + raw[split:-5 * CLUSTER])
                    (result,) = self.records("recover", image, "--dry-run")
                    self.assertEqual((result["method"], result["sha256"]), ("content", hashlib.sha256(data).hexdigest()))
