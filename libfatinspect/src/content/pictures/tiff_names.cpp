// Tells TIFF files from other bytes, and the raw formats that are built on TIFF from each other.
#include <array>

#include "content/exif.hpp"
#include "content/pictures/pictures.hpp"
#include "text/unicode.hpp"

namespace fatinspect::content {
namespace {

struct RawKind {
  std::string_view make;  ///< how it starts, in lower case
  std::string_view extension;
  std::string_view mime;
};

constexpr std::array<RawKind, 5> kRawKinds{{{"nikon", "nef", "image/x-nikon-nef"},
                                            {"sony", "arw", "image/x-sony-arw"},
                                            {"pentax", "pef", "image/x-pentax-pef"},
                                            {"ricoh", "pef", "image/x-pentax-pef"},
                                            {"samsung", "srw", "image/x-samsung-srw"}}};

bool has_credible_first_directory(Bytes head) {
  const MemorySource source{head};
  const std::optional<tiff::Layout> layout = tiff::Layout::read(source, 0);
  if (!layout || layout->first < 8) return false;
  if (layout->first >= head.size() || layout->directory_end(source, layout->first) > head.size()) return true;
  return layout->directory(source, layout->first).has_value();
}

bool is_olympus_raw(Bytes head) { return holds(head, 0, "IIRO") || holds(head, 0, "IIRS") || holds(head, 0, "MMOR"); }
bool is_panasonic_raw(Bytes head) { return holds(head, 0, {"IIU\0", 4}); }
bool is_canon_raw(Bytes head) { return holds(head, 0, "II*") && holds(head, 8, "CR\2"); }

/// A TIFF that was made from a raw photo keeps its make, but has no mosaic and no vendor's compression.
bool holds_sensor_data(const Source& file, const tiff::Layout& layout, const tiff::Directory& directory) {
  constexpr std::uint16_t kCompression = 259;
  constexpr std::uint16_t kPhotometric = 262;
  constexpr std::uint64_t kMosaic = 32803;
  constexpr std::array<std::uint64_t, 6> kVendors{32767, 32769, 32770, 32772, 34713, 65535};
  return layout.first_number(file, directory.find(kPhotometric)) == kMosaic ||
         std::ranges::count(kVendors, layout.first_number(file, directory.find(kCompression)).value_or(1)) != 0;
}

std::optional<RawKind> raw_kind_of(const Source& file) {
  constexpr std::uint16_t kDngVersion = 50706;
  constexpr std::uint64_t kMostSubDirectories = 8;
  Buffer scratch;
  const Bytes head = file.view(0, 16, scratch);
  if (is_olympus_raw(head)) return RawKind{"", "orf", "image/x-olympus-orf"};
  if (is_panasonic_raw(head)) return RawKind{"", "rw2", "image/x-panasonic-rw2"};
  if (is_canon_raw(head)) return RawKind{"", "cr2", "image/x-canon-cr2"};
  const std::optional<tiff::Layout> layout = tiff::Layout::read(file, 0);
  const auto first = layout ? layout->directory(file, layout->position_of(layout->first)) : std::nullopt;
  if (!first) return {};
  const std::string make = to_lower(tiff::text_of(file, first->find(tiff::kMake)));
  if (first->find(kDngVersion) != nullptr) {
    if (make.starts_with("gopro")) return RawKind{"", "gpr", "image/x-gopro-gpr"};
    return RawKind{"", "dng", "image/x-adobe-dng"};
  }
  bool is_raw = holds_sensor_data(file, *layout, *first);
  for (const std::uint64_t offset : layout->numbers(file, first->find(tiff::kSubDirectories), kMostSubDirectories)) {
    const auto directory = layout->directory(file, layout->position_of(offset));
    is_raw = is_raw || (directory && holds_sensor_data(file, *layout, *directory));
  }
  for (const RawKind& kind : kRawKinds) {
    if (is_raw && make.starts_with(kind.make)) return kind;
  }
  return {};
}

}  // namespace

bool confirm_tiff(Bytes head) {
  using namespace std::string_view_literals;
  constexpr std::array kStarts{"II*\0"sv, "MM\0*"sv, "II+\0\x08\0\0\0"sv, "MM\0+\0\x08\0\0"sv};
  return std::ranges::any_of(kStarts, [head](std::string_view start) { return holds(head, 0, start); }) &&
         has_credible_first_directory(head);
}

bool confirm_raw_tiff(Bytes head) {
  // Their first directory follows the header, which also tells them from text.
  if (!is_olympus_raw(head) && !is_panasonic_raw(head) && !is_canon_raw(head)) return false;
  return has_credible_first_directory(head) &&
         (is_canon_raw(head) || tiff::Layout::read(MemorySource{head}, 0)->first < kHeadBytes);
}

void describe_tiff(const Source& file, Description& description) {
  read_exif(file, 0, description);
  if (const std::optional<RawKind> kind = raw_kind_of(file)) {
    description.extension = kind->extension;
    description.mime = kind->mime;
  }
}

}  // namespace fatinspect::content
