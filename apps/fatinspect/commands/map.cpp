#include "commands/commands.hpp"
#include "fatinspect/overview.hpp"
#include "fatinspect/text.hpp"
#include "output/looks.hpp"
#include "output/picture.hpp"
#include "output/table.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kSvg{"--svg", 0, "", "Write the layout and the cluster maps as a picture"};
constexpr std::size_t kStripWidth = 64;
constexpr std::size_t kStripRows = 4;

void write_region(Session& session, const Region& region) {
  const bool in_clusters =
      region.volume != nullptr && region.volume->geometry().data_area().contains(region.extent.offset);
  session.out.record("region")
      .add("offset", region.extent.offset)
      .add("length", region.extent.length)
      .add("region", name_of(region.kind))
      .add_text("path", region.path)
      .add("id", region.owner)
      .add("file_offset", region.file_offset)
      .add("partition", region.partition)
      .add("cluster",
           in_clusters ? std::optional{region.volume->geometry().cluster_at(region.extent.offset)} : std::nullopt)
      .add_text("detail", region.detail)
      .end();
}

void print_overview(Output& out, const Overview& overview, std::uint32_t sector_size) {
  Table parts{{">offset", "disk sectors", ">size", ">partition", "what"}};
  for (const Overview::Part& part : overview.parts) {
    const std::uint64_t first = part.extent.offset / sector_size;
    parts.add({part.extent.offset, span_text(first, (part.extent.end() - 1) / sector_size - first + 1),
               format_size(part.extent.length), part.partition ? std::to_string(*part.partition) : "",
               part.description});
  }
  parts.print(out);

  out.line("");
  for (std::size_t index = 0; index < overview.cells.size(); ++index) {
    const Look look = look_of(overview.cells[index]);
    if (index % kStripWidth == 0) out << "  ";
    out.untrusted({&look.letter, 1}, look.style);
    if ((index + 1) % kStripWidth == 0 || index + 1 == overview.cells.size()) out << '\n';
  }
  out.untrusted("  Each cell is " + format_size(overview.cell_bytes), style::kFaint) << "\n\n";

  Table totals{{" ", "region", ">size", ">share"}};
  for (const auto& [kind, bytes] : overview.totals) {
    totals.add({{std::string{look_of(kind).letter}, look_of(kind).style},
                name_of(kind),
                format_size(bytes),
                fmt::format("{:.2f}%", 100 * static_cast<double>(bytes) / static_cast<double>(overview.range.length))});
  }
  totals.print(out);
}

void run_map(Session& session) {
  session.arguments.allow_one_of({kSvg, option::kJson});
  const Layout& layout = session.evidence.layout();
  const Extent scope = session.evidence.scope();
  if (scope.length == 0) throw Error("what was chosen lies beyond the end of the truncated image");
  if (session.arguments.has(kSvg)) {
    write_picture(session.out.raw(), session.evidence.disk(), layout, {.part = scope});
  } else if (session.out.wants_json()) {
    layout.regions(scope, [&](const Region& region) { write_region(session, region); });
  } else {
    const std::uint32_t sector_size = session.evidence.disk().table().sector_size;
    const Overview overview = survey(layout, scope, kStripWidth * kStripRows, sector_size);
    print_overview(session.out.text(), overview, sector_size);
  }
  for (const Finding& loss : layout.losses()) session.messages.warn_incomplete(loss);
}

}  // namespace

Command map_command() {
  return {.name = "map",
          .summary = "Show who owns every byte of the image",
          .options = {kSvg},
          .examples = {{"disk.img", "A summary and a strip"},
                       {"disk.img -p 2 --svg > data.svg", "A picture of one partition"},
                       {"disk.img --json", "Every region, each byte exactly once"}},
          .run = run_map};
}

}  // namespace fatinspect::app
