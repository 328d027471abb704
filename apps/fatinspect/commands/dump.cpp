#include <algorithm>

#include "commands/commands.hpp"
#include "fatinspect/overview.hpp"
#include "fatinspect/text.hpp"
#include "output/file_output.hpp"
#include "platform/console.hpp"
#include "session/destination.hpp"
#include "session/position.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kFree{"--free", 0, "", "The volume's free clusters"};
constexpr Option kSlack{"--slack", 0, "", "What follows the end of each file of the volume, in its clusters"};
constexpr Option kGaps{"--gaps", 0, "", "What lies outside all partitions"};
constexpr Option kRegion{"--region", 0, "LIST", "Regions of these kinds, as map --json names them", "", true};
constexpr Option kDumpLength{"--length", 'n', "BYTES",
                             "How much, from the place given (default: to the end of the image for --at)"};
constexpr Option kOut{"--out", 0, "FILE",
                      "Write to this file, and the index to FILE.index.jsonl (default: standard output)"};
constexpr Option kIndex{"--index", 0, "FILE", "Write the index, which maps offsets of the output to the image, here"};

struct Selection {
  std::vector<RegionKind> kinds;  ///< all if empty
  Extent range;
};

Selection select(Session& session) {
  const Arguments& arguments = session.arguments;
  Selection selection;
  for (const auto& [flag, kind] :
       {std::pair{kFree, RegionKind::free}, {kSlack, RegionKind::file_slack}, {kGaps, RegionKind::unpartitioned}}) {
    if (arguments.has(flag)) selection.kinds.push_back(kind);
  }
  for (const std::string& list : arguments.texts(kRegion)) {
    for (const std::string_view name : split(list, ',')) {
      const auto kinds = region_kinds();
      const auto kind = std::ranges::find(kinds, name, [](RegionKind each) { return name_of(each); });
      if (kind == kinds.end())
        throw usage_error(fmt::format("--region: '{}' is no kind of region; map lists those of the image", name));
      selection.kinds.push_back(*kind);
    }
  }
  const auto position = chosen_position(session);
  if (!position && (arguments.has(kDumpLength) || (selection.kinds.empty() && !session.evidence.is_narrowed()))) {
    throw usage_error("dump needs --free, --slack, --gaps, --region, --partition, or a place such as --at");
  }
  // Clusters belong to one volume, so with several the user has to choose.
  if (arguments.has(kFree) || arguments.has(kSlack)) (void)session.evidence.volume();
  if (!position) {
    selection.range = session.evidence.scope();
    if (!session.evidence.is_narrowed() &&
        coverage_of(session.evidence.disk(), session.evidence.layout(), selection.range).volumes_end >
            session.evidence.image()->size())
      session.messages.warn_incomplete("what lies beyond the end of the truncated image is missing");
    return selection;
  }
  const std::uint64_t size = session.evidence.image()->size();
  if (position->offset >= size)
    throw Error(fmt::format("offset {} lies beyond the end of the image, which has {} bytes", position->offset, size));
  selection.range = {
      position->offset,
      arguments.number(kDumpLength).value_or(arguments.has(option::kAt) ? size - position->offset : position->length)};
  if (selection.range.end() > size)
    session.messages.warn_incomplete(fmt::format("the end of the image comes after {} of the {} bytes",
                                                 size - position->offset, selection.range.length));
  return selection;
}

void run_dump(Session& session) {
  const Arguments& arguments = session.arguments;
  const auto name = arguments.text(kOut);
  if (!name && session.out.wants_json())
    throw usage_error("with --json the index goes to standard output, so dump needs --out FILE");
  if (!name && console::is_terminal(console::Stream::out))
    throw usage_error("dump writes raw bytes; give --out FILE or a pipe");
  const Selection selection = select(session);
  const Image& image = *session.evidence.image();
  const auto index_name = arguments.has(kIndex) ? arguments.text(kIndex)
                          : name                ? std::optional{*name + ".index.jsonl"}
                                                : std::nullopt;
  const auto resolved = [](const std::string& path) {
    return std::filesystem::absolute(path_from_utf8(path)).lexically_normal();
  };
  if (name == "-") throw usage_error("--out takes a file; leave it out to write to standard output");
  if (name && !name->empty() && !index_name->empty() && resolved(*name) == resolved(*index_name))
    throw usage_error("--out and --index name the same file");
  std::optional<FileOutput> data;
  std::optional<FileOutput> index;
  for (const auto& file : {name, index_name}) make_volume_folder(session, file);
  if (name) data.emplace(path_from_utf8(*name), image);
  if (index_name) index.emplace(path_from_utf8(*index_name), image);

  ProgressBar bar{"dumping"};
  const Progress progress = bar.callback();
  std::uint64_t written = 0;
  session.evidence.layout().regions(selection.range, [&](const Region& region) {
    if (!selection.kinds.empty() && std::ranges::count(selection.kinds, region.kind) == 0) return;
    for (Output* out : {index ? &index->out() : nullptr, session.out.wants_json() ? &session.out.raw() : nullptr}) {
      if (out == nullptr) continue;
      session.out.record("dumped", out)
          .add("output_offset", written)
          .add("offset", region.extent.offset)
          .add("length", region.extent.length)
          .add("region", name_of(region.kind))
          .add_text("path", region.path)
          .add("partition", region.partition)
          .end();
    }
    Offset at = region.extent.offset;
    image.stream(region.extent, [&](Bytes bytes) {
      (data ? data->out() : session.out.raw()).bytes(bytes);
      if (progress) progress((at += bytes.size()) - selection.range.offset, selection.range.length);
    });
    written += region.extent.length;
  });
  for (const Finding& loss : session.evidence.layout().losses()) session.messages.warn_incomplete(loss);

  image.confirm_unchanged();
  if (data) data->commit();
  if (index) index->commit();
  if (name && !session.out.wants_json())
    session.out.text().line("Wrote {} to {}, and its index to {}", format_size(written), *name, *index_name);
}

}  // namespace

Command dump_command() {
  return {.name = "dump",
          .summary = "Write free space, slack, gaps or any range, with an index back to the image",
          .options = {kFree, kSlack, kGaps, kRegion, option::kAt, option::kSector, option::kVolumeSector,
                      option::kCluster, kDumpLength, kOut, kIndex},
          .examples = {{"disk.img --free --out free.bin", "For a carver"},
                       {"disk.img --slack --index slack.jsonl | strings -t d", "Into a pipe"},
                       {"disk.E01 --partition 2 --out volume.img", "One partition, as a raw image"}},
          .scope = Scope::volume_if_named,
          .run = run_dump};
}

}  // namespace fatinspect::app
