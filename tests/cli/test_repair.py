"""recover --repair on recordings that were cut, checked by decoding what it writes."""
import functools
import json
import random
import struct
import tempfile
from pathlib import Path

from harness import Case, needs, tool

H264 = "-c:v libx264 -preset veryfast -g 15 -x264-params b-adapt=0:scenecut=0:slices=2 -c:a aac"
BASELINE = "-c:v libx264 -preset ultrafast -g 15"
HEVC = "-c:v libx265 -preset ultrafast -x265-params log-level=none:pools=none:keyint=15"
CLUSTER = 1024


@functools.cache
def movie(options, seed=1, container="mp4"):
    """Two seconds of a noisy picture and a noisy tone."""
    with tempfile.TemporaryDirectory() as work:
        out = Path(work, "movie")
        tool("ffmpeg", "-f", "lavfi", "-i", f"testsrc=s=128x96:r=25,noise=alls=40:allf=t:all_seed={seed},format=yuv420p",
             "-f", "lavfi", "-i", "aevalsrc='sin(t*3000)*lt(mod(t,.3),.1)/4|random(0)/9':s=48000",
             "-t", 2, "-threads", 1, *options.split(), "-f", container, out)
        return out.read_bytes()


@functools.cache
def played(data):
    """The hashes of the decoded pictures in the order of their times, and the sound as it is stored."""
    with tempfile.TemporaryDirectory() as work:
        source, sound = Path(work, "movie"), Path(work, "sound")
        source.write_bytes(data)
        rows = tool("ffmpeg", "-threads", 1, "-i", source, "-map", "0:v", "-fps_mode", "passthrough", "-f", "framemd5", "-",
                    "-map", "0:a", "-c", "copy", "-f", "data", sound).decode().splitlines()
        fields = [row.split(",") for row in rows if not row.startswith("#")]
        return [row[-1] for row in sorted(fields, key=lambda row: int(row[2]))], sound.read_bytes()


def cut(data, share=.8):
    """As a power cut leaves it: no index, and a size of 0 for the media."""
    left = bytearray(data[:int((data.rindex(b"moov") - 4) * share)])
    struct.pack_into(">I", left, left.index(b"mdat") - 4, 0)
    return bytes(left)


