"""`recover --all` against the known truth, on cards that models of several drivers have filled, weeded and filled again."""
import functools
import os
import random
from collections import Counter

from fuzz import seeds_pictures as pictures
from harness import Case, needs
from property import cards
from property.aging import MAKERS

SEED = int(os.environ.get("FATINSPECT_SEED", 1))
TRAILERS = ["none", "none", "listed preview", "preview behind zeros", "vendor table", "unknown"]


@functools.cache
def photo(number):
    """A few hundred KiB, with EXIF, a thumbnail, and one of the things that devices put after the end."""
    rng = random.Random(f"{SEED}/{number}")
    picture = pictures.scene(rng.randrange(1 << 30), *rng.choice([(1280, 960), (1600, 1200)]))
    data = pictures.photo(picture, quality=rng.choice([88, 94]), subsampling=rng.choice([1, 2]))
    preview = pictures.saved(picture.reduce(3), "JPEG")
    return {"none": data,
            "listed preview": pictures.with_listed_preview(data, preview),
            "preview behind zeros": data + bytes(37) + preview,
            "vendor table": data + pictures.samsung_trailer([(b"Image_UTC_Data", b"1700000000000")]),
            "unknown": data + rng.randbytes(9000) + b"end"}[TRAILERS[number % len(TRAILERS)]]


def log(rng):
    start, level, step = rng.randrange(10**9), rng.uniform(-20, 90), rng.choice([1, 5, 60])
    lines = []
    for number in range(rng.randrange(1500, 5000)):
        level += rng.gauss(0, 0.05)
        lines.append(f"{start + number * step};{level:.2f};{rng.choice(['ok', 'ok', 'low'])}\n")
    return "".join(["seconds;celsius;state\n", *lines]).encode()


@needs("mkfs.fat", "mkfs.exfat")
class Cards(Case):
    def card(self, system, allocate, cluster=4096, clusters=1800, **options):
        self.rng = random.Random(f"{SEED}/{self.id()}")
        return cards.Card(self.tmp / "card.img", system, cluster, clusters, allocate, **options)

    def use(self, card, kinds=("photo", "photo", "zip", "png", "pdf", "txt", "bin")):
        numbers = iter(range(1000))
        for share in (0.5, 0.5, 0.9):
            while True:
                kind = self.rng.choice(kinds)
                file = ("JPG", photo(next(numbers))) if kind == "photo" else (kind.upper(), MAKERS[kind](self.rng))
                if not card.has_room(file[1]):
                    break
                card.write(file)
            card.delete(self.rng, share)

    def score(self, card, files=None, by_name=True):
        """The share of the intact files that come back exactly. It fails on anything wrong that is vouched for."""
        results = [result for result in self.records("recover", "--all", card.path, "--dry-run", kind="recovery") if result["sha256"]]
        truth = {file.sha256: file for file in card.files}
        wrong = [result for result in results if result["sha256"] not in truth]
        self.assertEqual([result for result in wrong if result["verdict"] == "verified"], [])
        self.assertLessEqual(len([result for result in wrong if result["verdict"] == "probable"]), 1, wrong)
        self.assertLessEqual(max(Counter(result["sha256"] for result in results).values()), 1)
        exact = {result["sha256"] for result in results if result["sha256"] in truth
                 and (not by_name or result["path"].endswith(truth[result["sha256"]].name[1:]))}
        wanted = [file for file in files or card.files if file.deleted and card.is_intact(file)]
        self.assertGreaterEqual(len(wanted), 10)
        missed = [(file.name, [(run[0], len(run)) for run in cards.runs_of(file.clusters)][:9]) for file in wanted if file.sha256 not in exact]
        print(self.id(), f"{len(wanted) - len(missed)} of {len(wanted)}; missed: {missed}")
        return 1 - len(missed) / len(wanted)

    def used_card(self, system, allocate, **options):
        card = self.card(system, allocate, **options)
        self.use(card)
        card.save()
        return card

    def test_next_fit(self):
        self.assertGreaterEqual(self.score(self.used_card("fat", cards.next_fit)), 0.95)

    def test_exfat(self):
        self.assertEqual(self.score(self.used_card("exfat", cards.next_fit)), 1)

    def test_longest_runs_first(self):
        self.assertGreaterEqual(self.score(self.used_card("fat", cards.longest_run)), 0.95)

    def test_a_clock_that_runs_backwards(self):
        self.assertGreaterEqual(self.score(self.used_card("fat", cards.next_fit, step=-1)), 0.95)

    def test_lowest_free_with_the_first_cluster_cleared(self):
        card = self.card("fat", cards.lowest_free)
        self.use(card)
        card.save(clears_first_cluster=True)
        self.assertGreaterEqual(self.score(card), 0.85)

    def test_any_number_of_logs_that_grow_together(self):
        card = self.card("fat", cards.next_fit, cluster=2048, clusters=4000)
        for together in (2, 3, 7):
            card.write(*(("CSV", log(self.rng)) for _ in range(together)), turn=1)
        card.delete(self.rng, 1)
        card.save()
        self.assertEqual(self.score(card), 1)

    def test_photos_and_their_trailers_without_any_entry(self):
        card = self.card("fat", cards.next_fit)
        self.use(card, ["photo"])
        card.delete(self.rng, 1)
        card.path.write_bytes(card.disk)
        self.assertGreaterEqual(self.score(card, by_name=False), 0.95)

    def test_cat_and_whatis_agree_with_recover(self):
        card = self.used_card("fat", cards.next_fit)
        results = [result for result in self.records("recover", card.path, "--dry-run") if result["verdict"] in ("verified", "probable")]
        fragmented = [result for result in results if len(result["runs"]) > 1]
        self.assertTrue(fragmented)
        for result in [*fragmented[:2], results[0]]:
            (file,) = [file for file in card.files if file.sha256 == result["sha256"]]
            self.assertEqual(self.fatinspect("cat", card.path, "--entry", result["id"]).stdout, file.data)
            (place,) = self.records("whatis", card.path, "--at", card.offset(file.clusters[-1]))
            self.assertEqual((place["path"], place["file_offset"]), (result["path"], (len(file.clusters) - 1) * card.cluster))
