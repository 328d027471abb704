#include "report/sections.hpp"

#include <algorithm>

#include "fatinspect/check.hpp"
#include "fatinspect/file_data.hpp"
#include "fatinspect/overview.hpp"
#include "fatinspect/recovery.hpp"
#include "fatinspect/text.hpp"
#include "fatinspect/traits.hpp"
#include "fatinspect/version.hpp"
#include "output/picture.hpp"
#include "output/records.hpp"
#include "output/recoveries.hpp"
#include "report/html.hpp"

namespace fatinspect::app {
namespace {

using html::element;
using html::PagedTable;
using Facts = std::vector<std::pair<std::string, std::string>>;

std::string title_of(const Volume& volume) {
  const std::string_view type = name_of(volume.geometry().type);
  return volume.partition() ? fmt::format("Partition {} ({})", *volume.partition(), type)
                            : fmt::format("The {} volume", type);
}

/// As a POSIX shell would need it.
std::string command_line(const Arguments& arguments) {
  std::string line = "fatinspect";
  for (const std::string& word : arguments.words) {
    const bool is_plain = !word.empty() && word.find_first_of(" \t\"'\\$`&|;<>()*?[]#~!{}") == std::string::npos;
    line += is_plain ? " " : " '";
    for (const char character : word) line += character == '\'' ? std::string{"'\\''"} : std::string{character};
    if (!is_plain) line += '\'';
  }
  return line;
}

class Report {
 public:
  Report(Session& session, Output& out) : session_(session), out_(out) {
    const Extent scope = session.evidence.scope();
    coverage_ = coverage_of(session.evidence.disk(), session.evidence.layout(), scope);
  }

  void write(std::string_view sha256) {
    html::begin_page(out_, "Report on " + session_.evidence.name());
    out_ << R"(<nav><a href="#evidence">Evidence</a><a href="#layout">Layout</a><a href="#findings">Findings</a>)"
            R"(<a href="#deleted">Deleted files</a><a href="#files">Files</a><a href="#structures">Structures</a>)"
            R"(<a href="#gaps">Not read</a></nav>)";
    element(out_, "h2", "Evidence", "id=\"evidence\"");
    evidence(sha256);
    note_truncation();
    for_each_volume(&Report::identity);
    element(out_, "h2", "Layout", "id=\"layout\"");
    write_picture(out_, session_.evidence.disk(), session_.evidence.layout());
    element(out_, "h2", "Findings", "id=\"findings\"");
    element(out_, "h3", "The disk");
    findings(session_.evidence.disk());
    for_each_volume(&Report::findings<Volume>);
    element(out_, "h2", "Deleted files", "id=\"deleted\"");
    note(
        "verified: checksums or a complete decode cover the file. probable: the metadata gives one reading. doubtful: "
        "a best guess. partial: some clusters are lost. overwritten: nothing usable is left. moved: it lives on under "
        "another entry. A ? in a name stands for what is lost.");
    for_each_volume(&Report::deleted_files);
    element(out_, "h2", "Files", "id=\"files\"");
    note("A time with no offset is the local time of whatever wrote it.");
    for_each_volume(&Report::files);
    element(out_, "h2", "Structures", "id=\"structures\"");
    for (const Structure& each : session_.evidence.disk().annotate_mbr()) html::structure(out_, each);
    for (const Structure& each : session_.evidence.disk().annotate_gpt()) html::structure(out_, each);
    for_each_volume(&Report::structures);
    element(out_, "h2", "What could not be read", "id=\"gaps\"");
    gaps();
    html::end_page(out_);
  }

 private:
  void note(std::string_view text) { element(out_, "p", text, "class=\"note\""); }

  void for_each_volume(void (Report::*section)(const Volume&)) {
    if (coverage_.volumes.empty())
      note(session_.evidence.layout().volumes().empty() ? "No FAT or exFAT volume was found."
                                                        : "The part that was chosen holds no FAT or exFAT volume.");
    for (const Volume& volume : coverage_.volumes) {
      element(out_, "h3", title_of(volume));
      (this->*section)(volume);
    }
  }

