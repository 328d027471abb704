#include "content/jpeg/jpeg.hpp"

#include "content/exif.hpp"
#include "content/jpeg/photo.hpp"
#include "content/jpeg/picture.hpp"

namespace fatinspect::content {

std::unique_ptr<Validator> make_jpeg(Validator::Setting setting) {
  if (setting.start == 0) return jpeg::make_photo(setting);
  return std::make_unique<jpeg::Picture>(setting, jpeg::Picture::Role::main);
}

std::unique_ptr<Validator> make_jpeg_strip(Validator::Setting setting, Bytes tables) {
  jpeg::Picture reader{{}, jpeg::Picture::Role::thumbnail};
  reader.feed(tables, MemorySource{tables});
  return std::make_unique<jpeg::Picture>(setting, jpeg::Picture::Role::main, reader.tables());
}

bool confirm_jpeg(Bytes head) {
  // The first marker is one that has a segment, or filler.
  return head.size() > 3 && head[3] >= 0xC0 && (head[3] < 0xD0 || head[3] > 0xDA);
}

void read_jpeg_exif(const Source& file, std::uint64_t start, Description& description) {
  constexpr unsigned kMostSegments = 64;
  constexpr std::uint8_t kStartOfScan = 0xDA;
  constexpr std::size_t kTiffHeader = 10;
  Buffer scratch;
  std::uint64_t position = start + 2;
  for (unsigned count = 0; count < kMostSegments; ++count) {
    const Bytes head = file.view(position, kTiffHeader, scratch);
    if (head.size() < kTiffHeader || head[0] != 0xFF || head[1] == kStartOfScan) return;
    if (holds(head, 4, "Exif")) return read_exif(file, position + kTiffHeader, description);
    position += head[1] == 0xFF ? 1 : 2 + big_endian(head.subspan(2, 2));
  }
}

void describe_jpeg(const Source& file, Description& description) { read_jpeg_exif(file, 0, description); }

}  // namespace fatinspect::content
