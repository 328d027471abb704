#include "support/exercise.hpp"

#include <optional>
#include <stdexcept>

#include "fatinspect/allocation.hpp"
#include "fatinspect/check.hpp"
#include "fatinspect/former_owners.hpp"
#include "fatinspect/recovery.hpp"
#include "fatinspect/text.hpp"
#include "salvage/remains.hpp"

namespace fatinspect::test {
namespace {

constexpr std::size_t kMostSamples = 24;

void require(bool holds, const char* promise) {
  if (!holds) throw std::logic_error(promise);
}

void require_utf8(std::string_view text) {
  std::string again;
  for (std::string_view rest = text; !rest.empty();) append_utf8(again, take_character(rest));
  require(again == text, "all text is UTF-8");
}

void require_sound(const Structures& structures) {
  for (const Structure& structure : structures) {
    for (const Field& field : structure.fields) {
      require(field.extent().within(structure.extent) == field.extent(), "a field lies in its structure");
      require_utf8(field.shown);
    }
  }
}

}  // namespace

void tolerate(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    require(*error.what() != '\0', "an error names its cause");
  }
}

void exercise_partitions(const Disk& disk) {
  require_sound(disk.annotate_mbr());
  require_sound(disk.annotate_gpt());
  for (const Extent& gap : disk.table().gaps)
    require(gap.length != 0 && gap.end() <= disk.image().size(), "a gap lies in the image");
  check(disk, [](const Finding& finding) { require_utf8(finding.message); });
  for (const VolumeSite& site : disk.scan())
    require(site.extent.offset < disk.image().size(), "a volume that was found starts in the image");
}

void exercise_boot(const Volume& volume) {
  const Geometry& geometry = volume.geometry();
  require(geometry.data_area().end() <= geometry.extent().end(), "the clusters lie in the volume");
  require_utf8(volume.summary().label.value_or(""));
  for (const BootCopy copy : {BootCopy::main, BootCopy::backup}) {
    tolerate([&] { require_sound(volume.annotate_boot(copy)); });
    tolerate([&] { require_sound({volume.annotate_fsinfo(copy)}); });
  }
  tolerate([&] { (void)volume.compare_boot(); });
  const ClusterCounts counts = count_allocation(volume);
  require(counts.free + counts.used + counts.bad + counts.unknown == geometry.cluster_count,
          "each cluster has one state");
}

void exercise_directories(const Volume& volume) {
  std::size_t count = 0;
  volume.walk(volume.root(), {.recursive = true, .deleted = true, .all = true}, [&](const Entry& entry) {
    require_utf8(entry.path);
    require(!entry.name.empty() && entry.path.starts_with('/'), "an entry has a name");
    if (++count > kMostSamples) return true;
    require_sound(volume.annotate(entry));
    if (entry.deleted || !entry.has_content()) return true;
    const Content content = volume.content(entry);
    require(content.size() == entry.size || (content.size() < entry.size && !content.loss.empty()),
            "no byte is lost silently");
    require(content.size() <= 2 * volume.image().size(), "content follows the image, not a size field");
    tolerate([&] { (void)volume.find(entry.path); });
    return true;
  });
}

void exercise_layout(const Disk& disk) {
  const Layout layout{disk};
  FormerOwners former_owners;
  Offset at = 0;
  std::size_t count = 0;
  layout.regions({0, disk.image().size()}, [&](const Region& region) {
    require(region.extent.offset == at && region.extent.length != 0, "the regions follow one another");
    at = region.extent.end();
    if (++count > kMostSamples) return;
    Location location = layout.locate(at - 1);
    require(location.region.kind == region.kind && location.path == region.path, "whatis agrees with map");
    former_owners.complete(location);
  });
  require(at == disk.image().size(), "the regions end with the image");
}

void exercise_structures(const Disk& disk) {
  exercise_partitions(disk);
  exercise_layout(disk);
  exercise_remains(disk);
  tolerate([&] {
    const Volume volume = disk.open();
    exercise_boot(volume);
    exercise_directories(volume);
    check(volume, [](const Finding& finding) { require_utf8(finding.message); });
    (void)owner_of(volume, Cluster{7});
  });
}

void exercise_remains(const Disk& disk) {
  for (const salvage::Remains& remains : salvage::find_remains(disk, {})) {
    require_utf8(remains.note);
    const Volume& volume = remains.volume;
    const bool is_unallocated = remains.state >= salvage::Remains::State::unallocated;
    require(!is_unallocated || count_allocation(volume).free == volume.geometry().cluster_count,
            "nothing is allocated");
    volume.walk(volume.root(), {.orphans = true}, [&](const Entry& entry) {
      require(!is_unallocated || entry.deleted, "nothing is live");
      return true;
    });
  }
}

void exercise_recovery(const Disk& disk) {
  std::optional<Volume> volume;
  tolerate([&] { volume = disk.open(); });
  if (!volume) return;

  // Damage shows in the verdicts. recover() and carve() may throw only when the medium or the destination fails, and
  // here the image is in memory and nothing is written.
  const auto require_whole = [](const Recovery& result) {
    require(result.verdict > Verdict::doubtful || result.content.size() == result.entry.size,
            "only a partial file may lack bytes");
  };
  recover(*volume, {.orphans = true}, require_whole);
  carve(*volume, {}, require_whole);
}

}  // namespace fatinspect::test