  [[nodiscard]] std::string time_text(const std::optional<Timestamp>& stored) const {
    const auto time = session_.out.in_zone(stored);
    return time ? iso8601(*time) : "";
  }

  void evidence(std::string_view sha256) {
    const Image& image = *session_.evidence.image();
    Facts items{{"Image", session_.evidence.name()},
                {"Format", image.info().format},
                {"Size", fmt::format("{} bytes ({})", image.size(), format_size(image.size()))},
                {"SHA-256 of the disk", sha256.empty() ? "not computed" : std::string{sha256}}};
    if (!image.unreadable().empty()) items.back().second += " (unreadable sectors taken as zeros)";
    if (image.info().files.size() > 1) {
      for (const auto& file : image.info().files) items.emplace_back("File", to_utf8(file));
    }
    for (const auto& [name, value] : image.info().acquisition) {
      items.emplace_back("Stored " + name, value);
      std::ranges::replace(items.back().first, '_', ' ');
    }
    if (!session_.evidence.disk().table().disk_id.empty())
      items.emplace_back("Disk identifier", session_.evidence.disk().table().disk_id);
    items.emplace_back("Made with", fmt::format("fatinspect {}", version()));
    items.emplace_back("Command line", command_line(session_.arguments));
    html::facts(out_, items);
  }

  void note_truncation() {
    const std::uint64_t size = session_.evidence.image()->size();
    const Offset end = std::max(coverage_.volumes_end, coverage_.partitions_end);
    if (end <= size) return;
    const std::string text =
        fmt::format("The image has {} bytes, but its partitions and volumes reach to byte {}", size, end);
    element(out_, "p", text + ". What this report does not find may lie in the missing part.", "data-state=\"error\"");
    gaps_.emplace_back("Truncated", text);
    session_.messages.warn_incomplete("the image is truncated, and the report covers only what it holds");
  }

  void identity(const Volume& volume) {
    const Geometry& geometry = volume.geometry();
    const VolumeSummary summary = volume.summary();
    html::facts(out_,
                {{"Label", summary.label.value_or("none found")},
                 {"Serial number", summary.serial.value_or("none")},
                 {"Place", fmt::format("{} from offset {}", format_size(geometry.extent().length), geometry.offset)},
                 {"Clusters", fmt::format("{} of {}", geometry.cluster_count, format_size(geometry.cluster_bytes()))},
                 {"Marked dirty", summary.dirty ? "yes" : "no"}});
    if (traits_of(geometry.type).short_names)
      note(fmt::format("Short names and labels are read in code page {}.", volume.code_page()));
  }

  template <typename Subject>
  void findings(const Subject& subject) {
    PagedTable table{out_,
                     {{"Severity", "state"}, {"Code", "code"}, {"Offset", "number"}, {"Finding", "text"}},
                     "Nothing was found."};
    check(subject, [&](const Finding& finding) {
      table.add({std::string{name_of(finding.severity)}, std::string{finding.code},
                 finding.offset ? std::to_string(*finding.offset) : "",
                 finding.path.empty() ? finding.message : finding.path + ": " + finding.message});
    });
    table.finish();
  }

  void deleted_files(const Volume& volume) {
    PagedTable table{
        out_,
        {{"Verdict", "state"}, {"Path", "text"}, {"Size", "number"}, {"Evidence", "text"}, {"SHA-256", "hash"}},
        "No entry of a deleted file was found."};
    ProgressBar bar{"judging deleted files"};
    // Losses in directories are told with the list of files.
    std::optional<Finding> limit;
    const auto on_loss = [&](const Finding& loss) {
      if (!limit && tells_of_limit(loss) && !loss.code.starts_with("directory_")) limit = loss;
    };
    recover(volume, {.on_loss = on_loss, .progress = bar.callback()}, [&](const Recovery& result) {
      table.add({std::string{name_of(result.verdict)}, result.entry.path, std::to_string(result.entry.size),
                 result.evidence, result.sha256});
    });
    table.finish();
    if (!limit) return;
    session_.messages.warn_incomplete(*limit);
    gaps_.emplace_back(title_of(volume), limit->message);
  }

