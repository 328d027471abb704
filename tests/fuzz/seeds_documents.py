"""Small documents, archives and databases, and the makers of larger ones."""
import gzip
import io
import math
import random
import sqlite3
import tempfile
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path


def prose(seed: int, size: int) -> bytes:
    """Words of a vocabulary that all seeds share."""
    letters = random.Random(0)
    words = ["".join(letters.choices("etaoinshrdlucmfw", k=letters.randint(2, 9))) for _ in range(400)]
    rnd = random.Random(seed)
    return "\n".join(" ".join(rnd.choices(words, k=rnd.randint(4, 12))) for _ in range(size // 25 + 1)).encode()[:size]


class Pipe(io.BytesIO):
    """Makes zipfile write data descriptors."""

    def seek(self, *_: int) -> int:
        raise OSError


def archive(members: Mapping[str, bytes], method: int = zipfile.ZIP_DEFLATED, piped: bool = False, wide: bool = False,
            comment: bytes = b"") -> bytes:
    out = Pipe() if piped else io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as writer:
        writer.comment = comment
        for name, data in members.items():
            with writer.open(name, "w", force_zip64=wide) as member:
                member.write(data)
    return out.getvalue()


def document(seed: int, pages: int = 3, page_bytes: int = 300, indirect: bool = False, line_end: bytes = b"\n") -> bytes:
    objects = [b"<</Type/Catalog/Pages 2 0 R>>",
               b"<</Type/Pages/Count %d/Kids[%s]>>" % (pages, b" ".join(b"%d 0 R" % (4 + 3 * n) for n in range(pages))),
               b"<</ModDate(D:20240517093000+02'00')>>"]
    for page in range(pages):
        data = zlib.compress(b"BT (%s) Tj ET" % prose(seed * 1000 + page, page_bytes))
        length = b"%d 0 R" % (len(objects) + 3) if indirect else b"%d" % len(data)
        objects += [b"<</Type/Page/Parent 2 0 R/Resources<<>>/MediaBox[0 0 595 842]/Contents %d 0 R>>" % (len(objects) + 2),
                    b"<</Length %s/Filter/FlateDecode>>\nstream\n%s\nendstream" % (length, data), b"%d" % len(data)]
    out, table = b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n", b""
    for number, body in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(out)
        out += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    size = len(objects) + 1
    return out + b"xref\n0 %d\n0000000000 65535 f \n%strailer\n<</Size %d/Root 1 0 R/Info 3 0 R>>\nstartxref\n%d\n%%%%EOF%s" % (
        size, table, size, len(out), line_end)


def database(seed: int, rows: int = 20, before: str = "pragma page_size=512", after: str = "") -> bytes:
    rnd = random.Random(seed)
    with tempfile.TemporaryDirectory() as work:
        connection = sqlite3.connect(Path(work, "db"))
        connection.executescript(f"pragma synchronous=off; {before}; create table notes(id integer primary key, at, body)")
        with connection:
            connection.executemany("insert into notes(at, body) values(?, ?)",
                                   ((rnd.randrange(1 << 31), rnd.randbytes(int(math.exp(rnd.uniform(1, 5))))) for _ in range(rows)))
        connection.executescript(after)
        connection.close()
        return Path(work, "db").read_bytes()


def seeds() -> list[bytes]:
    members = {"mimetype": b"application/epub+zip", "a.xml": b"<a>" + prose(1, 200) + b"</a>"}
    return [archive(members), archive(members, zipfile.ZIP_STORED, piped=True, wide=True), gzip.compress(prose(1, 200)) * 2,
            document(1), document(2, indirect=True),
            database(1, after="create index by_time on notes(at); update notes set body = zeroblob(900) where id = 2;"
                              "delete from notes where id > 12")]
