#include "commands/commands.hpp"
#include "fatinspect/allocation.hpp"
#include "fatinspect/traits.hpp"
#include "output/records.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kFirstEntry{"--cluster", 0, "N", "The first entry to show (default: 0)"};
constexpr Option kEntryCount{"--count", 'n', "N", "How many entries to show (default: 32)"};
constexpr Option kAllEntries{"--all", 'a', "", "Show all entries to the end"};
constexpr std::uint32_t kUsualCount = 32;

void run_fat(Session& session) {
  const Arguments& arguments = session.arguments;
  arguments.allow_one_of({kEntryCount, kAllEntries});
  const Volume& volume = session.evidence.volume();
  const unsigned digits = traits_of(volume.geometry().type).fat_entry_bits / 4;
  const std::uint32_t end = volume.geometry().clusters().end();
  const Cluster first{arguments.number<std::uint32_t>(kFirstEntry).value_or(0)};
  if (first.number >= end)
    throw Error(fmt::format("there is no entry {}: the last cluster is {}", first.number, end - 1));
  const Run range{
      first,
      std::min(end - first.number,
               arguments.number<std::uint32_t>(kEntryCount).value_or(arguments.has(kAllEntries) ? end : kUsualCount))};
  const unsigned copy = volume.followed_fat();

  if (!session.out.wants_json()) {
    session.out.text().untrusted(
        fmt::format("FAT{}: entries {} of 0-{}", copy + 1, span_text(first.number, range.count), end - 1),
        style::kTitle)
        << "\n\n";
    session.out.text().untrusted(fmt::format("  {:>10}  {:>12}  {:<10}  meaning", "cluster", "offset", "value"),
                                 style::kFaint)
        << '\n';
  }
  std::uint32_t shown = 0;
  read_fat(volume, copy, range, [&](const FatEntry& entry) {
    ++shown;
    if (session.out.wants_json()) {
      session.out.volume_record("fat_entry")
          .add("fat", copy + 1)
          .add("cluster", entry.cluster)
          .add("offset", entry.offset)
          .add("value", entry.value)
          .add("stored", entry.raw)
          .add("kind", name_of(entry.kind))
          .add("meaning", describe(volume, entry))
          .end();
      return;
    }
    session.out.text().line("  {:>10}  {:>12}  {:<10}  {}", entry.cluster.number, fmt::format("0x{:X}", entry.offset),
                            fmt::format("0x{:0{}X}", entry.raw, digits), describe(volume, entry));
  });
  if (shown < range.count)
    session.messages.warn_incomplete(fmt::format("the truncated image ends before entry {}", first.number + shown));
}

}  // namespace

Command fat_command() {
  return {.name = "fat",
          .summary = "Show a range of FAT entries, each with its meaning",
          .options = {kFirstEntry, kEntryCount, kAllEntries},
          .examples = {{"disk.img", "The media byte, the dirty bits and the first links"},
                       {"disk.img --fat 2 --cluster 1000 --count 8", "Eight entries of the second copy"}},
          .scope = Scope::volume,
          .run = run_fat};
}

}  // namespace fatinspect::app