  void files(const Volume& volume) {
    PagedTable table{out_,
                     {{"Path", "text"},
                      {"State", "state"},
                      {"Size", "number"},
                      {"Attributes", "code"},
                      {"Created", "code"},
                      {"Modified", "code"},
                      {"Cluster", "number"},
                      {"Id", "number"}},
                     "No entry was found."};
    constexpr std::uint64_t kMostListed = 100;
    std::uint64_t losses = 0;
    const auto on_loss = [&](const Finding& loss) {
      if (++losses > kMostListed) return;
      session_.messages.warn_incomplete(loss);
      gaps_.emplace_back(title_of(volume), loss.path + ": " + loss.message);
    };
    // Only files that share chains can use this up, and the findings name those.
    RunBudget contents{volume, std::uint64_t{2} * volume.geometry().cluster_count};
    const auto state_of = [&](const Entry& entry) -> std::string {
      if (entry.deleted || !entry.has_content()) return entry.deleted ? "deleted" : "";
      const auto content = contents.content(entry);
      if (!content) return "unchecked";
      return content->loss.empty() ? "" : "incomplete";
    };
    volume.walk(volume.root(), {.recursive = true, .deleted = true, .on_loss = on_loss}, [&](const Entry& entry) {
      table.add({entry.kind == EntryKind::dir ? entry.path + '/' : entry.path, state_of(entry),
                 std::to_string(entry.size), attribute_letters(entry), time_text(entry.created),
                 time_text(entry.modified), std::to_string(entry.first_cluster.number),
                 std::to_string(entry.id.offset)});
      return true;
    });
    table.finish();
    if (losses > kMostListed)
      gaps_.emplace_back(title_of(volume), fmt::format("and {} more of these", losses - kMostListed));
  }

  void structures(const Volume& volume) {
    try {
      for (const Structure& each : volume.annotate_boot(BootCopy::main)) html::structure(out_, each);
      if (volume.geometry().fsinfo_sector) html::structure(out_, volume.annotate_fsinfo(BootCopy::main));
      if (!volume.geometry().backup_sector) return;
      Facts differences;
      for (const FieldDifference& each : volume.compare_boot())
        differences.emplace_back(each.main.name, fmt::format("{} in the main copy, {} in the backup",
                                                             to_hex(each.main.raw), to_hex(each.backup.raw)));
      element(out_, "h4", differences.empty() ? "The backup is the same" : "Where the backup differs");
      html::facts(out_, differences);
    } catch (const Error& error) {
      note(error.what());
      gaps_.emplace_back(title_of(volume), error.what());
    }
  }

  void gaps() {
    for (const Extent& bad : session_.evidence.image()->unreadable())
      gaps_.emplace_back("Unreadable", fmt::format("{} bytes at offset {}, taken as zeros", bad.length, bad.offset));
    for (const Partition& partition : coverage_.unexamined) {
      const bool is_beyond = partition.extent.offset >= session_.evidence.image()->size();
      const char* reason = is_beyond ? "it lies beyond the end of the image" : "no known file system";
      gaps_.emplace_back(fmt::format("Partition {}", partition.number),
                         "not examined: " + partition.fs.value_or(reason));
    }
    gaps_.empty() ? note("Everything that this report needed could be read.") : html::facts(out_, gaps_);
  }

  Session& session_;
  Output& out_;
  Coverage coverage_;
  Facts gaps_;
};

}  // namespace

void write_report(Session& session, Output& out, std::string_view sha256) { Report{session, out}.write(sha256); }

}  // namespace fatinspect::app
