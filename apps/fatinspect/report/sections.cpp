#include "report/sections.hpp"

#include <algorithm>

#include "fatinspect/text.hpp"
#include "fatinspect/traits.hpp"
#include "fatinspect/version.hpp"
#include "output/picture.hpp"
#include "report/file_tables.hpp"
#include "report/summary.hpp"
#include "report/unowned_space.hpp"

namespace fatinspect::app::report {
namespace {

using html::element;
using html::Facts;
using html::PagedTable;

/// As a POSIX shell would need it.
std::string command_line(const Arguments& arguments) {
  std::string line = "fatinspect";
  for (const std::string& word : arguments.words) {
    const bool is_plain = !word.empty() && word.find_first_of(" \t\n\"'\\$`&|;<>()*?[]#~!{}") == std::string::npos;
    line += is_plain ? " " : " '";
    for (const char character : word) line += character == '\'' ? std::string{"'\\''"} : std::string{character};
    if (!is_plain) line += '\'';
  }
  return line;
}

class Page {
 public:
  Page(Session& session, Filters& filters, Output& out, const Examination& found, const CaseNotes& notes)
      : session_(session),
        filters_(filters),
        out_(out),
        found_(found),
        notes_(notes),
        image_(*session.evidence.image()),
        gaps_(found.gaps) {}

  void write() {
    struct Section {
      std::string_view id;
      std::string_view title;
      void (Page::*write)();
      bool is_shown = true;
    };
    std::vector<Section> sections{{"summary", "Summary", &Page::summary},
                                  {"evidence", "Evidence", &Page::evidence},
                                  {"marks", "Marks", &Page::marks, notes_.marks.has_value()},
                                  {"layout", "Layout", &Page::layout},
                                  {"activity", "Activity", &Page::activity},
                                  {"findings", "Findings", &Page::findings},
                                  {"mismatches", "Mismatched types", &Page::mismatches, !found_.mismatches.empty()},
                                  {"trashed", "Trashed files", &Page::trashed, !found_.trashed.empty()},
                                  {"pictures", "Pictures", &Page::pictures},
                                  {"deleted", "Deleted and lost files", &Page::recovered},
                                  {"files", "Files", &Page::files},
                                  {"structures", "Structures", &Page::structures},
                                  {"gaps", "What was not read", &Page::gaps}};
    std::erase_if(sections, [](const Section& section) { return !section.is_shown; });
    html::begin_page(out_, "Report on " + session_.evidence.name());
    heading();
    out_ << "<nav>";
    for (const Section& section : sections) element(out_, "a", section.title, fmt::format("href=\"#{}\"", section.id));
    out_ << "</nav>\n";
    for (const Section& section : sections) {
      out_ << "<section id=\"" << section.id << "\">";
      element(out_, "h2", section.title);
      (this->*section.write)();
      out_ << "</section>\n";
    }
    html::end_page(out_);
  }

 private:
  void note(std::string_view text) { html::note(out_, text); }

  void for_each_volume(const std::function<void(const ExaminedVolume&)>& write_part) {
    if (found_.volumes.empty()) {
      note(session_.evidence.layout().volumes().empty() ? "No FAT or exFAT volume was found."
                                                        : "The part that was chosen holds no FAT or exFAT volume.");
    }
    for (const ExaminedVolume& examined : found_.volumes) {
      element(out_, "h3", title_of(examined.volume));
      write_part(examined);
    }
  }

  void heading() {
    Facts items;
    if (!notes_.case_name.empty()) items.emplace_back("Case", notes_.case_name);
    if (!notes_.examiner.empty()) items.emplace_back("Examiner", notes_.examiner);
    for (const std::string& text : notes_.notes) {
      std::string title = "Note";
      for (std::string_view line : split(text, '\n')) {
        if (line.ends_with('\r')) line.remove_suffix(1);
        items.emplace_back(std::exchange(title, ""), line);
      }
    }
    if (!items.empty()) html::facts(out_, items, "case");
  }

  void summary() {
    if (filters_.is_set()) {
      element(out_, "p",
              fmt::format("This report is filtered by {}. Its lists of files, its pictures and its chart hold only "
                          "what passes. The summary, the map and the findings are not filtered.",
                          filters_.as_given()),
              "class=\"notice\"");
    }
    write_summary(session_, out_, found_);
  }

  [[nodiscard]] std::string digest_text(std::size_t index) const {
    if (found_.digests.empty()) return "not computed";
    std::string text = found_.digests[index];
    if (const auto matches = matches_stored(image_, found_.digests, index))
      text += *matches ? " (the same as stored)" : " (NOT the same as stored)";
    if (!image_.unreadable().empty()) text += " (unreadable sectors taken as zeros)";
    return text;
  }

  void evidence() {
    Facts items{{"Image", session_.evidence.name()},
                {"Format", image_.info().format},
                {"Size", fmt::format("{} bytes ({})", image_.size(), format_size(image_.size()))}};
    for (std::size_t index = 0; index < kAlgorithms.size(); ++index)
      items.emplace_back(fmt::format("{} of the disk", kAlgorithmTitles[index]), digest_text(index));
    if (image_.info().files.size() > 1) {
      for (const auto& file : image_.info().files) items.emplace_back("File", to_utf8(file));
    }
    for (const auto& [name, value] : image_.info().acquisition) {
      items.emplace_back("Stored " + name, value);
      std::ranges::replace(items.back().first, '_', ' ');
    }
    if (!session_.evidence.disk().table().disk_id.empty())
      items.emplace_back("Disk identifier", session_.evidence.disk().table().disk_id);
    items.emplace_back("Made with", fmt::format("fatinspect {}", version()));
    items.emplace_back("Command line", command_line(session_.arguments));
    html::facts(out_, items);
    for_each_volume([&](const ExaminedVolume& examined) { identity(examined.volume); });
  }

