#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "commands/commands.hpp"
#include "fatinspect/text.hpp"
#include "fatinspect/traits.hpp"
#include "output/records.hpp"
#include "session/identification.hpp"
#include "session/path_pattern.hpp"
#include "session/recovery_run.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kLong{"--long", 'l', "", "Add the id, attributes, size, time, first cluster and short name"};
constexpr Option kRecursive{"--recursive", 'r', "", "Descend into directories"};
constexpr Option kDeleted{"--deleted", 'd', "", "Add deleted entries, and descend into deleted directories"};
constexpr Option kDeletedOnly{"--deleted-only", 'D', "", "Show only deleted entries"};
constexpr Option kAll{"--all", 'a', "", "Add labels and dot entries"};

std::size_t widest_time(const Traits& traits, const TimeZone& zone) {
  if (traits.time_zones) return kIso8601Length;
  return std::string_view{zone.is_set() ? "2016-09-07T23:48:16+08:00" : "2016-09-07T23:48:16"}.size();
}

class Listing {
 public:
  Listing(Session& session, bool whole_paths)
      : session_(session),
        volume_(session.evidence.volume()),
        whole_paths_(whole_paths),
        long_(session.arguments.has(kLong)),
        traits_(traits_of(volume_.geometry().type)),
        time_width_(widest_time(traits_, session.out.zone())),
        id_width_(std::to_string(volume_.geometry().extent().length).size()),
        size_width_(std::clamp<std::size_t>(id_width_, 4, std::to_string(traits_.largest_file).size())),
        cluster_width_(std::max<std::size_t>(7, std::to_string(volume_.geometry().cluster_count).size())) {
    if (session.out.wants_json()) return;
    Output& out = session.out.text();
    if (!long_) return;
    out.untrusted(
        fmt::format("{:>{}}  attrs  {:>{}}  {:<{}}  {:>{}}  {}name", "id", id_width_, "size", size_width_, "modified",
                    time_width_, "cluster", cluster_width_, traits_.short_names ? "short name    " : ""),
        style::kFaint)
        << '\n';
  }

  void add(const Entry& entry, const FileFacts* facts) {
    const bool shows_short_name = long_ || session_.out.wants_json();
    if (entry.needs_code_page ||
        (shows_short_name && std::ranges::any_of(entry.short_name, [](char each) { return (each & 0x80) != 0; }))) {
      session_.messages.note_code_page(volume_.code_page());
    }
    if (session_.out.wants_json() && facts != nullptr) return write_entry(session_.out, entry, *facts);
    if (session_.out.wants_json()) return write_entry(session_.out, entry);
    Output& out = session_.out.raw();
    if (long_) print_details(out, entry);
    const bool directory = entry.kind == EntryKind::dir;
    out.untrusted(whole_paths_ ? entry.path : entry.name, entry.deleted ? style::kBad
                                                          : directory   ? style::kDirectory
                                                                        : style::kPlain);
    if (directory) out << '/';
    if (entry.kind == EntryKind::label) out << (entry.has_content() ? "  (label with data)" : "  (label)");
    if (entry.deleted)
      out << (entry.orphan ? "  (orphan)" : entry.remnant ? "  (deleted, after the end marker)" : "  (deleted)");
    if (facts != nullptr) print_facts(out, *facts);
    out << '\n';
  }

 private:
  void print_facts(Output& out, const FileFacts& facts) const {
    const std::string described = describe_facts(session_.out, facts);
    if (!described.empty()) (out << "  ").untrusted('[' + described + ']', style::kFaint);
  }

  void print_details(Output& out, const Entry& entry) const {
    constexpr std::size_t kShortNameWidth = 12;
    const auto modified = session_.out.in_zone(entry.modified);
    out << fmt::format("{:>{}}  {}  {:>{}}  {:<{}}  {:>{}}  ", entry.id.offset, id_width_, attribute_letters(entry),
                       entry.size, size_width_, modified ? iso8601(*modified) : "-", time_width_,
                       entry.first_cluster.number, cluster_width_);
    if (!traits_.short_names) return;
    const std::string short_name = printable(entry.short_name);
    (out << short_name).spaces(kShortNameWidth + 2 - std::min(kShortNameWidth, display_width(short_name)));
  }

