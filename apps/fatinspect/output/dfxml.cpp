// Digital Forensics XML. Its schema fixes the order of the elements.
#include <algorithm>
#include <map>

#include "fatinspect/file_data.hpp"
#include "fatinspect/sleuth_kit.hpp"
#include "fatinspect/solution.hpp"
#include "fatinspect/version.hpp"
#include "output/markup.hpp"
#include "output/timelines.hpp"

namespace fatinspect::app {
namespace {

using RemnantsById = std::map<std::uint64_t, std::vector<Solution::Remnant>>;

/// The format can't mark a run as a guess. What is left of a partly overwritten file is one, unless the volume tells.
bool has_known_place(const Recovery& file) {
  if (file.verdict == Verdict::partial) return file.method == "chain" || file.entry.contiguous;
  return file.verdict == Verdict::verified || file.verdict == Verdict::probable;
}

/// Each file's in the order of its bytes.
RemnantsById gather_remnants(Solution& solution) {
  RemnantsById files;
  for (const Solution::Remnant& remnant : solution.remnants_from(0)) {
    if (has_known_place(*remnant.file)) files[remnant.file->entry.id.offset].push_back(remnant);
  }
  for (auto& [id, remnants] : files) std::ranges::sort(remnants, {}, &Solution::Remnant::file_offset);
  return files;
}

class Dfxml final : public TimelineWriter {
 public:
  Dfxml(Printer& printer, Messages& messages, const Volume& volume)
      : printer_(printer),
        messages_(messages),
        volume_(volume),
        out_(printer.raw()),
        sleuth_kit_(volume),
        solution_(volume),
        contents_(volume, volume.image().size() / 16 + 100000) {
    const Geometry& geometry = volume_.geometry();
    if (printer.starts_document()) {
      out_ << "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
              "<dfxml xmlns=\"http://www.forensicswiki.org/wiki/Category:Digital_Forensics_XML\" "
              "xmlns:dc=\"http://purl.org/dc/elements/1.1/\" version=\"1.2.0\">\n"
              "  <metadata><dc:type>Disk Image</dc:type></metadata>\n";
      out_.line("  <creator><program>fatinspect</program><version>{}</version></creator>", version());
      out_.line("  <source><image_filename>{}</image_filename></source>", escape_markup(printer.image_name()));
    }
    out_.line("  <volume offset=\"{}\">", geometry.offset);
    out_.line("    <partition_offset>{}</partition_offset>", geometry.offset);
    out_.line("    <sector_size>{}</sector_size>", geometry.bytes_per_sector);
    out_.line("    <block_size>{}</block_size>", geometry.cluster_bytes());
    out_.line("    <ftype_str>{}</ftype_str>", name_of(geometry.type));
    out_.line("    <block_count>{}</block_count>", geometry.cluster_count);
  }

  void add(const Entry& entry) override {
    if (entry.kind == EntryKind::label && !entry.has_content()) return;
    const bool directory = entry.kind == EntryKind::dir;
    out_ << "    <fileobject>\n";
    out_.line("      <parent_object><inode>{}</inode></parent_object>", sleuth_kit_.inode(entry.parent));
    element("filename", escape_markup(std::string_view{entry.path}.substr(1)));
    if (volume_.partition()) element("partition", *volume_.partition());
    element("id", entry.id.offset);
    element("name_type", directory ? 'd' : 'r');
    element("filesize", entry.size);
    element(entry.deleted ? "unalloc" : "alloc", 1);
    if (entry.orphan) element("orphan", 1);
    element("inode", sleuth_kit_.inode(entry.id));
    element("meta_type", directory ? 2 : 1);
    put_time("mtime", entry.modified);
    put_time("atime", entry.accessed);
    put_time("crtime", entry.created);
    if (entry.deleted && entry.kind == EntryKind::file && entry.size != 0) put_remnants(entry);
    if (!entry.deleted && (directory || entry.has_content())) put_runs(entry);
    out_ << "    </fileobject>\n";
  }

  void finish() override { out_ << "  </volume>\n"; }

 private:
  template <typename T>
  void element(std::string_view name, const T& value) {
    out_.line("      <{0}>{1}</{0}>", name, value);
  }

  void put_time(std::string_view name, const std::optional<Timestamp>& stored) {
    if (!stored) return;
    const bool is_date = stored->precision == Timestamp::Precision::day;
    const std::string_view precision = is_date                                             ? " prec=\"86400\""
                                       : stored->precision == Timestamp::Precision::second ? " prec=\"2\""
                                                                                           : "";
    out_.line("      <{0}{1}>{2}{3}</{0}>", name, precision, iso8601(*printer_.in_zone(stored)),
              is_date ? "T00:00:00" : "");
  }

  void put_runs(const Entry& entry) {
    const auto content = contents_.content(entry);
    if (!content) return;
    messages_.warn_of_damage(entry.path, *content);
    if (contents_.is_spent())
      messages_.warn_incomplete("the chains share so many clusters that the byte runs of later files are left out");
    if (content->pieces.empty()) return;
    out_ << "      <byte_runs>\n";
    std::uint64_t position = 0;
    for (const Content::Piece& piece : content->pieces) {
      put_run(position, piece);
      position += piece.extent.length;
    }
    out_ << "      </byte_runs>\n";
  }

  /// What is lost of a deleted file is a gap between the file offsets of its runs.
  void put_remnants(const Entry& entry) {
    if (!remnants_) remnants_ = gather_remnants(solution_);
    const auto found = remnants_->find(entry.id.offset);
    if (found == remnants_->end()) return;
    const Extent valid{0, std::min(entry.size, entry.valid_size)};
    const Extent image{0, volume_.image().size()};
    bool is_open = false;
    for (const Solution::Remnant& remnant : found->second) {
      // A remnant is whole clusters.
      const Extent part = Extent{remnant.file_offset, remnant.extent.within(image).length}.within(valid);
      if (part.length == 0) continue;
      if (!std::exchange(is_open, true)) out_ << "      <byte_runs>\n";
      put_run(part.offset, {{remnant.extent.offset, part.length}});
    }
    if (!is_open) return;
    if (valid.length < entry.size) put_run(valid.length, {{0, entry.size - valid.length}, true});
    out_ << "      </byte_runs>\n";
  }

  void put_run(std::uint64_t file_offset, const Content::Piece& piece) {
    const Extent extent = piece.extent;
    const std::string where = piece.zeros ? "fill=\"0\""
                                          : fmt::format(R"(fs_offset="{}" img_offset="{}")",
                                                        extent.offset - volume_.geometry().offset, extent.offset);
    out_.line(R"(        <byte_run file_offset="{}" {} len="{}"/>)", file_offset, where, extent.length);
  }

  Printer& printer_;
  Messages& messages_;
  const Volume& volume_;
  Output& out_;
  SleuthKitView sleuth_kit_;
  Solution solution_;
  std::optional<RemnantsById> remnants_;
  RunBudget contents_;
};

}  // namespace

std::unique_ptr<TimelineWriter> make_dfxml(Printer& printer, Messages& messages, const Volume& volume) {
  return std::make_unique<Dfxml>(printer, messages, volume);
}

void end_dfxml(Printer& printer) {
  if (printer.has_document()) printer.raw() << "</dfxml>\n";
}

}  // namespace fatinspect::app
