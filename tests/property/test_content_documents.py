"""The validators of text, documents, archives and databases, on what real programs write."""
import datetime
import gzip
import io
import json
import math
import random
import tempfile
import unittest
import zipfile
from pathlib import Path

from PIL import Image

from fuzz.seeds_documents import archive, compound_file, database, document, program, prose, rar4, rar5, seeds
from harness import ROOT, needs, tool
from property.probe import FAINT_SEAM, SEAM, probe

CLUSTER = 4096


def is_verified(result):
    return result["end"] and result["proof"] in ("decode", "checksum") and not result["unchecked"] and result["seam"] < FAINT_SEAM


def replaced(data, cluster, content, size=CLUSTER):
    return data[:cluster * size] + content[:size].ljust(size, b"\0") + data[(cluster + 1) * size:]


def picture(seed, kind="JPEG", **options):
    out = io.BytesIO()
    Image.frombytes("RGB", (40, 30), random.Random(seed).randbytes(3600)).resize((640, 480), Image.BICUBIC).save(out, kind, **options)
    return out.getvalue()


class Formats(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.tmp = Path(folder.name)

    def written(self, command, name):
        (self.tmp / name).unlink(missing_ok=True)
        tool("sh", "-c", command, cwd=self.tmp)
        return (self.tmp / name).read_bytes()

    def assert_ends_exactly(self, data, verified=True):
        """Whatever follows the file, and nowhere if it is cut."""
        fill = bytes(-len(data) % 512)
        noise = b"\x81" + random.Random(1).randbytes(5000)
        *whole, cut = probe([data, data + bytes(5000), data + noise, data + fill + data, data[:len(data) * 2 // 3]], 512)
        for result in whole + probe([data], sized=True):
            self.assertEqual(result["end"], len(data), result)
            self.assertLess(result["position"], len(data) + 600)
            self.assertLess(result["seam"], FAINT_SEAM)
        self.assertEqual(bool(is_verified(probe([data], sized=True)[0])), verified)
        self.assertNotEqual(cut["end"], len(data) * 2 // 3)

    def assert_never_verified_when_damaged(self, data, sibling):
        clusters = range(1, min(len(data), len(sibling)) // CLUSTER)
        self.assertGreater(len(clusters), 3)
        for cluster in clusters[::len(clusters) // 12 + 1]:
            rivals = [sibling[cluster * CLUSTER:], data[(cluster - 1) * CLUSTER:], b"", b"\xff" * CLUSTER]
            damaged = [copy for copy in (replaced(data, cluster, rival) for rival in rivals) if copy != data]
            for result in probe(damaged):
                self.assertFalse(is_verified(result), (cluster, result))


def sensor_log(seed):
    rnd = random.Random(seed)
    start, level = datetime.datetime(2024, 2, 29, 23, 30), 20 + 7 * seed
    return "Zeit;Temperatur;Status\r\n" + "".join(
        f"{start + datetime.timedelta(seconds=2 * n):%d.%m.%Y %H:%M:%S};{level + math.sin(n / 300) + rnd.gauss(0, .1):.2f};OK\r\n" for n in range(2500))


def counter_log(seed):
    rnd = random.Random(seed)
    return "".join(f"{1000 * seed + 20 * n + rnd.randint(0, 1)}\t{rnd.gauss(0, 1):.3f}\t{rnd.gauss(9.8, 1):.3f}\n" for n in range(5000))


def json_log(seed):
    rnd = random.Random(seed)
    return "".join(json.dumps({"t": 1700000000 + 86400 * seed + 5 * n, "rssi": rnd.randint(-90, -40)}) + "\n" for n in range(3000))


def track(seed):
    return "".join(f'<trkpt lat="{47 + seed / 9 + n / 1e5:.6f}" lon="{8 + math.sin(n / 200) / 1e3:.6f}">\n <ele>{400 + n % 7}</ele>\n</trkpt>\n'
                   for n in range(1500))


class Text(Formats):
    LOGS = (sensor_log, counter_log, json_log, track)

    def test_intact_logs_have_no_seam(self):
        for cluster in (512, CLUSTER):
            for result in probe([log(seed).encode() for log in self.LOGS for seed in (1, 2)], cluster, sized=True):
                self.assertLess(result["seam"], SEAM)
                self.assertLess(result["misfit"], .3 * result["end"] / cluster)

    def test_a_sibling_log_or_another_place_is_a_seam(self):
        for log in self.LOGS:
            own, sibling = log(1).encode(), log(2).encode()
            for name, source, shift in (("sibling", sibling, 0), ("later", own, CLUSTER), ("earlier", own, -CLUSTER)):
                with self.subTest(log=log.__name__, rival=name):
                    places = range(CLUSTER, 15 * CLUSTER, CLUSTER)
                    results = probe([own[:at] + source[at + shift:][:1024] for at in places], sized=True)
                    self.assertGreater(min(result["seam"] for result in results), FAINT_SEAM)
                    self.assertGreaterEqual(sum(result["seam"] >= SEAM for result in results), len(results) - 1)

    def test_prose_and_source_code_stay_below_a_seam_when_the_topic_changes(self):
        sources = sorted((ROOT / "libfatinspect/src/fat").iterdir()) + [ROOT / "LICENSE", ROOT / "CMakePresets.json", ROOT / "README.md"]
        (result,) = probe([b"".join(path.read_bytes() for path in sources)], 1024, sized=True)
        self.assertLess(result["seam"], SEAM)
        self.assertLess(result["misfit"], .6 * result["end"] / 1024)

    def test_wiped_or_binary_clusters_fail_at_once(self):
        data = prose(1, 5 * CLUSTER)
        for result in probe([replaced(data, 3, rival) for rival in (b"", b"\xff" * CLUSTER, random.Random(1).randbytes(CLUSTER))], sized=True):
            self.assertEqual((result["end"], result["sure"]), (0, 3 * CLUSTER))
            self.assertLess(result["position"], 3 * CLUSTER + 100)


def office_members(seed):
    body = b"".join(b"<w:p><w:r><w:t>%s</w:t></w:r></w:p>" % line for line in prose(seed, 150_000).split(b"\n"))
    return {"word/document.xml": b"<w:document>%s</w:document>" % body, "empty": b"", "word/media/image1.jpeg": picture(seed),
            "docProps/core.xml": b'<dcterms:modified xsi:type="dcterms:W3CDTF">2023-11-05T08:15:00Z</dcterms:modified>'}


class Zip(Formats):
    def test_every_layout_of_zipfile(self):
        members = office_members(1)
        for method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            for piped in (False, True):
                for wide in (False, True):
                    with self.subTest(method=method, piped=piped, wide=wide):
                        self.assert_ends_exactly(archive(members, method, piped, wide, b"a comment" * wide))
        self.assert_ends_exactly(archive(members, zipfile.ZIP_BZIP2, piped=True), verified=False)

    @needs("zip", "7z", "bsdtar")
    def test_other_writers(self):
        (self.tmp / "in").mkdir()
        (self.tmp / "in/text").write_bytes(prose(1, 40_000))
        (self.tmp / "in/photo.jpg").write_bytes(picture(1))
        (self.tmp / "in/empty").touch()
        for command, verified in (("zip -r a.zip in", True), ("zip -r -fz a.zip in", True), ("zip -r0 - in | cat >a.zip", True),
                                  ("cat in/text | zip | cat >a.zip", True), ("7z a a.zip in", True), ("bsdtar -acf a.zip in", True),
                                  ("zip -r -P secret a.zip in", False), ("7z a -psecret -mem=AES256 a.zip in", False),
                                  ("7z a -mm=Deflate64 a.zip in", False)):
            with self.subTest(command):
                self.assert_ends_exactly(self.written(command, "a.zip"), verified)

    def test_damage(self):
        for method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            self.assert_never_verified_when_damaged(archive(office_members(1), method), archive(office_members(2), method))

    def test_foreign_bytes_in_deflated_xml_are_a_seam_within_their_cluster(self):
        own, sibling = archive(office_members(1)), archive(office_members(2))
        for result in probe([own[:at] + sibling[at:at + 2048] for at in range(CLUSTER, 8 * CLUSTER, CLUSTER)]):
            self.assertTrue(result["seam"] >= SEAM or result["position"] % 2048, result)

    def test_a_damaged_stored_member_is_no_fault_of_the_archive(self):
        self.assert_ends_exactly(archive({"broken.pdf": replaced(document(1, 9, 9000), 2, b"")}, zipfile.ZIP_STORED))

    def test_a_piece_from_a_later_member_on_is_no_archive(self):
        data = archive(office_members(1))
        self.assertEqual(probe([data[data.index(b"PK\3\4", 1):]])[0]["end"], 0)

    def test_kinds(self):
        kinds = {"docx": office_members(1), "xlsx": {"xl/workbook.xml": b""}, "epub": {"mimetype": b"application/epub+zip"},
                 "ods": {"mimetype": b"application/vnd.oasis.opendocument.spreadsheet"}, "jar": {"META-INF/MANIFEST.MF": b""},
                 "apk": {"META-INF/MANIFEST.MF": b"", "AndroidManifest.xml": b""}, "zip": {"word/notes.txt": b""}}
        results = probe([archive(members) for members in kinds.values()])
        self.assertEqual([result["extension"] for result in results], list(kinds))
        self.assertEqual(results[0]["taken"], "2023-11-05T08:15:00+00:00")


class Gzip(Formats):
    def test_one_member_and_several(self):
        self.assert_ends_exactly(gzip.compress(prose(1, 90_000)))
        self.assert_ends_exactly(b"".join(gzip.compress(prose(seed, 9000), seed) for seed in range(4)))

    def test_a_file_that_fills_its_last_cluster_does_not_swallow_the_next(self):
        data = gzip.compress(bytes(CLUSTER - 23), 0)
        self.assertEqual(len(data), CLUSTER)
        self.assertEqual(probe([data * 2])[0]["end"], CLUSTER)
        self.assertEqual(probe([data * 2], sized=True)[0]["end"], 2 * CLUSTER)

    def test_damage(self):
        self.assert_never_verified_when_damaged(gzip.compress(prose(1, 200_000)), gzip.compress(prose(2, 200_000)))


def updated(data):
    previous = int(data.rsplit(b"startxref", 1)[1].split()[0])
    body = b"3 0 obj\n<</ModDate(D:20250102030405Z)>>\nendobj\n"
    return data + body + b"xref\n3 1\n%010d 00000 n \ntrailer\n<</Root 1 0 R/Prev %d>>\nstartxref\n%d\n%%%%EOF\n" % (
        len(data), previous, len(data) + len(body))


class Pdf(Formats):
    def test_lengths_and_line_ends(self):
        for indirect in (False, True):
            for line_end in (b"", b"\n", b"\r", b"\r\n"):
                with self.subTest(indirect=indirect, line_end=line_end):
                    self.assert_ends_exactly(document(1, 4, 5000, indirect, line_end))

    def test_an_update_belongs_to_the_file(self):
        data = updated(document(1, 4, 5000))
        self.assert_ends_exactly(data)
        whole, cut = probe([data, data[:-40]])
        self.assertEqual((whole["taken"], cut["end"]), ("2025-01-02T03:04:05+00:00", 0))

    def test_what_is_left_in_a_sector_buffer_is_no_update(self):
        whole = [document(seed, 2, 300 + seed) for seed in range(150)]
        results = probe([data + data[-512:][:-len(data) % 512] + bytes(600) for data in whole])
        self.assertEqual([result["end"] for result in results], [len(data) for data in whole])

    def test_a_scanned_page(self):
        data = picture(1, "PDF")
        (result,) = probe([data + bytes(900)])
        self.assertEqual(result["end"], len(data))
        self.assert_never_verified_when_damaged(data, picture(2, "PDF"))

    @needs("qpdf")
    def test_what_qpdf_writes(self):
        (self.tmp / "in.pdf").write_bytes(document(1, 9, 5000))
        for options, verified in (("--linearize", True), ("--object-streams=generate", True), ("--qdf", False),
                                  ("--linearize --object-streams=generate", True), ("--encrypt a b 256 --", False),
                                  ("--object-streams=generate --encrypt a b 128 --use-aes=y --", False)):
            with self.subTest(options):
                self.assert_ends_exactly(self.written(f"qpdf {options} in.pdf out.pdf", "out.pdf"), verified)

    def test_damage(self):
        for pages, page_bytes in ((6, 30_000), (300, 20)):
            self.assert_never_verified_when_damaged(document(1, pages, page_bytes, True), document(2, pages, page_bytes, True))


class Sqlite(Formats):
    BUSY = """create index by_body on notes(body); create table pairs(a, b, primary key(a, b)) without rowid;
              insert into pairs select at, id from notes; create view late as select * from notes where at > 5;
              update notes set body = zeroblob(id * 9) where id % 97 = 0; delete from notes where id % 5 = 0 or id between 500 and 900"""

    def test_page_sizes_and_histories(self):
        for before in ("pragma page_size=512", "pragma page_size=65536", "pragma auto_vacuum=incremental",
                       "pragma page_size=1024; pragma auto_vacuum=full", "pragma journal_mode=wal; pragma encoding='UTF-16'"):
            for after in ("", self.BUSY):
                with self.subTest(before=before, is_busy=bool(after)):
                    self.assert_ends_exactly(database(1, 3000, before, after), verified=False)

    def test_a_header_without_a_page_count(self):
        data = database(1, 3000, after=self.BUSY)
        self.assert_ends_exactly(data[:28] + bytes(4) + data[32:], verified=False)

    def test_pages_of_a_sibling_or_from_another_place_fail_at_once(self):
        own, sibling = (database(seed, 9000, "pragma page_size=4096") for seed in (1, 2))
        places = range(5 * CLUSTER, len(own) - 3 * CLUSTER, 3 * CLUSTER)
        for source, shift, share in ((own, CLUSTER, 1), (bytes(len(own)), 0, 1), (sibling, 0, .8)):
            results = probe([own[:at] + source[at + shift:][:CLUSTER] + own[at + CLUSTER:] for at in places])
            caught = [(result["end"], result["sure"], result["position"]) == (0, at, at + CLUSTER) for at, result in zip(places, results)]
            self.assertGreaterEqual(sum(caught), share * len(places))


class Ole(Formats):
    @needs("gsf")
    def test_what_libgsf_writes(self):
        (self.tmp / "ObjectPool").mkdir()
        (self.tmp / "ObjectPool/WordDocument").write_bytes(prose(1, 700))
        # The larger one has more sectors in its allocation table than the header can list.
        for size in (30_000, 8_000_000):
            (self.tmp / "Workbook").write_bytes(b"\1" * size)
            data = self.written("gsf createole out ObjectPool Workbook", "out")
            self.assert_ends_exactly(data, verified=False)
            self.assertEqual(probe([data])[0]["extension"], "xls")

    def test_kinds(self):
        kinds = {"doc": "WordDocument", "ppt": "PowerPoint Document", "msg": "__properties_version1.0", "ole": "Other"}
        self.assertEqual([result["extension"] for result in probe([compound_file(name, bytes(5000)) for name in kinds.values()])], list(kinds))

    def test_a_missing_or_added_cluster_fails(self):
        data = compound_file("WordDocument", prose(1, 40_000))
        for result in probe([data[:CLUSTER] + data[2 * CLUSTER:] + bytes(2 * CLUSTER), data[:2 * CLUSTER] + data[CLUSTER:]]):
            self.assertEqual(result["end"], 0)


class OtherArchives(Formats):
    @needs("7z", "bsdtar", "xz")
    def test_7z_and_xz(self):
        (self.tmp / "in").write_bytes(prose(1, 300_000) + random.Random(1).randbytes(100_000))
        for command in ("7z a -mx1 a.7z in && mv a.7z out", "7z a -mx1 -psecret -mhe a.7z in && mv a.7z out", "bsdtar --format 7zip -cf out in",
                        "xz -0 <in >out", "xz -0 -T2 --block-size=70000 -Csha256 <in >out", "(xz -0 -Cnone <in; xz -0 -Ccrc32 <in) >out"):
            with self.subTest(command):
                data = self.written(command, "out")
                self.assert_ends_exactly(data, verified=False)
                self.assertEqual(probe([data[:CLUSTER] + data[2 * CLUSTER:] + bytes(2 * CLUSTER)])[0]["end"], 0)

    @needs("bsdtar")
    def test_stored_rar(self):
        for maker in (rar4, rar5):
            own, sibling = (maker({"text": prose(seed, 30_000), "empty": b"", "photo.jpg": picture(seed)}) for seed in (1, 2))
            self.assertEqual(tool("bsdtar", "-xOf", "-", "text", input=own), prose(1, 30_000))
            self.assert_ends_exactly(own)
            self.assert_never_verified_when_damaged(own, sibling)


class Programs(Formats):
    def test_the_checksum_covers_certificates_and_overlays(self):
        signed, installer = program(prose(1, 20_480), True, bytes(4000), True), program(prose(1, 20_480), overlay=prose(2, 4000))
        self.assert_ends_exactly(signed, verified=False)
        results = probe([signed, installer, replaced(signed, 2, b"")], sized=True)
        self.assertEqual([(result["extension"], result["end"], result["proof"]) for result in results],
                         [("dll", len(signed), "count"), ("exe", len(installer), "count"), ("dll", len(signed), "structure")])


class Hostile(unittest.TestCase):
    def test_seeds_are_whole_and_their_mutants_end_within_themselves(self):
        rnd, whole = random.Random(1), seeds()
        self.assertEqual([result["end"] for result in probe(whole, 512)], [len(seed) for seed in whole])
        mutants = [bytearray(seed) for seed in whole for _ in range(40)]
        for mutant in mutants:
            for _ in range(rnd.randint(1, 4)):
                mutant[rnd.randrange(8, len(mutant))] = rnd.choice((0, 1, 0x7F, 0xFF, rnd.randrange(256)))
        for mutant, result in zip(mutants, probe(mutants, 512)):
            self.assertLessEqual(result.get("end", 0), len(mutant))
