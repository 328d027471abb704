"""Whole words, code pages, composed letters, stray names, operands and hints."""
import re
import unicodedata

from harness import EXFAT, SAMPLE, Case, features, needs, tool

NFC, NFD = (lambda text, form=form: unicodedata.normalize(form, text) for form in ("NFC", "NFD"))


class Text(Case):
    def hits(self, data, *arguments, **options):
        (self.tmp / "x.img").write_bytes(data)
        return [(hit["offset"], hit["encoding"]) for hit in self.records("search", self.tmp / "x.img", *arguments, **options)]

    def test_a_word_ends_where_python_says_in_every_encoding(self):
        text = "cat concat cats (cat) cat_1 2cat écat catégorie “cat” cat’s bobcat Kätzchen,cat.öcat catß cat"
        for codec, name in (("utf-8", "utf-8"), ("utf-16-le", "utf-16le"), ("cp1252", "utf-8")):
            expected = [(len(text[:found.start()].encode(codec)), name) for found in re.finditer(r"\bcat\b", text)]
            self.assertEqual(len(expected), 6)
            self.assertEqual(self.hits(text.encode(codec), "--word", "cat"), expected, codec)
            if "regex" in features():
                self.assertEqual(self.hits(text.encode(codec), "--word", "-E", "ca|cat"), expected, codec)

    def test_letters_of_any_script_and_accents_continue_a_word(self):
        for codec in ("utf-8", "utf-16-le"):
            self.hits("жcat cat\u0301 cat\U00010428 \U00010428cat".encode(codec), "--word", "cat", exit=1)
            self.assertEqual(len(self.hits("我的cat很好".encode(codec), "--word", "cat")), 1)
        self.assertEqual(self.hits("котёнок скот кот.".encode("cp1251"), "--word", "кот", "--codepage", "1251"), [(13, "cp1251")])

    def test_a_word_is_judged_across_the_borders_of_windows(self):
        for codec in ("utf-8", "utf-16-le"):
            data, expected = bytearray(" ".encode(codec) * (3 << 20)), []
            for number, (text, shift) in enumerate((text, shift) for text in ("cat", "ẞcat", "catẞ") for shift in range(0, 10, len(" ".encode(codec)))):
                at = (number + 1 << 16) - shift
                data[at:at + len(text.encode(codec))] = text.encode(codec)
                expected += [at] * (text == "cat")
            self.assertEqual([hit[0] for hit in self.hits(bytes(data[:2 << 20]), "--word", "cat")], expected)

    def test_each_code_page_is_searched_and_the_same_bytes_come_once(self):
        data = b" ".join("Müller".encode(codec) for codec in ("cp437", "cp1252", "utf-8"))
        expected = [(0, "cp437"), (7, "cp1252"), (14, "utf-8")]
        for kind in ([], ["-E"])[:1 + ("regex" in features())]:
            self.assertEqual(self.hits(data, "Müller", *kind), expected)
            self.assertEqual(self.hits(data, "Müller", "--codepage", "437,850,1252", "--codepage", "852", *kind), expected)
        data = b" ".join("счёт".encode(codec) for codec in ("cp866", "cp1251"))
        self.assertEqual(self.hits(data, "счёт", "--codepage", "866,1251"), [(0, "cp866"), (5, "cp1251")])

    def test_a_wrong_list_of_code_pages_is_explained(self):
        for command, pages, message in ((["ls"], "437,850", "only search takes several"), (["search", "-e", "x"], "437,99999", "no code page 99999"),
                                        (["search", "-e", "x"], "437,auto", "come first"), (["search", "-e", "x"], "latin", "not the number")):
            self.assertIn(message, self.refusal(*command, SAMPLE, "--codepage", pages, exit=2))

    def test_every_letter_matches_its_other_form(self):
        letters = [chr(code) for code in (*range(0xC0, 0x3100), *range(0xAC00, 0xD7A4, 97), *range(0xFB00, 0xFB50), 0x1109A)
                   if NFD(chr(code)) != chr(code) and unicodedata.ucd_3_2_0.category(chr(code))[0] == "L" and NFC(chr(code)) != NFD(chr(code))]
        self.assertGreater(len(letters), 900)
        for written, typed, codec in ((NFC, NFD, "utf-8"), (NFD, NFC, "utf-16-le")):
            words = [f"{number:04}{letter}." for number, letter in enumerate(letters)]
            (self.tmp / "words").write_text(typed("\n".join(words)), encoding="utf-8")
            (self.tmp / "x.img").write_bytes(written("".join(words)).encode(codec))
            hits = self.records("search", self.tmp / "x.img", "-f", self.tmp / "words")
            self.assertEqual([hit["pattern"] for hit in hits], [typed(word) for word in words])

    def test_accents_match_in_any_order_and_case_but_not_when_they_differ(self):
        data = "Việt Vie\u0323\u0302t Vie\u0302\u0323t Viê\u0323t Viết Viet VIE\u0323\u0302T".encode()
        self.assertEqual(len(self.hits(data, "Việt")), 4)
        self.assertEqual(len(self.hits(data, NFD("Việt"), "--ignore-case")), 5)
        self.assertEqual(self.hits("Café".encode("cp1252"), NFD("Café")), [(0, "cp1252")])
        if "regex" in features():
            self.assertEqual(len(self.hits(data, "-E", "Việ+t")), 4)
            self.assertEqual(len(self.hits(data, "-E", "Vi[ếệ]t")), 5)


