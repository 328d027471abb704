"""Volumes large enough to reach the code that only long scans use."""
from harness import Case, needs, tool


@needs("mkfs.fat")
class LongScans(Case):
    def test_no_entry_is_missed_where_the_fat_is_read_ahead(self):
        image = self.tmp / "large.img"
        tool("mkfs.fat", "-C", "-F32", "-s1", image, 4_400_000)
        fat, clusters = 32 * 512, [163_839, 327_680, 500_001, (1 << 23) - 2, 1 << 23, 8_600_000]
        with image.open("r+b") as out:
            for cluster in clusters:
                out.seek(fat + 4 * cluster)
                out.write(b"\xFF\xFF\xFF\x0F")
        self.assertEqual([each["cluster"] for each in self.records("map", image) if each["region"] == "lost"], clusters)
        findings = self.records("check", image, exit=1)
        self.assertEqual([each["offset"] for each in findings if each["code"] == "fat_mismatch"], [fat + 4 * each for each in clusters])