  void identity(const Volume& volume) {
    const Geometry& geometry = volume.geometry();
    const VolumeSummary summary = volume.summary();
    Facts items{{"Label", summary.label.value_or("none found")},
                {"Serial number", summary.serial.value_or("none")},
                {"Place", fmt::format("{} from offset {}", format_size(geometry.extent().length), geometry.offset)},
                {"Clusters", fmt::format("{} of {}", geometry.cluster_count, format_size(geometry.cluster_bytes()))},
                {"Marked dirty", summary.dirty ? "yes" : "no"}};
    if (traits_of(geometry.type).short_names)
      items.emplace_back("Short names", fmt::format("read in code page {}", volume.code_page()));
    html::facts(out_, items);
  }

  /// What a range starts in.
  [[nodiscard]] std::string place_of(const Mark& mark) const {
    if (mark.kind == Mark::Kind::file || mark.offset >= image_.size()) return mark.path;
    const Region region = session_.evidence.layout().locate(mark.offset).region;
    return fmt::format("starts in: {}{}", describe(region), region.path.empty() ? "" : ", " + region.path);
  }

  void marks() {
    PagedTable table{out_,
                     {{"Mark", "word"}, {"What", "text"}, {"Offset", "number"}, {"Size", "number"}, {"Note", "text"}},
                     "The file holds no marks."};
    for (const Mark& mark : notes_.marks.value_or(std::vector<Mark>{})) {
      table.add({mark.kind == Mark::Kind::file ? "file" : "range", place_of(mark), std::to_string(mark.offset),
                 std::to_string(mark.length), mark.note});
    }
    table.finish();
    note("The offset of a file is that of its entry or, if it has none, of its first byte.");
  }

  void layout() {
    if (found_.scope.length == 0) return note("What was chosen lies beyond the end of the image.");
    const UnownedSpace space{image_, found_, !found_.digests.empty()};
    const Layout& layout = session_.evidence.layout();
    write_picture(out_, session_.evidence.disk(), layout,
                  {.part = found_.scope,
                   .look_closer = [&](Extent cell, RegionKind kind) { return space.finds_in(cell, kind); },
                   .maps_all_sectors = space.reaches_beyond(layout.volumes())});
    note("A cell shows what fills most of it, and anything in use or recovered before unused space.");
  }

  void activity() { found_.activity.write(out_); }
  void mismatches() { write_mismatches(out_, found_); }
  void trashed() { write_trashed(session_, out_, found_); }
  void pictures() { found_.pictures.write(out_); }

  void findings() {
    element(out_, "h3", "The disk");
    findings_table(found_.disk_findings);
    for_each_volume([&](const ExaminedVolume& examined) { findings_table(examined.findings); });
  }

  void findings_table(const Findings& findings) {
    PagedTable table{out_,
                     {{"Severity", "state"}, {"Code", "code"}, {"Offset", "number"}, {"Finding", "text"}},
                     "Nothing was found."};
    for (const Finding& finding : findings) {
      table.add({std::string{name_of(finding.severity)}, std::string{finding.code},
                 finding.offset ? std::to_string(*finding.offset) : "",
                 finding.path.empty() ? finding.message : finding.path + ": " + finding.message});
    }
    table.finish();
  }

  void recovered() {
    for (const std::string& inference : found_.inferences) element(out_, "p", inference + '.');
    if (!found_.recovered.empty()) {
      note(
          "verified: checksums or a complete decode cover the file. probable: one reading stands out, and nothing "
          "speaks against it. doubtful: a best guess. partial: some clusters are lost. overwritten: nothing usable is "
          "left. moved: it lives on under another entry. A ? in a name stands for what is lost. Types and hashes are "
          "those of what recover --all writes.");
    }
    write_recovered(session_, out_, found_);
  }

  void files() {
    note("A time with no offset is the local time of whatever wrote it. Types are by content.");
    for_each_volume([&](const ExaminedVolume& examined) { write_entries(session_, filters_, out_, examined); });
  }

  void structures() {
    for (const Structure& each : session_.evidence.disk().annotate_mbr()) html::structure(out_, each);
    for (const Structure& each : session_.evidence.disk().annotate_gpt()) html::structure(out_, each);
    for_each_volume([&](const ExaminedVolume& examined) { boot_structures(examined.volume); });
  }

  void boot_structures(const Volume& volume) {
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
    for (const Extent& bad : image_.unreadable())
      gaps_.emplace_back("Unreadable", fmt::format("{} bytes at offset {}, taken as zeros", bad.length, bad.offset));
    if (gaps_.empty()) return note("Everything that this report needed could be read.");
    html::facts(out_, gaps_);
  }

  Session& session_;
  Filters& filters_;
  Output& out_;
  const Examination& found_;
  const CaseNotes& notes_;
  const Image& image_;
  Facts gaps_;
};

}  // namespace

void write_report(Session& session, Filters& filters, Output& out, const Examination& found, const CaseNotes& notes) {
  Page{session, filters, out, found, notes}.write();
}

}  // namespace fatinspect::app::report
