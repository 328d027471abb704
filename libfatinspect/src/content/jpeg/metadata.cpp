#include "content/jpeg/metadata.hpp"

#include <charconv>

#include "content/exif.hpp"
#include "content/jpeg/picture.hpp"

namespace fatinspect::content::jpeg {
namespace {

using namespace std::string_view_literals;

/// The sum of the numbers that the attributes or elements called `name` hold.
std::uint64_t sum_of_property(std::string_view xmp, std::string_view name) {
  std::uint64_t sum = 0;
  for (std::size_t at = xmp.find(name); at != std::string_view::npos; at = xmp.find(name, at + 1)) {
    const std::size_t digits = xmp.find_first_not_of("=\"'>", at + name.size());
    std::uint32_t value = 0;
    if (digits != std::string_view::npos) std::from_chars(xmp.data() + digits, xmp.data() + xmp.size(), value);
    sum += value;
  }
  return sum;
}

class SegmentInspector {
 public:
  SegmentInspector(const Source& file, Span segment, std::uint64_t cluster_bytes)
      : file_(file),
        segment_(segment),
        cluster_bytes_(cluster_bytes),
        bytes_(file.view(segment.from, segment.to - segment.from, scratch_)) {}

  SegmentReport run() {
    constexpr std::string_view kExif = "Exif\0"sv;
    constexpr std::string_view kXmp = "http://ns.adobe.com/xap/1.0/\0"sv;
    constexpr std::string_view kFirstIcc = "ICC_PROFILE\0\1"sv;
    constexpr std::string_view kMpf = "MPF\0"sv;
    report_.work = bytes_.size();
    if (holds(bytes_, 0, kExif)) read_directories(segment_.from + kExif.size() + 1);
    if (holds(bytes_, 0, kXmp)) read_xmp(bytes_.subspan(kXmp.size()));
    if (holds(bytes_, 0, kFirstIcc)) read_profile(segment_.from + kFirstIcc.size() + 1);
    if (holds(bytes_, 0, kMpf)) read_picture_list(segment_.from + kMpf.size());
    find_previews();
    accept_padding();
    return std::move(report_);
  }

 private:
  [[nodiscard]] bool contains(Span span) const {
    return span.from >= segment_.from && span.from <= span.to && span.to <= segment_.from + bytes_.size();
  }
  /// Empty unless all of it lies in the segment.
  [[nodiscard]] Bytes bytes_of(Span span) const {
    return contains(span) ? bytes_.subspan(span.from - segment_.from, span.to - span.from) : Bytes{};
  }
  [[nodiscard]] std::uint64_t number_at(std::uint64_t position, std::uint64_t width) const {
    return big_endian(bytes_of({position, position + width}));
  }

  void read_directories(std::uint64_t start) {
    constexpr std::size_t kMostDirectories = 24;
    const std::optional<tiff::Layout> layout = tiff::Layout::read(file_, start);
    if (!layout) return;
    std::vector<std::uint64_t> offsets{layout->first};
    for (std::size_t index = 0; index < std::min(offsets.size(), kMostDirectories); ++index) {
      if (offsets[index] == 0) continue;
      const auto directory = layout->directory(file_, layout->position_of(offsets[index]));
      if (!directory || !contains(directory->span)) continue;
      accept_directory(*directory);
      for (const tiff::Field& field : directory->fields) {
        if (field.is_directory_link()) offsets.push_back(layout->first_number(file_, &field).value_or(0));
      }
      if (const tiff::Field* field = directory->find(tiff::kMakerNote)) {
        const auto note = tiff::read_maker_note(file_, *layout, field->value);
        if (note && contains(note->directory.span)) accept_directory(note->directory);
      }
      if (index == 0) offsets.push_back(directory->next);
      const auto offset = layout->first_number(file_, directory->find(tiff::kJpegOffset));
      const auto length = layout->first_number(file_, directory->find(tiff::kJpegLength));
      if (offset && length && !report_.thumbnail && !report_.broken_thumbnail)
        read_thumbnail({layout->position_of(*offset), layout->position_of(*offset) + std::min(*length, segment_.to)});
    }
  }

  void accept_directory(const tiff::Directory& directory) {
    // So many printable bytes in the right place are no chance.
    constexpr std::size_t kTelling = 8;
    report_.checked.push_back(directory.span);
    report_.work += directory.span.to - directory.span.from;
    for (const tiff::Field& field : directory.fields) {
      if (!field.is_text()) continue;
      const Bytes text = bytes_of({field.value.from, std::min(field.value.to, field.value.from + kTelling)});
      if (text.size() == kTelling && is_ascii(text) && is_text(text))
        report_.checked.push_back({field.value.from, field.value.from + kTelling});
    }
  }

  void read_thumbnail(Span span) {
    if (bytes_of(span).empty()) return;
    report_.thumbnail = decode(span);
    if (!report_.thumbnail) report_.broken_thumbnail = span;
  }

  std::shared_ptr<const Thumbnail> decode(Span span) {
    Picture picture{{cluster_bytes_, span.from, {}}, Picture::Role::thumbnail};
    picture.feed(bytes_of(span), file_);
    report_.work += picture.work();
    if (!picture.end()) return nullptr;
    if (picture.proof() >= Proof::decode && picture.worst_seam() < kFaintSeam) {
      std::uint64_t from = span.from;
      for (const Span& gap : picture.unchecked()) {
        report_.checked.push_back({from, gap.from});
        from = gap.to;
      }
      report_.checked.push_back({from, *picture.end()});
    }
    return picture.canvas();
  }

