#include "commands/commands.hpp"
#include "fatinspect/allocation.hpp"
#include "output/records.hpp"
#include "output/table.hpp"

namespace fatinspect::app {
namespace {

/// For each entry of `range`, its value in every copy.
std::vector<std::vector<std::uint32_t>> values_in(const Volume& volume, Run range) {
  std::vector<std::vector<std::uint32_t>> values(range.count);
  for (unsigned copy = 0; copy < volume.geometry().fat_count; ++copy) {
    read_fat(volume, copy, range,
             [&](const FatEntry& entry) { values[entry.cluster.number - range.first.number].push_back(entry.raw); });
  }
  return values;
}

void write_mismatch(Session& session, const Volume& volume, const FatMismatch& mismatch) {
  constexpr std::uint32_t kBatch = 4096;
  for (std::uint64_t done = 0; done < mismatch.range.count; done += kBatch) {
    const auto skipped = static_cast<std::uint32_t>(done);
    Cluster cluster = mismatch.range.first + skipped;
    for (const auto& values : values_in(volume, {cluster, std::min(kBatch, mismatch.range.count - skipped)})) {
      session.out.volume_record("fat_mismatch")
          .add("cluster", cluster)
          .add("values", values)
          .add("offset", fat_entry_offset(volume, 0, cluster))
          .add_text("path", mismatch.path)
          .add("fits", mismatch.fits.empty() ? std::nullopt : std::optional{mismatch.fits})
          .end();
      ++cluster.number;
    }
  }
}

std::string name_fitting(const std::vector<bool>& fits) {
  std::string names;
  for (std::size_t copy = 0; copy < fits.size(); ++copy) {
    if (fits[copy]) names += fmt::format("{}FAT{}", names.empty() ? "" : ", ", copy + 1);
  }
  return fits.empty() ? "-" : names.empty() ? "none" : names;
}

std::vector<Cell> row_for(const Volume& volume, const FatMismatch& mismatch) {
  std::vector<Cell> row{span_text(mismatch.range.first.number, mismatch.range.count)};
  for (unsigned copy = 0; copy < volume.geometry().fat_count; ++copy) {
    read_fat(volume, copy, {mismatch.range.first, 1}, [&](const FatEntry& entry) {
      const std::string value = entry.kind == LinkKind::next && entry.raw == entry.value
                                    ? fmt::format("→ {}", entry.value)
                                : entry.raw == 0 ? "free"
                                                 : fmt::format("0x{:X} ({})", entry.raw, name_of(entry.kind));
      row.emplace_back(mismatch.range.count > 1 ? value + ", …" : value);
    });
  }
  row.emplace_back(name_fitting(mismatch.fits));
  row.emplace_back(mismatch.path);
  return row;
}

void run_fatdiff(Session& session) {
  const Volume& volume = session.evidence.volume();
  const Geometry& geometry = volume.geometry();
  const FatComparison comparison = compare_fats(volume);
  if (!comparison.complete)
    session.messages.warn_incomplete(
        "the truncated image ends inside the FATs, so only their beginnings were compared");
  if (!comparison.mismatches.empty()) {
    session.outcome.answer_no();
    if (!geometry.mirrored)
      session.messages.say(LogLevel::note,
                           fmt::format("only FAT{} is in use, so the copies may differ", geometry.active_fat + 1));
  }
  if (session.out.wants_json()) {
    for (const FatMismatch& mismatch : comparison.mismatches) write_mismatch(session, volume, mismatch);
    return;
  }
  if (geometry.fat_count == 1) return session.out.text().line("The volume has only one FAT");
  if (comparison.mismatches.empty())
    return session.out.text().line("The {} FATs are the same{}", geometry.fat_count,
                                   comparison.complete ? "" : ", as far as the image holds them");

  std::vector<std::string> headings{"clusters"};
  for (unsigned copy = 0; copy < geometry.fat_count; ++copy) headings.push_back(fmt::format("FAT{}", copy + 1));
  headings.insert(headings.end(), {"fits the size", "file"});
  Table table{headings};
  std::uint64_t entries = 0;
  for (const FatMismatch& mismatch : comparison.mismatches) {
    entries += mismatch.range.count;
    table.add(row_for(volume, mismatch));
  }
  session.out.text().untrusted(fmt::format("The FATs differ in {}", counted(entries, "entry", "entries")),
                               style::kTitle)
      << "\n\n";
  table.print(session.out.text());
}

}  // namespace

Command fatdiff_command() {
  return {.name = "fatdiff",
          .summary = "List where the FAT copies differ, the files affected, and which copy fits them",
          .examples = {{"disk.img", "Exits 1 if they differ; --fat N makes other commands follow the better copy"}},
          .scope = Scope::volume,
          .run = run_fatdiff};
}

}  // namespace fatinspect::app
