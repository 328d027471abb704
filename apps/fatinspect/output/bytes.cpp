#include "output/bytes.hpp"

#include "fatinspect/text.hpp"

namespace fatinspect::app {

void write_bytes(Printer& printer, Bytes bytes, std::optional<Offset> source,
                 std::optional<std::uint64_t> file_offset) {
  constexpr std::size_t kRecordBytes = 4096;
  for (std::size_t at = 0; at < bytes.size(); at += kRecordBytes) {
    const Bytes part = bytes.subspan(at, std::min(kRecordBytes, bytes.size() - at));
    printer.volume_record("bytes")
        .add("offset", source ? std::optional{*source + at} : std::nullopt)
        .add("file_offset", file_offset ? std::optional{*file_offset + at} : std::nullopt)
        .add("length", part.size())
        .add("raw", to_hex(part))
        .end();
  }
}

}  // namespace fatinspect::app