  /// Maker notes, JFXX and Photoshop's resources hold small pictures too.
  void find_previews() {
    constexpr std::string_view kStart = "\xFF\xD8\xFF";
    constexpr unsigned kMostTries = 4;
    const std::string_view text = as_text(bytes_);
    std::size_t at = text.find(kStart);
    for (unsigned tries = 0; tries < kMostTries && at != std::string_view::npos; ++tries) {
      const Span rest{segment_.from + at, segment_.from + bytes_.size()};
      if (std::ranges::count(report_.checked, rest.from, &Span::from) == 0) decode(rest);
      at = text.find(kStart, at + 1);
    }
  }

  /// Many cameras fill the segment up with zeros. A wiped cluster differs in that its zeros start with a sector.
  void accept_padding() {
    constexpr std::uint64_t kLeadingZeros = 8;
    if (report_.checked.empty()) return;
    const std::uint64_t from = std::ranges::max(report_.checked, {}, &Span::to).to;
    const bool starts_early = from % 512 != 0 && from % 512 + kLeadingZeros <= 512;
    if (starts_early && from < segment_.to && is_zero(bytes_of({from, segment_.to})))
      report_.checked.push_back({from, segment_.to});
  }

  void read_xmp(Bytes packet) {
    // Longer packets hold encoded data or lists, in which another file's would pass.
    constexpr std::size_t kLongestPlain = 16384;
    const std::string_view xmp = as_text(packet).substr(0, as_text(packet).find_last_not_of('\0') + 1);
    report_.announced.bytes = std::max(sum_of_property(xmp, "MicroVideoOffset"), sum_of_property(xmp, "Item:Length"));
    const std::size_t end = xmp.rfind("</rdf:RDF>");
    const bool is_balanced = std::ranges::count(xmp, '<') == std::ranges::count(xmp, '>');
    if (end < kLongestPlain && is_balanced && is_text(as_bytes(xmp))) report_.checked.push_back(segment_);
  }

  void read_profile(std::uint64_t start) {
    constexpr std::uint64_t kSignature = 36;
    constexpr std::uint64_t kTagCount = 128;
    constexpr std::uint64_t kTagBytes = 12;
    constexpr std::uint64_t kMostTags = 100;
    const std::uint64_t count = number_at(start + kTagCount, 4);
    if (!holds(bytes_of({start, segment_.to}), kSignature, "acsp") || count > kMostTags) return;
    report_.checked.push_back({start, start + kSignature + 4});
    for (std::uint64_t index = 0; index < count; ++index) {
      const std::uint64_t tag = start + kTagCount + 4 + index * kTagBytes;
      const std::uint64_t from = start + number_at(tag + 4, 4);
      // A value starts with four letters for its type, and four zeros.
      const Bytes value = bytes_of({from, from + number_at(tag + 8, 4)});
      if (value.size() < 12 || !is_ascii(value.first(4)) || !is_text(value.first(4)) || !is_zero(value.subspan(4, 4)))
        continue;
      const bool is_curve = holds(value, 0, "curv") && rises(value.subspan(12));
      report_.checked.push_back({from, from + (is_curve ? value.size() : 8)});
    }
  }

  /// Whether a tone curve never falls, and never stays level for as long as a wiped sector would.
  bool rises(Bytes curve) {
    constexpr unsigned kLongestLevel = 128;
    report_.work += curve.size();
    unsigned level = 0;
    for (; curve.size() >= 4; curve = curve.subspan(2)) {
      const std::uint64_t before = big_endian(curve.first(2));
      const std::uint64_t after = big_endian(curve.subspan(2, 2));
      level = after == before ? level + 1 : 0;
      if (after < before || level == kLongestLevel) return false;
    }
    return true;
  }

  void read_picture_list(std::uint64_t start) {
    constexpr std::uint16_t kEntries = 0xB002;
    constexpr std::size_t kEntryBytes = 16;
    constexpr std::size_t kMostPictures = 64;
    const std::optional<tiff::Layout> layout = tiff::Layout::read(file_, start);
    const auto directory = layout ? layout->directory(file_, layout->position_of(layout->first)) : std::nullopt;
    const tiff::Field* field = directory ? directory->find(kEntries) : nullptr;
    if (field == nullptr) return;
    std::vector<Span>& pictures = report_.announced.pictures;
    for (Bytes rest = bytes_of(field->value); rest.size() >= kEntryBytes; rest = rest.subspan(kEntryBytes)) {
      const std::uint64_t size = layout->number(rest.subspan(4, 4));
      const std::uint64_t offset = layout->number(rest.subspan(8, 4));
      if (size != 0 && offset != 0 && pictures.size() < kMostPictures)
        pictures.push_back({start + offset, start + offset + size});
    }
    std::ranges::sort(pictures, {}, &Span::from);
  }

  const Source& file_;
  Span segment_;
  std::uint64_t cluster_bytes_;
  Buffer scratch_;
  Bytes bytes_;
  SegmentReport report_;
};

}  // namespace

SegmentReport inspect_segment(const Source& file, Span segment, std::uint64_t cluster_bytes) {
  return SegmentInspector{file, segment, cluster_bytes}.run();
}

}  // namespace fatinspect::content::jpeg
