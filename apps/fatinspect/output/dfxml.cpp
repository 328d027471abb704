// Digital Forensics XML. Its schema fixes the order of the elements.
#include "fatinspect/file_data.hpp"
#include "fatinspect/sleuth_kit.hpp"
#include "fatinspect/version.hpp"
#include "output/markup.hpp"
#include "output/timelines.hpp"

namespace fatinspect::app {
namespace {

class Dfxml final : public TimelineWriter {
 public:
  Dfxml(Printer& printer, Messages& messages, const Volume& volume)
      : printer_(printer),
        messages_(messages),
        volume_(volume),
        out_(printer.raw()),
        sleuth_kit_(volume),
        contents_(volume, volume.image().size() / 16 + 100000) {
    const Geometry& geometry = volume_.geometry();
    out_ << "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
            "<dfxml xmlns=\"http://www.forensicswiki.org/wiki/Category:Digital_Forensics_XML\" "
            "xmlns:dc=\"http://purl.org/dc/elements/1.1/\" version=\"1.2.0\">\n"
            "  <metadata><dc:type>Disk Image</dc:type></metadata>\n";
    out_.line("  <creator><program>fatinspect</program><version>{}</version></creator>", version());
    out_.line("  <source><image_filename>{}</image_filename></source>", escape_markup(printer.image_name()));
    out_.line("  <volume offset=\"{}\">", geometry.offset);
    out_.line("    <partition_offset>{}</partition_offset>", geometry.offset);
    out_.line("    <sector_size>{}</sector_size>", geometry.bytes_per_sector);
    out_.line("    <block_size>{}</block_size>", geometry.cluster_bytes());
    out_.line("    <ftype_str>{}</ftype_str>", name_of(geometry.type));
    out_.line("    <block_count>{}</block_count>", geometry.cluster_count);
  }

  void add(const Entry& entry) override {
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
    // The format has no way to say that runs are a guess, as those of a deleted file are.
    if (!entry.deleted && (directory || entry.has_content())) put_runs(entry);
    out_ << "    </fileobject>\n";
  }

  void finish() override { out_ << "  </volume>\n</dfxml>\n"; }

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
      const Extent extent = piece.extent;
      const std::string where = piece.zeros ? "fill=\"0\""
                                            : fmt::format(R"(fs_offset="{}" img_offset="{}")",
                                                          extent.offset - volume_.geometry().offset, extent.offset);
      out_.line(R"(        <byte_run file_offset="{}" {} len="{}"/>)",
                std::exchange(position, position + extent.length), where, extent.length);
    }
    out_ << "      </byte_runs>\n";
  }

  Printer& printer_;
  Messages& messages_;
  const Volume& volume_;
  Output& out_;
  SleuthKitView sleuth_kit_;
  RunBudget contents_;
};

}  // namespace

std::unique_ptr<TimelineWriter> make_dfxml(Printer& printer, Messages& messages, const Volume& volume) {
  return std::make_unique<Dfxml>(printer, messages, volume);
}

}  // namespace fatinspect::app
