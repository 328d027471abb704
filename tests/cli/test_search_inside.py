"""search --inside, on documents and archives that other programs wrote."""
import gzip
import importlib.util
import io
import lzma
import os
import random
import tarfile
import unittest
import zipfile

from fuzz.seeds_documents import archive, compound_file
from harness import Case, features, needs, tool

WORD = '<w:document xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"><w:body>{}</w:body></w:document>'
SLIDE = '<p:sld xmlns:a="http://schemas.openxmlformats.org/drawingml/2006/main"><p:txBody>{}</p:txBody></p:sld>'


def needs_module(name):
    return unittest.skipIf(not importlib.util.find_spec(name) and not os.environ.get("CI"), f"needs the Python module {name}")


def saved(document):
    out = io.BytesIO()
    document.save(out)
    return out.getvalue()


def tar(members, kind=tarfile.PAX_FORMAT):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w", format=kind) as writer:
        for name, data in members.items():
            header = tarfile.TarInfo(name)
            header.size = len(data)
            writer.addfile(header, io.BytesIO(data))
    return out.getvalue()


@needs("mkfs.fat", "mcopy")
class Inside(Case):
    def card(self, files, *deleted):
        self.image, tree = self.tmp / "card.img", self.tmp / "tree"
        tree.mkdir()
        for name, data in files.items():
            (tree / name).write_bytes(data)
        tool("mkfs.fat", "-C", self.image, 2048)
        tool("mcopy", "-i", self.image, *(tree / name for name in files), "::")
        for name in deleted:
            tool("mdel", "-i", self.image, f"::{name}")

    def hits(self, *arguments, **options):
        return self.records("search", self.image, "--inside", *arguments, **options)

    def check(self, found, absent):
        self.assertEqual(sorted(hit["pattern"] for hit in self.hits(*found, *absent)), sorted(found))

    def warnings(self, *arguments, exit=4):
        return self.fatinspect("search", self.image, "--inside", *arguments, exit=exit).stderr.decode()

    @needs_module("docx")
    def test_word(self):
        import docx
        document = docx.Document()
        paragraph = document.add_paragraph("The wi")
        paragraph.add_run("re trans").bold = True
        paragraph.add_run("fer to Müller & <Söhne>\tnow\nnext")
        document.add_paragraph("door")
        for cell, text in zip(document.add_table(1, 2).rows[0].cells, ("foot", "ball")):
            cell.text = text
        document.sections[0].header.paragraphs[0].text = "Eyes only"
        document.core_properties.author = "Quillfeather"
        data = saved(document)
        self.card({"letter.jpg": data})
        self.check(["wire transfer", "Müller & <Söhne>\tnow", "Eyes only", "Quillfeather", "ball"], ["nownext", "nextdoor", "football", "w:rPr", "&amp;"])
        (hit,) = self.hits("wire transfer")
        self.assertEqual((hit["path"], hit["member"]), ("/letter.jpg", "word/document.xml"))
        self.assertTrue(zipfile.ZipFile(io.BytesIO(data)).read(hit["member"])[hit["member_offset"]:].startswith(b"wi</w:t>"))
        self.assertTrue(data[:hit["file_offset"]].endswith(b"word/document.xml"))
        self.fatinspect("search", self.image, "wire transfer", exit=1)

    @needs_module("openpyxl")
    def test_excel(self):
        import openpyxl
        book = openpyxl.Workbook()
        book.active.title = "Offshore"
        book.active.append(["foot", "ball", 4711081, 5550123, "=SUM(C1:D1)", "R&D budget"])
        book.active["A2"].hyperlink = "https://example.org/?a=1&b=2"
        book.active["A2"] = "link"
        self.card({"book": saved(book)})
        self.check(["Offshore", "4711081", "SUM(C1:D1)", "R&D budget", "example.org/?a=1&b=2"], ["football", "47110815550123"])
        self.assertNotIn("xl/worksheets/sheet1.xml", [hit["member"] for hit in self.hits("--word", "1")])

    @needs_module("odf")
    def test_open_document(self):
        from odf import office, opendocument, table, text
        document = opendocument.OpenDocumentText()
        paragraph = text.P(text="The wi")
        link = text.A(href="https://example.org/drop", text="re")
        comment = office.Annotation()
        comment.addElement(text.P(text="check this"))
        for part in (link, comment, text.S(c=2), text.Span(text="trans"), text.Span(text="fer & más"), text.LineBreak(), text.Span(text="next")):
            paragraph.addElement(part)
        grid, row = table.Table(), table.TableRow()
        for word in ("foot", "ball"):
            cell = table.TableCell()
            cell.addElement(text.P(text=word))
            row.addElement(cell)
        grid.addElement(row)
        for part in (paragraph, text.H(outlinelevel=1, text="door"), grid):
            document.text.addElement(part)
        self.card({"letter.odt": saved(document)})
        self.check(["wire  transfer & más", "example.org/drop", "check this", "ball"], ["másnext", "nextdoor", "football"])

    def test_what_stands_in_the_middle_of_a_word_does_not_split_it(self):
        body = """<w:p>
            <w:r> <w:t>pay</w:t> </w:r> <w:proofErr w:type="a>b"/>
            <w:del w:author="Quillfeather"><w:r><w:delText>bri</w:delText></w:r> <w:r><w:delText>bery</w:delText></w:r></w:del>
            <!-- <w:p> --><w:r><w:t>m&#101;n&#x74; e</w:t><w:noBreakHyphen/><w:t><![CDATA[mail <x[1]]]> &#x1F600; &bad; & co</w:t></w:r></w:p>"""
        slide = "<a:p><a:r><a:t>Road</a:t></a:r><a:r><a:rPr b='1'/><a:t>map</a:t></a:r></a:p><a:p><a:r><a:t>ping</a:t></a:r></a:p>"
        self.card({"a.docx": archive({"word/document.xml": WORD.format(body).encode()}), "b.pptx": archive({"ppt/slides/slide1.xml": SLIDE.format(slide).encode()}),
                   "c.zip": archive({"plain.xml": b"<tag>ordi</tag>nary"})})
        self.check(["payment e-mail <x[1] \U0001F600 &bad; & co", "bribery", "Quillfeather", "Roadmap", "<tag>ordi"], ["paybri", "mapping", "ordinary"])

    def test_every_hit_in_long_members_is_at_its_offset(self):
        rng = random.Random(1)
        text = "".join(rng.choice(["needle ", "needles ", "hay "]) + " " * rng.randrange(400) for _ in range(3000))
        runs = "".join(f"<w:r><w:t>{text[at:at + 251]}</w:t></w:r>" for at in range(0, len(text), 251))
        members = {"narrow": text.encode(), "wide": text.encode("utf-16"), "document": WORD.format(f"<w:p>{runs}</w:p>").encode()}
        self.card({"a.zip": archive(members)})
        for pattern in (["needle"], ["-E", "ne+dle"])[:1 + ("regex" in features())]:
            hits = self.hits("--word", *pattern)
            for name, data in members.items():
                offsets = [hit["member_offset"] for hit in hits if hit["member"] == name]
                self.assertEqual(len(set(offsets)), text.count("needle "), name)
                self.assertEqual(len(offsets), text.count("needle "), name)
                self.assertEqual({data[offset:offset + 1] for offset in offsets}, {b"n"})

    def test_archives_of_every_make_nest(self):
        letter = archive({"word/document.xml": WORD.format("<w:p><w:r><w:t>nee</w:t></w:r><w:r><w:t>dle</w:t></w:r></w:p>").encode()}, piped=True)
        text, long_name = b"hay " * 500 + b"needle", "folder/" * 20 + "née"
        self.card({"stored.zip": archive({"a": text}, zipfile.ZIP_STORED), "wide.zip": archive({"a": b"", "b": text}, wide=True),
                   "piped.zip": archive({"in.zip": letter, "é": text}, zipfile.ZIP_STORED, piped=True),
                   "both.zip": archive({"a": b"", "b": text}, piped=True, wide=True),
                   "joined.gz": gzip.compress(text[:-3]) + gzip.compress(text[-3:]) + bytes(9),
                   "deep.zip": archive({"t.tgz": gzip.compress(tar({"x": b"x", long_name: letter}))}), "gnu.tar": tar({long_name: text}, tarfile.GNU_FORMAT),
                   "setup.exe": b"MZ PK\3\4" + b"program" * 99 + archive({"a": text}),
                   "deleted archive.zip": archive({"a": text})}, "deleted archive.zip")
        hits = self.hits("needle")
        self.assertEqual([(hit["path"], hit["member"]) for hit in hits],
                         [("/stored.zip", "a"), ("/wide.zip", "b"), ("/piped.zip", "in.zip!/word/document.xml"), ("/piped.zip", "é"), ("/both.zip", "b"),
                          ("/joined.gz", "(gzip)"), ("/deep.zip", f"t.tgz!/(gzip)!/{long_name}!/word/document.xml"), ("/gnu.tar", long_name),
                          ("/setup.exe", "a"), ("/deleted archive.zip", "a")])
        self.assertEqual([hit["deleted"] for hit in hits], [False] * 9 + [True])
        self.assertEqual({hit["member_offset"] for hit in hits if "!" not in hit["member"]}, {2000})
        self.assertEqual(self.image.read_bytes()[hits[0]["offset"]:][:6], b"needle")
        self.assertIn(("/deep.zip", "name"), [(hit["path"], hit["encoding"]) for hit in self.hits("--names", "née")])

    @needs("zip", "7z")
    def test_what_cannot_be_read_is_named_and_the_rest_is_searched(self):
        (self.tmp / "secret.txt").write_bytes(b"needle " * 99)
        (self.tmp / "open.txt").write_bytes(b"hay " * 99 + b"needle")
        tool("zip", "-P", "password", "old.zip", "secret.txt", cwd=self.tmp)
        tool("7z", "a", "-tzip", "-mem=AES256", "-ppassword", "aes.zip", "secret.txt", cwd=self.tmp)
        tool("zip", "old.zip", "open.txt", cwd=self.tmp)
        noise = random.Random(1).randbytes(3000)
        pair = archive({"a": b"hay " * 99 + b"needle" + noise.hex().encode(), "b": b"hay " * 99 + b"needle"})
        manifest = b'<m:manifest xmlns:m="urn:oasis:names:tc:opendocument:xmlns:manifest:1.0"><m:encryption-data/></m:manifest>'
        self.card({**{name: (self.tmp / name).read_bytes() for name in ("old.zip", "aes.zip")},
                   "bzip.zip": archive({"a": b"needle"}, zipfile.ZIP_BZIP2), "cut.zip": pair[:2000], "cut.gz": gzip.compress(noise)[:99],
                   "holed.zip": pair[:1500] + bytes(512) + pair[2012:], "headless.zip": pair[:4] + pair[4:].replace(b"PK\3\4", bytes(4)),
                   "locked.docx": compound_file("EncryptedPackage", noise), "locked.odt": archive({"META-INF/manifest.xml": manifest}),
                   "mail.zip": archive({"locked.xlsx": compound_file("EncryptedPackage", noise)}), "a.xz": lzma.compress(noise)})
        warnings = self.warnings("needle")
        for text in ("/old.zip!/secret.txt: it is encrypted", "/aes.zip!/secret.txt: it is encrypted", "/bzip.zip!/a: it is packed with ZIP method 12",
                     "/cut.zip!/a: it is damaged", "/cut.zip: the end", "/cut.gz!/(gzip): it is damaged", "/holed.zip!/a: it is damaged",
                     "/headless.zip: 1 of its 2 members", "/locked.docx: the document is encrypted", "/locked.odt: the document is encrypted",
                     "/mail.zip!/locked.xlsx: the document is encrypted", "xz files is not searched: /a.xz"):
            self.assertIn(text, warnings)
        self.assertEqual([(hit["path"], hit["member"]) for hit in self.hits("needle", exit=4)],
                         [("/old.zip", "open.txt"), ("/cut.zip", "a"), ("/holed.zip", "a"), ("/holed.zip", "b"), ("/headless.zip", "a")])

    def test_the_limits_are_reported(self):
        nested = [b"hay " * 99 + b"needle"]
        for _ in range(9):
            nested.append(archive({"n": nested[-1] + bytes(999)}))
        bomb = gzip.compress(gzip.compress(bytes(1 << 20)) * 4000 + gzip.compress(nested[0]))
        self.card({"bomb.gz": bomb, "eight.zip": nested[8], "nine.zip": nested[9]})
        done = self.fatinspect("search", self.image, "--inside", "needle", exit=4)
        self.assertRegex(done.stderr.decode(), r"^.*/bomb.gz: it unpacks to more than .*\n.*/nine.zip(!/n){8}: it lies inside 8 archives.*\n$")
        (line,) = done.stdout.decode().splitlines()
        self.assertIn("/eight.zip +31, member n!/n!/n!/n!/n!/n!/n!/n +396", line)