@needs("mkfs.fat", "mcopy")
class OnAVolume(Case):
    def card(self, files):
        image = self.tmp / "card.img"
        tool("mkfs.fat", "-C", "-s", 1, image, 256)
        self.add(image, files)
        return image

    def add(self, image, files):
        for name, data in files.items():
            tool("mcopy", "-i", image, "-", f"::{name}", input=data)

    def test_a_word_ends_with_its_file_and_goes_on_in_the_next_fragment(self):
        image = self.card({"1": b"x" * 512, "2": b"x" * 512, "3": b"x" * 512, "4": b" " * 512, "5": b"x" * 512})
        tool("mdel", "-i", image, "::1", "::3", "::5")
        self.add(image, {"split": b" " * 509 + b"cat" + b" " * 509 + b"cat" + b"s", "full": b"x" * 512, "next": b"cat cat"})
        data = image.read_bytes()
        image = self.patched(image, (data.index(b"cat cat") + 7, b"slack"))
        self.assertEqual([(hit["path"], hit["file_offset"]) for hit in self.records("search", image, "--word", "cat")],
                         [("/split", 509), ("/next", 0), ("/next", 4)])

    def test_paths_and_names_match_in_either_form_and_the_exact_one_wins(self):
        image = self.card({NFD("Café menu.txt"): b"mac", NFC("Noël both.txt"): b"whole", NFD("Noël both.txt"): b"parts", NFD("Über gone.txt"): b"gone"})
        tool("mdel", "-i", image, "::*gone.txt")
        for path, data in ((NFC("Café menu.txt"), b"mac"), (NFC("CAFÉ MENU.TXT"), b"mac"), (NFC("Noël both.txt"), b"whole"), (NFD("Noël both.txt"), b"parts")):
            self.assertEqual(self.fatinspect("cat", image, path).stdout, data)
        self.refusal("cat", image, "Cafe menu.txt")
        self.assertEqual([hit["context"] for hit in self.records("search", image, "--names", NFC("Café menu"))], [NFD("/Café menu.txt")])
        for choice in (["--name", NFC("üb*")], ["--name", "?ber gone.txt"], [NFC("/Über gone.txt")]):
            self.assertEqual([file["path"] for file in self.records("recover", image, "--dry-run", *choice, kind="recovery")], [NFD("/Über gone.txt")])

    def test_a_long_name_is_found_without_its_short_entry(self):
        names = ["Secret merger plan, second draft.txt", "Another merger of equals.txt", "A whole merger of three.txt"]
        image = self.card(dict.fromkeys(names, b""))
        tool("mdel", "-i", image, f"::{names[1]}")
        data = image.read_bytes()
        image = self.patched(image, (data.index(b"SECRET~1"), b"NEW     BIN"), (data.index(b"\xE5NOTHE~1"), b"NEWER   BIN"))
        self.assertEqual([hit["context"] for hit in self.records("search", image, "--names", "merger") if hit["encoding"] == "name"],
                         [f"/{names[0]} (a long name without an entry)", f"/{names[1]} (a long name without an entry)", f"/{names[2]}"])

    def test_an_exfat_name_is_found_without_its_file_entry(self):
        entry = max(self.records("ls", EXFAT, "-r", kind="entry"), key=lambda entry: len(entry["path"].split("/")[-1]))
        name = entry["path"].split("/")[-1]
        self.assertGreater(len(name), 15)
        hits = self.records("search", self.patched(EXFAT, (entry["id"], b"\x03" + bytes(31))), "--names", name)
        self.assertEqual([(hit["offset"], hit["context"]) for hit in hits], [(entry["id"] + 64, entry["path"] + " (a long name without an entry)")])


class CommandLine(Case):
    def test_words_may_be_operands(self):
        expected = self.records("search", SAMPLE, "-e", "flowerpot")
        self.assertEqual(self.records("search", SAMPLE, "flowerpot"), expected)
        self.assertEqual(self.records("search", "-i", SAMPLE, "flowerpot", "no such word"), expected)
        self.assertEqual(self.records("search", "flowerpot", env={"FATINSPECT_IMAGE": str(SAMPLE)}), expected)
        self.assertEqual(self.records("search", SAMPLE, "-e", "flowerpot", env={"FATINSPECT_IMAGE": str(EXFAT)}), expected)
        self.assertIn(b"is not read", self.fatinspect("search", SAMPLE, EXFAT, "flowerpot").stderr)
        self.assertIn("needs a WORD", self.refusal("search", SAMPLE, exit=2))

    def test_the_first_row_of_a_table_is_never_searched_silently(self):
        for text, note, patterns in (("Keyword,line\r\nflowerpot,\r\n", b"taken as a header", {"flowerpot"}),
                                     ("Case 17\r\nSearch term;line\r\nflowerpot;\r\n", b"taken as a header", {"flowerpot"}),
                                     ("Keyword;Note\r\nledger, line 007;\r\n", b"taken as a header", {"ledger, line 007"}),
                                     ("keyword,flowerpot", b"is searched too", {"flowerpot"}),
                                     ("ledger\r\nflowerpot\r\n", b"(ledger) is searched too", {"ledger", "flowerpot"})):
            (self.tmp / "list.csv").write_bytes(text.encode("utf-8-sig"))
            self.assertIn(note, self.fatinspect("search", SAMPLE, "-f", self.tmp / "list.csv").stderr)
            self.assertEqual({hit["pattern"] for hit in self.records("search", SAMPLE, "-f", self.tmp / "list.csv")}, patterns)

    def test_without_a_hit_the_hint_names_what_was_not_searched(self):
        def hinted(*arguments):
            return set(re.findall(r"--[a-z-]+", self.fatinspect("search", SAMPLE, *arguments, exit=1).stderr.decode()))
        self.assertEqual(hinted("Zürich"), {"--inside", "--names", "--codepage", "--ignore-case"})
        self.assertEqual(hinted("Zurich", "--names", "--inside", "--ignore-case", "--word"), {"--word"})
        self.assertEqual(hinted("--hex", "01 02 03 FE FD FC"), {"--inside"})
