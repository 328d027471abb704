"""Words after the image, and offsets as other programs print them."""
import shutil

from harness import FAT32, SAMPLE, Case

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
        self.assertNotIn("FATINSPECT_IMAGE", self.refusal("hex", "/README.TXT", "--at", "1MiB", env=ON_SAMPLE))
        self.assertNotIn("FATINSPECT_IMAGE", self.refusal("ls", SAMPLE, "/absent", env=ON_SAMPLE))