  Session& session_;
  const Volume& volume_;
  bool whole_paths_;
  bool long_;
  Traits traits_;
  std::size_t time_width_;
  std::size_t id_width_;
  std::size_t size_width_;
  std::size_t cluster_width_;
};

/// Where else a file that was not found may be.
std::string wider_searches(const Arguments& arguments, const WalkOptions& options) {
  std::vector<std::string_view> ways;
  if (!arguments.has(kRecursive) && !options.orphans) ways.emplace_back("-r looks in the directories below");
  if (!options.deleted && !options.orphans) ways.emplace_back("-d adds deleted files");
  if (ways.empty()) ways.push_back(kTryRecoverAll);
  return fmt::format("{}", fmt::join(ways, ", and "));
}

void run_ls(Session& session) {
  const Arguments& arguments = session.arguments;
  Filters filters{session};
  const Volume& volume = volume_or_advice(session);
  const std::optional<PathPattern> pattern = PathPattern::of(session);
  const Entry top = pattern ? pattern->top() : session.evidence.entry_or_root();
  const bool deleted_only = arguments.has(kDeletedOnly);
  const bool at_any_depth = arguments.has(kRecursive) || arguments.has(option::kOrphans);
  const WalkOptions options{.recursive = arguments.has(kRecursive) || (pattern && pattern->descends()),
                            .deleted = arguments.has(kDeleted) || deleted_only || top.deleted,
                            .all = arguments.has(kAll),
                            .on_loss = session.messages.loss_sink(),
                            .orphans = arguments.has(option::kOrphans)};
  Listing listing{session, at_any_depth || pattern || filters.is_set() || top.kind != EntryKind::dir};
  std::optional<Identification> identification;
  // Records keep what a filter has read anyway. Text stays a list of paths, but a mismatch needs its reason.
  if (arguments.has(option::kIdentify) || arguments.has(option::kMismatch) ||
      (filters.tests_content() && session.out.wants_json()))
    identification.emplace(session, filters.identifier(volume));
  bool is_empty = true;
  const auto visit = [&](const Entry& entry) {
    if (deleted_only && !entry.deleted) return true;
    if ((pattern && !pattern->matches(entry, at_any_depth)) || !filters.accepts(entry)) return true;
    if (identification) {
      const FileFacts facts = identification->facts_of(entry);
      listing.add(entry, &facts);
    } else {
      listing.add(entry, nullptr);
    }
    is_empty = is_empty && (entry.dot || entry.kind == EntryKind::label);
    return true;
  };
  if (top.kind != EntryKind::dir) {
    visit(top);
    filters.sum_up();
    return;
  }
  volume.walk(top, options, visit);
  if (identification) identification->sum_up();
  const std::string advice = wider_searches(arguments, options);
  filters.sum_up(advice);
  if (!is_empty || filters.is_set()) return;
  session.messages.say(LogLevel::note, pattern ? fmt::format("nothing matches {}; {}", *session.evidence.path(), advice)
                                               : fmt::format("no file or directory to list; {}", kTryRecoverAll));
}

}  // namespace

Command ls_command() {
  return {.name = "ls",
          .summary = "List entries, hidden and system ones included",
          .operands = Operands::image_and_path,
          .options = with_filters(
              {kLong, kRecursive, kDeleted, kDeletedOnly, kAll, option::kIdentify, option::kOrphans, option::kEntry}),
          .examples = {{"disk.img -l /DCIM", "One directory in detail"},
                       {"disk.img -rD", "Everything that was deleted"},
                       {"disk.img -r '*.jpg'", "By name, in every directory"},
                       {"disk.img -rd --type image --after 2024-03-05",
                        "Pictures, whatever they are called, from that day on"},
                       {"disk.img -rd --json --tz Europe/Paris", "All entries, for a script"}},
          .scope = Scope::volume,
          .run = run_ls};
}

}  // namespace fatinspect::app
