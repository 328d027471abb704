#include <map>

#include "commands/commands.hpp"
#include "fatinspect/compare.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kMostListed{"--limit", 0, "N",
                             "List at most so many fields and stretches of bytes, and sum up the rest; 0 for all "
                             "(default: 10000)"};

void write_change(Printer& out, const Change& change, std::string_view later_image) {
  const auto region_name = [](std::optional<RegionKind> kind) { return kind ? name_of(*kind) : ""; };
  out.record("change")
      .add("change", name_of(change.kind))
      .add_text("path", change.path)
      .add_text("old_path", change.old_path)
      .add_text("kind", change.entry_kind ? name_of(*change.entry_kind) : "")
      .add("id", change.id)
      .add("old_id", change.old_id)
      .add("with_parent", change.with_parent)
      .add_text("similar", change.similar)
      .add_objects("properties", change.properties,
                   [](JsonObject& object, const Change::Property& property) {
                     object.add("name", property.name)
                         .add_text("old_value", property.old_value)
                         .add_text("value", property.value);
                   })
      .add("offset", change.extent ? std::optional{change.extent->offset} : std::nullopt)
      .add("length", change.extent ? std::optional{change.extent->length} : std::nullopt)
      .add_text("region", region_name(change.region))
      .add_text("old_region", region_name(change.old_region))
      .add("bytes", change.bytes)
      .add("partition", change.partition)
      .add("message", change.message)
      .add("later_image", later_image)
      .end();
}

Style style_of_change(ChangeKind kind) {
  switch (kind) {
    case ChangeKind::added: return style::kGood;
    case ChangeKind::deleted:
    case ChangeKind::unreadable: return style::kBad;
    case ChangeKind::size:
    case ChangeKind::volume:
    case ChangeKind::moved:
    case ChangeKind::modified: return style::kDoubt;
    default: return style::kFaint;
  }
}

void print_change(Output& out, const Change& change, bool names_partition) {
  out.untrusted(fmt::format("{:<10}", name_of(change.kind)), style_of_change(change.kind)) << "  ";
  if (names_partition && change.partition) out << fmt::format("partition {}: ", *change.partition);
  if (!change.path.empty()) out.untrusted(change.path, style::kName) << ": ";
  out.untrusted(change.message) << '\n';
}

void print_change_counts(Output& out, const std::map<ChangeKind, std::uint64_t>& counts, std::uint64_t bytes) {
  std::string entries;
  for (const ChangeKind kind : {ChangeKind::added, ChangeKind::deleted, ChangeKind::moved, ChangeKind::modified}) {
    entries += fmt::format("{} {}, ", counts.contains(kind) ? counts.at(kind) : 0, name_of(kind));
  }
  out.line("{}{}", entries, counted(bytes, "byte differs", "bytes differ"));
}

void run_diff(Session& session) {
  Evidence& earlier = session.evidence;
  Evidence later{session.arguments, {.image = earlier.words().front()}, session.messages};
  const Disk& earlier_disk = earlier.disk();
  const Disk& later_disk = later.disk();
  const bool names_partition = !earlier.is_narrowed() &&
                               (earlier_disk.table().partitions.size() > 1 || later_disk.table().partitions.size() > 1);
  ProgressBar bar{"comparing"};
  CompareOptions options{
      .zone = session.out.zone(), .on_loss = session.messages.loss_sink(), .progress = bar.callback()};
  options.most_listed = session.arguments.number(kMostListed).value_or(options.most_listed);
  std::map<ChangeKind, std::uint64_t> counts;
  std::uint64_t bytes = 0;
  compare(earlier_disk, later_disk, options, [&](const Change& change) {
    session.outcome.answer_no();
    ++counts[change.kind];
    bytes += change.bytes;
    if (session.out.wants_json()) {
      write_change(session.out, change, later.name());
    } else if (!change.with_parent) {
      print_change(session.out.text(), change, names_partition);
    }
  });
  later.finish();
  if (session.out.wants_json()) return;
  if (counts.empty()) {
    const bool is_all_read = earlier.image()->unreadable().empty() && later.image()->unreadable().empty();
    session.out.text().line("The {} are the same{}", earlier.is_narrowed() ? "chosen parts of the images" : "images",
                            is_all_read ? "" : ", as far as they can be read");
  } else {
    print_change_counts(session.out.text(), counts, bytes);
  }
}

}  // namespace

Command diff_command() {
  return {.name = "diff",
          .summary = "Say what changed between two images of one medium: files, fields, and every other byte",
          .operands = Operands::image_and_words,
          .words = {.name = "LATER-IMAGE", .is_single = true},
          .options = {kMostListed},
          .examples = {{"monday.E01 friday.img", "Exits 1 if any byte differs"},
                       {"before.img after.img -p 2 --json", "One partition, with a record for each change"}},
          .run = run_diff};
}

}  // namespace fatinspect::app
