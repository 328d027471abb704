#include "output/bytes.hpp"

#include "fatinspect/text.hpp"

namespace fatinspect::app {

void read_content(const Volume& volume, const Content& content, Extent range, const SourcedSink& sink) {
  std::uint64_t position = 0;
  for (const Content::Piece& piece : content.pieces) {
    const Extent part = Extent{position, piece.extent.length}.within(range);
    Offset at = piece.extent.offset + (part.offset - position);
    volume.read({.pieces = {{{at, part.length}, piece.zeros}}}, [&](Bytes bytes) {
      sink(bytes, piece.zeros ? std::nullopt : std::optional{at});
      at += bytes.size();
    });
    position += piece.extent.length;
  }
}

void write_bytes(Session& session, Bytes bytes, std::optional<Offset> source,
                 std::optional<std::uint64_t> file_offset) {
  constexpr std::size_t kRecordBytes = 4096;
  for (std::size_t at = 0; at < bytes.size(); at += kRecordBytes) {
    const Bytes part = bytes.subspan(at, std::min(kRecordBytes, bytes.size() - at));
    session.record("bytes")
        .add("offset", source ? std::optional{*source + at} : std::nullopt)
        .add("file_offset", file_offset ? std::optional{*file_offset + at} : std::nullopt)
        .add("length", part.size())
        .add("raw", to_hex(part))
        .end();
  }
}

}  // namespace fatinspect::app
