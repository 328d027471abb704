"""Search against a plain scan of the bytes, and keyword lists as people save them."""
import random
import re
import unittest

from harness import SAMPLE, Case, features


class Search(Case):
    def hits(self, image, *arguments, **options):
        return [(hit["offset"], hit["pattern"], hit["encoding"]) for hit in self.records("search", image, *arguments, **options)]

    def planted(self, rng, words):
        """Noise and holes, with the words in three encodings, many of them across the borders of windows."""
        data = bytearray(rng.randbytes(5 << 20))
        data[3 << 20:4 << 20] = bytes(1 << 20)
        for border in range(1 << 16, len(data), 1 << 16):
            text = "".join(rng.choice([letter, letter.upper()]) if border % 3 == 0 else letter for letter in rng.choice(words))
            spelt = text.encode(rng.choice(["utf-8", "utf-16-le", "cp866"]))
            at = border - rng.randrange(len(spelt) + 1)
            data[at:at + len(spelt)] = spelt
        (self.tmp / "x.img").write_bytes(data)
        return bytes(data)

    def test_few_and_many_words_are_found_exactly_where_they_are(self):
        for count, fold in ((2, False), (2, True), (40, False), (40, True)):
            with self.subTest(count=count, fold=fold):
                rng = random.Random(count)
                words = sorted({"пароль", *("".join(rng.choices("abcdeжя", k=rng.randrange(3, 12))) for _ in range(count - 1))})
                data, expected = self.planted(rng, words), set()
                for word in words:
                    for codec, name in (("utf-8", "utf-8"), ("utf-16-le", "utf-16le"), ("cp866", "cp866"))[:2 if word.isascii() else 3]:
                        letters = (b"(?:%s)" % b"|".join(re.escape(each.encode(codec)) for each in {letter, letter.upper() if fold else letter}) for letter in word)
                        expected |= {(found.start(), word, name) for found in re.finditer(b"(?=%s)" % b"".join(letters), data)}
                (self.tmp / "words").write_text("\n".join(words), encoding="utf-8")
                hits = self.hits(self.tmp / "x.img", "-f", self.tmp / "words", "--codepage", "866", *["--ignore-case"][:fold])
                self.assertEqual(sorted(hits), sorted(expected))
                self.assertEqual([hit[0] for hit in hits], sorted(hit[0] for hit in hits))

    @unittest.skipUnless("regex" in features(), "built without regex")
    def test_a_regex_finds_each_match_once_in_every_encoding(self):
        self.planted(random.Random(1), ["парольaaaaaa"])
        literal = self.hits(self.tmp / "x.img", "-e", "парольaaaaaa", "--codepage", "866", "--ignore-case")
        regex = self.hits(self.tmp / "x.img", "-E", "-e", "п.роль[a]+", "--codepage", "866", "--ignore-case")
        self.assertEqual([(hit[0], hit[2]) for hit in regex], [(hit[0], hit[2]) for hit in literal])
        self.assertEqual(len(self.hits(self.tmp / "x.img", "-E", "-e", "a{3,}", "--ignore-case")) - len(literal),
                         len(re.findall(b"(?i)a{3,}", (self.tmp / "x.img").read_bytes())) - sum(hit[2] != "utf-16le" for hit in literal))
        self.assertIn("no regular expression", self.refusal("search", SAMPLE, "-E", "-e", "(", exit=2))

    def test_a_hit_across_fragments_comes_once_with_its_file(self):
        (hit,) = self.records("search", SAMPLE, "-e", "line 049\nTrip")
        self.assertEqual((hit["path"], hit["file_offset"], hit["fragmented"]), ("/Trip notes.txt", 1020, True))
        photo = self.fatinspect("cat", SAMPLE, "/Photos/Harbour at dawn.jpg").stdout
        (hit,) = self.records("search", SAMPLE, "--hex", photo[2040:2056].hex(" "))
        self.assertEqual((hit["path"], hit["deleted"], hit["fragmented"]), ("/Photos/Harbour at dawn.jpg", True, True))

    def test_lists_as_notepad_and_excel_save_them(self):
        expected = self.hits(SAMPLE, "-e", "五月", "-e", "ledger, line 007", "-e", "flowerpot")
        self.assertEqual(len(expected), 3)
        text = '五月\r\n\r\n ledger, line 007 \r\nflowerpot\r\n五月'
        for name, data, *options in [("a.txt", text.encode("utf-8-sig")), ("b.txt", text.encode("utf-16")), ("c.txt", text.encode("utf-16-be")),
                                     ("d.txt", text.replace("\r\n", "\r").encode()), ("e.txt", text.encode("gbk"), "--list-codepage", "936"),
                                     ("f.txt", '五月\t\r\n"ledger, line 007"\t\r\nflowerpot\t\r\n'.encode("utf-16")),
                                     ("g.csv", 'sep=;\r\n五月;"ledger, line 007"\r\nflowerpot;\r\n;\r\n'.encode("utf-8-sig"))]:
            (self.tmp / name).write_bytes(data)
            self.assertEqual(self.hits(SAMPLE, "-f", self.tmp / name, *options), expected, name)
        self.assertIn("line 1 is not UTF-8", self.refusal("search", SAMPLE, "-f", self.tmp / "e.txt", exit=2))


class Names(Case):
    def test_names_are_found_across_their_pieces(self):
        self.assertIn(b"--names", self.fatinspect("search", SAMPLE, "-e", "Harbour at dawn", exit=1).stderr)
        hits = self.records("search", SAMPLE, "--names", "--ignore-case", "-e", "harbour at dawn", "-e", "readme.txt")
        self.assertEqual([(hit["offset"], hit["encoding"], hit["context"]) for hit in hits],
                         [(32768 + 17952, "name", "/README.TXT"), (32768 + 35968, "name", "/Photos/Harbour at dawn.jpg")])
