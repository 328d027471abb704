"""Words after the image, and offsets as other programs print them."""
import shutil

from harness import FAT32, SAMPLE, Case, posix_only

ON_SAMPLE = {"FATINSPECT_IMAGE": str(SAMPLE)}


class Operands(Case):
    def located(self, *arguments, **options):
        return [(record["image"], record["offset"]) for record in self.records("whatis", *arguments, **options)]

    def test_words_follow_the_image_however_it_is_named(self):
        expected = [(str(SAMPLE), offset) for offset in (446, 510, 4096, 7)]
        words = ["0x1BE", "510", "4KiB", "7"]
        self.assertEqual(self.located(SAMPLE, *words), expected)
        self.assertEqual(self.located("-i", SAMPLE, *words), expected)
        self.assertEqual(self.located(*words, env=ON_SAMPLE), expected)
        self.assertEqual(self.located(SAMPLE, *words[:2], "-q", *words[2:], env={"FATINSPECT_IMAGE": str(FAT32)}), expected)

    def test_one_offset_is_shown_in_detail(self):
        self.assertEqual(self.fatinspect("whatis", SAMPLE, "446").stdout, self.fatinspect("whatis", SAMPLE, "--at", "446").stdout)

    def test_a_lone_operand_that_names_a_file_stays_the_image(self):
        shutil.copy(FAT32, self.tmp / "001")
        self.assertEqual(self.located(FAT32, input=b"5\n", env=ON_SAMPLE), [(str(FAT32), 5)])
        self.assertEqual(self.located("001", "--at", "5", env=ON_SAMPLE, cwd=self.tmp), [("001", 5)])
        self.assertIn("absent.img", self.refusal("whatis", "absent.img", "--at", "5", env=ON_SAMPLE))

    def test_wrong_words_are_named(self):
        for words, cause in [(("1", "2", "x"), "'x' is not an offset"), (("1", "2", "--nope"), "--nope"), (("--nope",), "--nope"),
                             (("1", "--sector", "2"), "not both"), (("1", "[2,3]"), "'[2,3]'"), (("1", "--", "-v"), "'-v' is not an offset")]:
            self.assertIn(cause, self.refusal("whatis", SAMPLE, *words, exit=2))

    def test_the_usage_line_names_the_words(self):
        self.assertIn(b"whatis [IMAGE] [OFFSET...] [options]", self.fatinspect("whatis", "--help").stdout)

    def test_errors_say_when_the_variable_made_an_operand_a_path(self):
        for image, arguments in [(SAMPLE, ("ls",)), (SAMPLE, ("hex", "--sector", "0")), (SAMPLE, ("stat", "--entry", "17984")),
                                 (SAMPLE, ("chain", "--cluster", "3")), (SAMPLE, ("ls", "-p", "3")), (self.tmp / "absent.img", ("ls",))]:
            line = self.refusal(*arguments, "other.img", env={"FATINSPECT_IMAGE": str(image)}, exit=(2, 3))
            self.assertIn(f"FATINSPECT_IMAGE names the image {image}, so 'other.img' was taken as the PATH", line)
        self.assertIn(b"was taken as the PATH", self.fatinspect("recover", "--all", "-n", FAT32, env=ON_SAMPLE).stderr)
        self.assertNotIn("FATINSPECT_IMAGE", self.refusal("hex", "/README.TXT", "--at", "1MiB", env=ON_SAMPLE))
        self.assertNotIn("FATINSPECT_IMAGE", self.refusal("ls", SAMPLE, "/absent", env=ON_SAMPLE))


class Offsets(Case):
    def offsets(self, *arguments, **options):
        return [record["offset"] for record in self.records("whatis", SAMPLE, *arguments, **options)]

    def test_what_hex_prints_can_be_given_back(self):
        image = self.tmp / "large.img"
        with open(image, "wb") as file:
            file.truncate(0x10000010)
        for offset in (0x1000, 0x1BE, 0x10000000):
            printed = self.fatinspect("hex", image, "--at", offset, "-n", 1).stdout.decode().split()[0]
            for arguments in (("hex", image, "--at", printed, "-n", 1), ("whatis", image, "--at", printed), ("whatis", image, printed)):
                self.assertEqual(self.records(*arguments)[0]["offset"], offset)

    def test_a_padded_offset_is_never_silently_decimal(self):
        for text, offset, warns in [("00001000", 1000, True), ("000001be", 446, False), ("00000007", 7, False), ("0100", 100, False)]:
            for arguments, given in [(("--at", text), None), ((text,), None), ((), f"{text}\n{text}\n".encode())]:
                done = self.fatinspect("whatis", SAMPLE, *arguments, "--json", input=given or b"")
                self.assertIn(f'"offset":{offset},'.encode(), done.stdout)
                self.assertEqual(done.stderr.count(b"read as decimal"), warns)
        self.assertIn("too large", self.refusal("hex", SAMPLE, "--at", "0ffffffffffffffff", exit=2))

    def test_the_output_of_grep(self):
        for name in (b"", b"disk.img:", b"C:\\cases\\caf\xe9.img:", b"(standard input):"):
            lines = name + b"90651:flower\n" + name + b"0:\0\xff\r7:\0\n" + name + b"512:12:30\n"
            self.assertEqual(self.offsets(input=lines), [90651, 0, 512])
        self.assertEqual(self.offsets(input="\ufeff512:x\r\n9:y\r\n".encode("utf-16le")), [512, 9])

    @posix_only
    def test_a_file_name_that_looks_like_an_offset(self):
        (self.tmp / "12:30:00.img").touch()
        self.assertEqual(self.offsets(input=b"12:30:00.img:512:x\n", cwd=self.tmp), [512])

    def test_lines_that_could_be_misread(self):
        for lines, cause in [(b"a.img:1:x\nb.img:2:x\n", "another file"), (b"00001000: 4142  AB\n", "neither"),
                             (b"1:x\nrest\n", "line 2"), (b"Binary file a.img matches\n", "neither")]:
            self.assertIn(cause, self.refusal("whatis", SAMPLE, input=lines, exit=2))
        self.assertIn(b"grep -n", self.fatinspect("whatis", SAMPLE, input=b"3:90651:flower\n").stderr)

    def test_map_keeps_to_the_chosen_partition(self):
        (partition,) = self.records("parts", SAMPLE, kind="partition")
        for choice in (("-p", 1), ("-o", partition["start_sector"])):
            regions = self.records("map", SAMPLE, *choice)
            self.assertEqual((regions[0]["offset"], sum(region["length"] for region in regions)), (partition["offset"], partition["length"]))
            self.assertNotIn(b"master boot record", self.fatinspect("map", SAMPLE, *choice).stdout)
            self.assertNotIn(b"master boot record", self.fatinspect("map", SAMPLE, *choice, "--svg").stdout)
