"""Two videos that were written at once, in pieces of uneven length, come back whole, with their entries or without."""
import functools
import random

from fuzz.seeds_isobmff import H264, movie
from harness import Case, needs
from property import cards

KINDS = {
    "MP4": ("mp4", f"{H264} -b:v 2M"),
    "MOV": ("mov", "-c:v mjpeg -q:v 5 -c:a pcm_s16le"),
    "fragmented MP4": ("mp4", f"{H264} -b:v 2M -g 10 -movflags frag_keyframe+empty_moov"),
    "MPEG-TS": ("ts", f"{H264} -b:v {{seed}}M -c:a aac"),
    "AVI": ("avi", "-c:v mjpeg -q:v 5 -c:a pcm_s16le"),
    # Only where a block starts can a cluster be checked, so its frames are shorter than one.
    "Matroska": ("mkv", f"{H264} -b:v 600k -maxrate 600k -bufsize 60k -c:a aac"),
}


@functools.cache
def pair(extension, options):
    return [(extension.upper(), movie(options.format(seed=seed), extension, seed, 2 + seed / 3)) for seed in (1, 2)]


@needs("mkfs.fat", "ffmpeg")
class InterleavedVideos(Case):
    def card(self, kind, recipe=None):
        rng = random.Random(kind)
        card = cards.Card(self.tmp / "card.img", "fat", 8192, 1000, lambda free, last, count: free[:rng.randint(count // 2 + 1, count) if count > 1 else 1])
        card.write(*pair(*recipe or KINDS[kind]), turn=16)
        card.delete(rng, 1)
        return card

    def results(self, card):
        return [result for result in self.records("recover", "--all", card.path, "--dry-run", kind="recovery") if result["sha256"]]

    def test_with_entries(self):
        for kind in KINDS:
            with self.subTest(kind):
                card = self.card(kind)
                card.save()
                self.assertEqual([(result["path"][-8:], result["sha256"]) for result in self.results(card)],
                                 [(f"/FILES/{file.name}"[-8:], file.sha256) for file in card.files])

    def test_after_a_format(self):
        for kind in KINDS:
            with self.subTest(kind):
                card = self.card(kind)
                card.path.write_bytes(card.disk)
                self.assertEqual([result["sha256"] for result in self.results(card)], [file.sha256 for file in card.files])

    def test_transport_streams_whose_counters_run_in_step_are_right_or_doubted(self):
        card = self.card("MPEG-TS", ("ts", f"{H264} -b:v 2M -c:a aac"))
        card.save()
        results = self.results(card)
        self.assertEqual(len(results), 2)
        for result, file in zip(results, card.files):
            self.assertTrue(result["sha256"] == file.sha256 or result["verdict"] == "doubtful", result)

    def test_what_is_overwritten_is_given_in_seconds_and_the_rest_stays_in_place(self):
        card = self.card("MP4")
        video = card.files[0]
        lost = video.clusters[20:24]
        for cluster in lost:
            card.disk[card.offset(cluster):card.offset(cluster + 1)] = random.Random(cluster).randbytes(card.cluster)
        card.save()
        results = self.records("recover", card.path, "--out", self.tmp / "out", kind="recovery")
        self.assertEqual([result["verdict"] for result in results], ["partial", "probable"])
        self.assertRegex(results[0]["evidence"], r"\d seconds")
        written = (self.tmp / "out" / results[0]["file"]).read_bytes()
        self.assertEqual((written[:18 * card.cluster], written[26 * card.cluster:]), (video.data[:18 * card.cluster], video.data[26 * card.cluster:]))