@needs("ffmpeg", "ffprobe", "mkfs.fat", "mcopy")
class Repair(Case):
    def setUp(self):
        super().setUp()
        self.out = self.tmp / "out"

    def card(self, **files):
        image = self.tmp / "card.img"
        image.unlink(missing_ok=True)
        tool("mkfs.fat", "-C", "-F", 16, "-s", CLUSTER // 512, image, 5000)
        for name, data in files.items():
            tool("mcopy", "-i", image, "-", f"::{name}.MP4", input=data)
        return image

    def repair(self, image, *options, command=("recover", "--all")):
        records = self.records(*command, "--repair", *options, image, "--out", self.out, kind="recovery")
        (record,) = [record for record in records if record["repair"]]
        return record

    def check_plays(self, record, whole, least=30):
        """The pictures are the first of `whole`, but for B-frames that the cut has taken, and so is the sound."""
        pictures, sound = played((self.out / record["repaired"]).read_bytes())
        true_pictures, true_sound = played(whole)
        self.assertEqual(pictures[:least], true_pictures[:least])
        self.assertEqual(pictures, [picture for picture in true_pictures if picture in pictures])
        self.assertGreater(len(sound), len(true_sound) * (least - 4) // len(true_pictures))
        self.assertTrue(true_sound.startswith(sound))

    def test_an_entry_of_no_size_plays_with_the_settings_that_fit(self):
        whole = movie(H264)
        image = self.card(REC_1=movie(BASELINE), OTHER=movie(H264, seed=2), REC_3=cut(whole))
        image = self.patched(image, (image.read_bytes().index(b"REC_3   MP4") + 26, bytes(6)))
        record = self.repair(image)
        self.check_plays(record, whole)
        self.assertIn("settings are from /OTHER.MP4", record["repair"])
        self.assertEqual((self.out / record["file"]).read_bytes().rstrip(b"\0"), cut(whole).rstrip(b"\0"))
        probed = json.loads(tool("ffprobe", "-show_format", "-show_entries", "frame=pts", "-select_streams", "v",
                                 "-of", "json", self.out / record["repaired"]))
        self.assertIn("Repaired by fatinspect", probed["format"]["tags"]["comment"])
        self.assertEqual([frame["pts"] for frame in probed["frames"]], [512 * n for n in range(len(probed["frames"]))])

    def test_settings_in_the_stream_need_no_other_recording(self):
        for number, options in enumerate([f"{HEVC}:repeat-headers=1", f"{BASELINE} -x264-params repeat-headers=1:interlaced=1"]):
            with self.subTest(options):
                whole = movie(options)
                record = self.repair(self.card(**{f"REC_{number}": cut(whole)}))
                self.check_plays(record, whole)
                self.assertRegex(record["repair"], "128x96 .* 25 a second.* from the frames themselves.* 48000 Hz")

    def test_motion_jpeg_keeps_its_uncompressed_sound(self):
        whole = movie("-c:v mjpeg -c:a pcm_s16le", container="mov")
        record = self.repair(self.card(REC_1=whole, REC_2=cut(whole)), command=["recover"])
        self.assertEqual(record["repaired"], "REC_2.repaired.mov")
        self.check_plays(record, whole)

    def test_without_settings_it_asks_for_a_reference(self):
        whole = movie(H264)
        image = self.card(REC_1=movie(BASELINE), REC_2=cut(whole))
        record = self.repair(image)
        self.assertIsNone(record["repaired"])
        self.assertIn("--reference FILE", record["repair"])
        reference = self.tmp / "reference.mp4"
        reference.write_bytes(cut(whole))
        self.assertIn("can't be the reference", self.refusal("recover", image, "-n", "--repair", "--reference", reference))
        self.assertIn("--repair", self.refusal("recover", image, "-n", "--reference", reference, exit=2))
        reference.write_bytes(movie(H264, seed=2))
        self.check_plays(self.repair(image, "--reference", reference), whole)

    def test_the_summary_offers_it_and_later_runs_add_only_what_is_new(self):
        image = self.card(REC_1=movie(H264, seed=2), REC_2=cut(movie(H264)))
        plain = ("recover", "--all", image, "--out", self.out)
        self.assertIn(b"--repair would make a playable copy of 1 recording", self.fatinspect(*plain).stdout)
        first = self.repair(image)
        self.assertEqual(self.repair(image), first)
        self.fatinspect(*plain)
        self.assertCountEqual([path.name for path in self.out.iterdir()], ["REC_2.MP4", "REC_2.repaired.mp4", "manifest.jsonl"])
        lines = (self.out / "manifest.jsonl").read_text().splitlines()
        self.assertEqual([json.loads(line)["repaired"] for line in lines], [None, "REC_2.repaired.mp4"])

    def test_frames_whose_header_is_gone_play_from_a_key_frame(self):
        whole = movie(H264)
        image = self.card(REC_1=movie(H264, seed=2), REC_2=cut(whole, 1)[4 * CLUSTER:])
        tool("mdel", "-i", image, "::REC_2.MP4")
        image = self.patched(image, (image.read_bytes().index(b"\xE5EC_2   MP4"), bytes(32)))
        for command in (["recover", "--all"], ["carve"]):
            record = self.repair(image, command=command)
            pictures, sound = played((self.out / record["repaired"]).read_bytes())
            self.assertEqual(pictures, played(whole)[0][15:])
            self.assertIn(sound, played(whole)[1])

    def test_it_goes_on_after_damage(self):
        whole = movie(BASELINE)
        damaged = bytearray(cut(whole, 1))
        at = len(damaged) * 4 // 10
        damaged[at:at + len(damaged) // 12] = random.Random(1).randbytes(len(damaged) // 12)
        record = self.repair(self.card(REC_1=whole, REC_2=bytes(damaged)))
        pictures, true_pictures = played((self.out / record["repaired"]).read_bytes())[0], played(whole)[0]
        self.assertEqual((pictures[:15], pictures[-20:]), (true_pictures[:15], true_pictures[-20:]))
        self.assertIn("frames are missing: 1,", record["repair"])

    def test_it_stops_at_the_frames_of_an_older_recording(self):
        whole, older = movie(BASELINE), movie(BASELINE, seed=2)
        # The new one stops a few frames after a key frame, and the older goes on shortly before one.
        record = self.repair(self.card(REC_1=older, REC_2=cut(whole, .69) + cut(older, 1)[len(older) * 50 // 100:]))
        pictures = played((self.out / record["repaired"]).read_bytes())[0]
        self.assertEqual(pictures[:30], played(whole)[0][:30])
        self.assertFalse(set(pictures) & set(played(older)[0]))
        self.assertIn("another recording", record["repair"])
