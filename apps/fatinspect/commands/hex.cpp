#include "commands/commands.hpp"
#include "fatinspect/file_data.hpp"
#include "output/bytes.hpp"
#include "output/hex_dump.hpp"
#include "session/position.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kLength{"--length", 'n', "BYTES", "How much to show (default: the sector, the cluster or the file)"};
constexpr Option kNoSqueeze{"--no-squeeze", 0, "", "Show repeated rows instead of a *"};

/// Shows `range`, whose bytes `read` passes on. Its offsets are those of a file, or else of the image.
void dump(Session& session, Extent range, bool in_file, const std::function<void(const PlacedByteSink&)>& read) {
  if (session.out.wants_json()) {
    std::uint64_t position = range.offset;
    return read([&](Bytes bytes, std::optional<Offset> source) {
      write_bytes(session.out, bytes, source, in_file ? std::optional{position} : std::nullopt);
      position += bytes.size();
    });
  }
  const Layout* layout = session.out.raw().has_colour() ? &session.evidence.layout() : nullptr;
  HexDump rows{session.out.text(), {range.offset, range.length, !session.arguments.has(kNoSqueeze), layout}};
  read([&](Bytes bytes, std::optional<Offset> source) { rows.add(bytes, source); });
  rows.finish();
}

void dump_entry(Session& session) {
  const Arguments& arguments = session.arguments;
  if (arguments.has(option::kSector) || arguments.has(option::kVolumeSector) || arguments.has(option::kCluster)) {
    throw usage_error("with a PATH, only --at and --length choose the bytes");
  }
  const Entry entry = session.evidence.entry();
  const Volume& volume = session.evidence.volume();
  const Content content = session.evidence.content(entry);
  const std::uint64_t at = chosen_offset(session).value_or(0);
  if (at > content.size())
    throw Error(fmt::format("offset {} lies beyond the {} bytes of {}", at, content.size(), entry.path));
  const Extent range = Extent{at, arguments.number(kLength).value_or(content.size())}.within({0, content.size()});
  dump(session, range, true, [&](const PlacedByteSink& sink) { read_range(volume, content, range, sink); });
}

void run_hex(Session& session) {
  if (session.evidence.names_entry()) return dump_entry(session);
  const Arguments& arguments = session.arguments;
  const Image& image = *session.evidence.image();
  Extent wanted = chosen_position(session).value_or(Extent{0, 512});
  if (wanted.offset >= image.size()) {
    throw Error(
        fmt::format("offset {} lies beyond the end of the image, which has {} bytes", wanted.offset, image.size()));
  }
  wanted.length = arguments.number(kLength).value_or(wanted.length);
  const Extent range = wanted.within({0, image.size()});
  dump(session, range, false, [&](const PlacedByteSink& sink) {
    Offset at = range.offset;
    image.stream(range, [&](Bytes bytes) { sink(bytes, std::exchange(at, at + bytes.size())); });
  });
  if (range != wanted && (arguments.has(kLength) || arguments.has(option::kCluster))) {
    session.messages.warn_incomplete(
        fmt::format("the end of the image comes after {} of the {} bytes", range.length, wanted.length));
  }
}

}  // namespace

Command hex_command() {
  return {
      .name = "hex",
      .summary = "Dump bytes, coloured by field where they are a known structure",
      .operands = Operands::image_and_path,
      .options = {option::kAt, option::kSector, option::kVolumeSector, option::kCluster, option::kEntry, kLength,
                  kNoSqueeze},
      .examples = {{"disk.img --sector 0", "The MBR"},
                   {"disk.img --at 0x1BE --length 64", "Its four entries"},
                   {"disk.img /notes.txt --at 4KiB --length 256", "Part of a file; offsets then count from its start"}},
      .scope = Scope::volume_if_named,
      .run = run_hex};
}

}  // namespace fatinspect::app
