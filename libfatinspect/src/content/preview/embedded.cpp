#include "content/preview/embedded.hpp"

#include "content/exif.hpp"

namespace fatinspect::content::preview {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kExifName = "Exif\0\0"sv;

class PhotoReader {
 public:
  explicit PhotoReader(const Source& file) : file_(file) {}

  Photo run() {
    constexpr std::uint64_t kRafPreviewOffset = 84;
    constexpr std::uint64_t kRafPreviewLength = 88;
    Buffer scratch;
    const Bytes head = file_.view(0, kRafPreviewLength + 4, scratch);
    photo_.main = JpegPicture::read(file_, {0, file_.size()});
    if (photo_.main) {
      read_metadata(*photo_.main);
    } else {
      if (holds(head, 0, "FUJIFILMCCD-RAW ") && head.size() == kRafPreviewLength + 4) {
        add(big_endian(head.subspan(kRafPreviewOffset, 4)), big_endian(head.subspan(kRafPreviewLength, 4)));
      } else {
        read_directories(0);
      }
      // A raw photo's preview may have a thumbnail of its own.
      for (const JpegPicture& preview : std::vector{photo_.previews}) read_metadata(preview);
    }
    std::ranges::stable_sort(photo_.previews, {}, &JpegPicture::size);
    photo_.orientation = orientation_.value_or(Orientation{});
    return std::move(photo_);
  }

 private:
  void add(std::uint64_t position, std::uint64_t length) {
    // Real photos have four at most.
    constexpr unsigned kMostTries = 16;
    if (length == 0 || length > file_.size() || ++tries_ > kMostTries) return;
    if (auto picture = JpegPicture::read(file_, {position, position + length}))
      photo_.previews.push_back(std::move(*picture));
  }

  void add(const tiff::Layout& layout, const tiff::Field* offset, const tiff::Field* length) {
    if (offset == nullptr || offset->count != 1) return;
    add(layout.position_of(layout.first_number(file_, offset).value_or(0)),
        layout.first_number(file_, length).value_or(0));
  }

  void add(const tiff::Field* bytes) {
    if (bytes != nullptr) add(bytes->value.from, bytes->value.to - bytes->value.from);
  }

  void read_metadata(const JpegPicture& picture) {
    if (const auto exif = picture.find(file_, kExifMarker, kExifName)) read_directories(exif->from);
    if (const auto list = picture.find(file_, kMpfMarker, "MPF\0"sv)) read_picture_list(list->from);
  }

  void read_directories(std::uint64_t start) {
    constexpr std::size_t kMostDirectories = 12;
    const std::optional<tiff::Layout> layout = tiff::Layout::read(file_, start);
    if (!layout) return;
    std::vector<std::uint64_t> offsets{layout->first};
    for (std::size_t index = 0; index < std::min(offsets.size(), kMostDirectories); ++index) {
      if (offsets[index] == 0) continue;
      const auto directory = layout->directory(file_, layout->position_of(offsets[index]));
      if (!directory) continue;
      if (index == 0) {
        read_orientation(*layout, *directory);
        offsets.push_back(directory->next);
      }
      read_directory(*layout, *directory);
      for (const std::uint16_t tag : {tiff::kSubDirectories, tiff::kExifDirectory}) {
        for (const std::uint64_t offset : layout->numbers(file_, directory->find(tag), kMostDirectories))
          offsets.push_back(offset);
      }
    }
  }

  void read_orientation(const tiff::Layout& layout, const tiff::Directory& directory) {
    constexpr std::uint16_t kOrientation = 274;
    const std::uint64_t number = layout.first_number(file_, directory.find(kOrientation)).value_or(0);
    if (!orientation_ && number >= 1 && number <= 8) orientation_ = Orientation{static_cast<unsigned>(number)};
  }

  void read_directory(const tiff::Layout& layout, const tiff::Directory& directory) {
    constexpr std::uint16_t kPanasonicPreview = 46;
    constexpr std::uint16_t kOlympusThumbnail = 256;
    constexpr std::uint16_t kStripOffsets = 273;
    constexpr std::uint16_t kStripLengths = 279;
    constexpr std::uint16_t kSharedJpegTables = 347;
    add(layout, directory.find(tiff::kJpegOffset), directory.find(tiff::kJpegLength));
    if (directory.find(kSharedJpegTables) == nullptr)
      add(layout, directory.find(kStripOffsets), directory.find(kStripLengths));
    add(directory.find(kPanasonicPreview));
    if (const tiff::Field* field = directory.find(tiff::kMakerNote)) {
      if (const auto note = tiff::read_maker_note(file_, layout, field->value))
        add(note->directory.find(kOlympusThumbnail));
    }
  }

  /// MPF also lists depth maps, gain maps and the other eye's view, which are no previews.
  void read_picture_list(std::uint64_t start) {
    constexpr std::uint16_t kEntries = 0xB002;
    constexpr std::size_t kEntryBytes = 16;
    constexpr std::uint64_t kMostEntries = 8;
    constexpr std::uint64_t kPreviewClass = 1;
    const std::optional<tiff::Layout> layout = tiff::Layout::read(file_, start);
    if (!layout) return;
    const auto directory = layout->directory(file_, layout->position_of(layout->first));
    const tiff::Field* field = directory ? directory->find(kEntries) : nullptr;
    if (field == nullptr) return;
    Buffer scratch;
    Bytes rest = file_.view(field->value.from, std::min(field->count, kMostEntries * kEntryBytes), scratch);
    for (; rest.size() >= kEntryBytes; rest = rest.subspan(kEntryBytes)) {
      const std::uint64_t picture_class = layout->number(rest.first(4)) >> 16 & 0xFF;
      const std::uint64_t length = layout->number(rest.subspan(4, 4));
      const std::uint64_t offset = layout->number(rest.subspan(8, 4));
      if (picture_class == kPreviewClass) add(layout->position_of(offset), length);
    }
  }

  const Source& file_;
  Photo photo_;
  std::optional<Orientation> orientation_;
  unsigned tries_ = 0;
};

/// An EXIF segment with one field.
std::string orientation_segment(Orientation orientation) {
  std::string segment{"\xFF\xE1\0\x22"sv};
  segment += kExifName;
  segment += "MM\0*\0\0\0\x08"sv;             // the TIFF header
  segment += "\0\1\x01\x12\0\3\0\0\0\1\0"sv;  // one field: Orientation, one SHORT
  segment += static_cast<char>(orientation.number);
  segment += "\0\0\0\0\0\0"sv;  // padding, and no next directory
  return segment;
}

}  // namespace

Photo read_photo(const Source& file) { return PhotoReader{file}.run(); }

Buffer detach(const Source& file, const JpegPicture& picture, Orientation orientation) {
  Buffer result;
  Buffer scratch;
  const auto append = [&result](Bytes bytes) { result.insert(result.end(), bytes.begin(), bytes.end()); };
  const auto copy = [&](std::uint64_t from, std::uint64_t to) { append(file.view(from, to - from, scratch)); };
  copy(picture.span.from, picture.span.from + 2);
  if (orientation.number != 1) append(as_bytes(orientation_segment(orientation)));
  for (const Segment& segment : picture.segments) {
    if (segment.marker != kExifMarker && segment.marker != kMpfMarker)
      copy(segment.body.from - Segment::kHeader, segment.body.to);
  }
  copy(picture.segments.back().body.to, picture.span.to);
  return result;
}

}  // namespace fatinspect::content::preview
