"""Ages a volume from a seed, and keeps the truth about every file: its bytes, and whether they survive."""
import gzip
import hashlib
import io
import random
import re
import struct
import zipfile
import zlib
from dataclasses import dataclass

from harness import tool
from PIL import Image

WORDS = "the of a card sector cluster chain entry evidence report photo time was is deleted and never again".split()


def picture(rng):
    """Smooth colour with detail at three scales. All are alike enough to fool a decoder."""
    size = rng.choice([(200, 152), (320, 240), (480, 320)])
    layers = [Image.frombytes("RGB", (n, n), rng.randbytes(3 * n * n)).resize(size, Image.BICUBIC) for n in (4, 24, 130)]
    return Image.blend(Image.blend(layers[0], layers[1], 0.3), layers[2], 0.15)


def encoded(image, kind, **options):
    out = io.BytesIO()
    image.save(out, kind, **options)
    return out.getvalue()


def text(rng):
    return " ".join(rng.choices(WORDS, k=rng.randrange(50, 9000))).encode()


def archive(rng):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as files:
        for number in range(rng.randrange(1, 4)):
            data = rng.choice([text(rng) + text(rng), rng.randbytes(rng.randrange(20000))])
            files.writestr(zipfile.ZipInfo(f"{number}.dat"), data, rng.choice([zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED]))
    return out.getvalue()


def document(rng):
    out, offsets = b"%PDF-1.4\n", []
    for number in range(1, rng.randrange(3, 7)):
        stream = zlib.compress(text(rng))
        offsets.append(len(out))
        out += b"%d 0 obj\n<< /Filter /FlateDecode /Length %d >>\nstream\n%s\nendstream\nendobj\n" % (number, len(stream), stream)
    table = b"".join(b"%010d 00000 n \n" % offset for offset in offsets)
    return out + b"xref\n1 %d\n%strailer\n<< >>\nstartxref\n%d\n%%%%EOF\n" % (len(offsets), table, len(out))


def sound(rng):
    samples = rng.randbytes(2 * rng.randrange(500, 20000))
    return b"RIFF" + struct.pack("<I8sIHHIIHH4sI", 36 + len(samples), b"WAVEfmt ", 16, 1, 1, 8000, 16000, 2, 16, b"data", len(samples)) + samples


MAKERS = {
    "jpg": lambda rng: encoded(picture(rng), "JPEG", quality=rng.choice([85, 95]), progressive=rng.random() < 0.25, subsampling=rng.choice([0, 2])),
    "png": lambda rng: encoded(picture(rng).reduce(3), "PNG"),
    "zip": archive,
    "gz": lambda rng: gzip.compress(text(rng) + text(rng), mtime=0),
    "pdf": document,
    "wav": sound,
    "txt": text,
    "bin": lambda rng: rng.randbytes(rng.randrange(1, 50000)),
}


@dataclass
class Written:
    path: str
    data: bytes
    clusters: list
    deleted: bool = False

    @property
    def sha256(self):
        return hashlib.sha256(self.data).hexdigest()


def age(image, seed, kinds, *, folders=3, files=45, clock=True):
    """Three rounds of writing and deleting with mtools. With one folder, new entries take the slots of deleted ones."""
    rng, now, written = random.Random(seed), 1700000000, []
    source = image.with_suffix(".source")

    def mtools(name, *arguments):
        return tool(name, "-i", image, *arguments, env={"SOURCE_DATE_EPOCH": str(now)})

    for day in range(3):
        rewind(image)
        if day < folders:
            mtools("mmd", f"::/Day {day}")
        for number in range(files if day == 0 else files // 2):
            now += rng.randrange(5, 90) if clock else 0
            kind = rng.choice(kinds)
            path = f"/Day {min(day, folders - 1)}/" + rng.choice([f"F{day}_{number}.{kind.upper()}", f"a longer name {day} {number}.{kind}"])
            source.write_bytes(MAKERS[kind](rng))
            mtools("mcopy", source, f"::{path}")
            runs = re.findall(r"<(\d+)-?(\d*)>", mtools("mshowfat", f"::{path}").decode())
            written.append(Written(path, source.read_bytes(), [n for a, b in runs for n in range(int(a), int(b or a) + 1)]))
        for file in written:
            if not file.deleted and rng.random() < 0.5:
                mtools("mdel", f"::{file.path}")
                file.deleted = True
    return written


def rewind(image):
    """As after a fresh mount, FAT32's search for free clusters starts from the beginning."""
    with open(image, "r+b") as volume:
        volume.seek(512)
        if volume.read(4) == b"RRaA":
            volume.seek(512 + 492)
            volume.write(struct.pack("<I", 2))


def survives(file, data, volume):
    size = volume["bytes_per_sector"] * volume["sectors_per_cluster"]
    start = volume["first_data_sector"] * volume["bytes_per_sector"] - 2 * size
    return b"".join(data[start + n * size:start + (n + 1) * size] for n in file.clusters).startswith(file.data)
