#include "output/picture.hpp"

#include <algorithm>
#include <set>

#include "fatinspect/overview.hpp"
#include "fatinspect/text.hpp"
#include "output/markup.hpp"

namespace fatinspect::app {
namespace {

constexpr std::size_t kMargin = 16;
constexpr std::size_t kCell = 9;
constexpr std::size_t kColumns = 96;
constexpr std::size_t kMostRows = 24;
constexpr std::size_t kWidth = kCell * kColumns;

class Picture {
 public:
  explicit Picture(const PictureOptions& options) : options_(options) {}

  /// Small parts are widened, or a boot sector could not be seen beside the clusters.
  void add_parts(const Overview& overview, std::string_view title) {
    heading(fmt::format("{}: {}, small parts widened", title, format_size(overview.range.length)));
    const auto count = static_cast<double>(overview.parts.size());
    const double least = std::min(14.0, kWidth / 2.0 / count);
    double x = kMargin;
    for (const Overview::Part& part : overview.parts) {
      const double width = least + (kWidth - least * count) * static_cast<double>(part.extent.length) /
                                       static_cast<double>(overview.range.length);
      const Shade shade = part.kind ? shade_of(*part.kind) : kClustersShade;
      const std::string text =
          fmt::format("{}{}, {}", part.partition ? fmt::format("partition {}: ", *part.partition) : "",
                      part.description, format_size(part.extent.length));
      body_ += fmt::format(
          R"(<rect x="{:.1f}" y="{}" width="{:.1f}" height="36" fill="{}" stroke="#fff"><title>{} at offset {}</title></rect>)"
          "\n",
          x, y_, width, shade.rgb, escape_markup(text), part.extent.offset);
      if (!part.kind && width > 7.5 * static_cast<double>(text.size()))
        body_ += fmt::format(R"(<text x="{:.1f}" y="{}" fill="#fff">{}</text>)", x + 10, y_ + 23, escape_markup(text));
      colours_.insert(shade.rgb);
      x += width;
    }
    y_ += 44;
  }

  void add_clusters(const Volume& volume, const Overview& overview) {
    const Geometry& geometry = volume.geometry();
    const std::uint64_t per_cell = overview.cell_bytes / geometry.cluster_bytes();
    heading(fmt::format("{} clusters{}: {} in a cell", name_of(geometry.type),
                        volume.partition() ? fmt::format(" of partition {}", *volume.partition()) : "",
                        counted(per_cell, "cluster")));
    add_cells(overview,
              [&](std::size_t cell) { return fmt::format("cluster {}", kFirstDataCluster + cell * per_cell); });
  }

  void add_sectors(const Overview& overview) {
    heading(fmt::format("All sectors: {} in a cell", format_size(overview.cell_bytes)));
    add_cells(overview, [&](std::size_t cell) {
      return fmt::format("offset {}", overview.range.offset + cell * overview.cell_bytes);
    });
  }

  void write(Output& out) {
    constexpr std::size_t kPerRow = 3;
    std::size_t index = 0;
    for (const Shade& shade : all_shades()) {
      if (!colours_.contains(shade.rgb)) continue;
      const std::size_t x = kMargin + index % kPerRow * (kWidth / kPerRow);
      const std::size_t y = y_ + 6 + index++ / kPerRow * 20;
      body_ += fmt::format(
          R"(<g class="key"><rect x="{}" y="{}" width="12" height="12" fill="{}" stroke="#a0aec0" stroke-width="0.5"/>)"
          R"(<text x="{}" y="{}" font-size="12">{}</text></g>)"
          "\n",
          x, y, shade.rgb, x + 17, y + 11, shade.words);
    }
    out << fmt::format(
               R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" role="img" )"
               R"(font-family="sans-serif" font-size="13" fill="#1a202c"><title>The layout of the disk</title>)"
               R"(<rect width="{0}" height="{1}" fill="#fff"/>)"
               "\n",
               kWidth + 2 * kMargin, y_ + (index + kPerRow - 1) / kPerRow * 20 + kMargin)
        << body_ << "</svg>\n";
  }

 private:
  [[nodiscard]] std::vector<Shade> shades_of(const Overview& overview) const {
    std::vector<Shade> shades;
    for (const RegionKind kind : overview.cells) {
      const Extent cell{overview.range.offset + shades.size() * overview.cell_bytes, overview.cell_bytes};
      std::optional<Finds> finds;
      if (options_.look_closer) finds = options_.look_closer(cell.within(overview.range), kind);
      shades.push_back(finds ? shade_of(*finds) : shade_of(kind));
    }
    return shades;
  }

  void add_cells(const Overview& overview, const std::function<std::string(std::size_t cell)>& place_of) {
    const std::vector<Shade> cells = shades_of(overview);
    for (std::size_t first = 0, end = 0; first < cells.size(); first = end) {
      for (end = first + 1; end < cells.size() && end % kColumns != 0 && cells[end] == cells[first];) ++end;
      // A dashed line draws a whole run of cells.
      body_ += fmt::format(
          R"(<path d="M{} {}h{}" stroke="{}" stroke-width="8" stroke-dasharray="8 1"><title>From {}: {}</title></path>)"
          "\n",
          kMargin + first % kColumns * kCell, y_ + first / kColumns * kCell + 4, (end - first) * kCell,
          cells[first].rgb, place_of(first), cells[first].words);
      colours_.insert(cells[first].rgb);
    }
    y_ += (cells.size() + kColumns - 1) / kColumns * kCell + 8;
  }

  void heading(std::string_view text) {
    body_ += fmt::format(R"(<text x="{}" y="{}" font-weight="bold">{}</text>)"
                         "\n",
                         kMargin, y_ + 18, text);
    y_ += 26;
  }

  const PictureOptions& options_;
  std::string body_;
  std::size_t y_ = 4;
  std::set<std::string_view> colours_;
};

}  // namespace

void write_picture(Output& out, const Disk& disk, const Layout& layout, const PictureOptions& options) {
  const Extent image{0, disk.image().size()};
  const Extent shown = options.part.value_or(image);
  Picture picture{options};
  picture.add_parts(survey(layout, shown, 1), shown == image ? "The disk" : "The chosen part of the disk");
  for (const Volume& volume : layout.volumes()) {
    const Extent clusters = volume.geometry().data_area().within(shown);
    if (clusters.length != 0)
      picture.add_clusters(volume, survey(layout, clusters, kColumns * kMostRows, volume.geometry().cluster_bytes()));
  }
  if (options.maps_all_sectors)
    picture.add_sectors(survey(layout, shown, kColumns * kMostRows, disk.table().sector_size));
  picture.write(out);
}

}  // namespace fatinspect::app
