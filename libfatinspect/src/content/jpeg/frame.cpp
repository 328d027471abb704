#include "content/jpeg/frame.hpp"

namespace fatinspect::content::jpeg {
namespace {

std::uint32_t mcus_along(const Frame& frame, std::uint64_t pixels, unsigned share, unsigned most) {
  return static_cast<std::uint32_t>(divide_up(pixels * share, (frame.coding == Coding::lossless ? 1U : 8U) * most));
}

Coding coding_of(std::uint8_t marker, unsigned precision) {
  if (marker == 0xC3) return precision >= 2 && precision <= 16 ? Coding::lossless : Coding::other;
  if (marker > 0xC3 || (precision != 8 && precision != 12)) return Coding::other;
  return marker == 0xC2 ? Coding::progressive : Coding::sequential;
}

}  // namespace

bool Tables::read_huffman(Bytes segment) {
  constexpr std::size_t kHeader = 17;
  while (!is_zero(segment)) {
    if (segment.size() < kHeader || (segment[0] & 0xEC) != 0) return false;
    const Bytes counts = segment.subspan(1, 16);
    std::size_t symbols = 0;
    for (const std::uint8_t count : counts) symbols += count;
    if (segment.size() < kHeader + symbols) return false;
    auto& table = (segment[0] < 16 ? dc : ac)[segment[0] % 4U];
    table = HuffmanTable::make(counts, segment.subspan(kHeader, symbols));
    if (!table) return false;
    segment = segment.subspan(kHeader + symbols);
  }
  return true;
}

bool Tables::read_quantisation(Bytes segment) {
  while (!is_zero(segment)) {
    const std::size_t width = segment[0] / 16U + 1;
    if ((segment[0] & 0xEC) != 0 || segment.size() < 1 + 64 * width) return false;
    for (std::size_t place = 0; place < 64; ++place) {
      quantisation[segment[0] % 4U][place] =
          static_cast<std::uint16_t>(big_endian(segment.subspan(1 + place * width, width)));
    }
    segment = segment.subspan(1 + 64 * width);
  }
  return true;
}

std::uint64_t CoefficientMasks::get(std::uint64_t block) const {
  return block / kPage < pages_.size() && pages_[block / kPage] ? (*pages_[block / kPage])[block % kPage] : 0;
}

void CoefficientMasks::set(std::uint64_t block, std::uint64_t mask) {
  if (get(block) == mask) return;
  pages_.resize(std::max<std::size_t>(pages_.size(), block / kPage + 1));
  auto& page = pages_[block / kPage];
  if (page.use_count() != 1)
    page = std::make_shared<std::array<std::uint64_t, kPage>>(page ? *page : std::array<std::uint64_t, kPage>{});
  (*page)[block % kPage] = mask;
}

std::optional<Frame> Frame::read(std::uint8_t marker, Bytes segment) {
  // The masks of a progressive picture take a byte for every eight samples.
  constexpr std::uint64_t kMostProgressivePixels = std::uint64_t{1} << 28;
  constexpr std::size_t kHeader = 6;
  if (segment.size() <= kHeader || segment[5] > 4 || segment.size() != kHeader + std::size_t{3} * segment[5]) return {};
  Frame frame{.coding = coding_of(marker, segment[0]),
              .precision = segment[0],
              .width = static_cast<std::uint32_t>(big_endian(segment.subspan(3, 2))),
              .height = static_cast<std::uint32_t>(big_endian(segment.subspan(1, 2)))};
  if (frame.width == 0) return {};
  const std::uint64_t pixels = std::uint64_t{frame.width} * frame.height;
  if (frame.coding == Coding::progressive && (pixels == 0 || pixels > kMostProgressivePixels))
    frame.coding = Coding::other;
  for (Bytes rest = segment.subspan(kHeader); !rest.empty(); rest = rest.subspan(3)) {
    const Component component{rest[0], rest[1] / 16U, rest[1] % 16U, rest[2] % 4U};
    if (component.across == 0 || component.across > 4 || component.down == 0 || component.down > 4) return {};
    frame.most_across = std::max(frame.most_across, component.across);
    frame.most_down = std::max(frame.most_down, component.down);
    frame.components.push_back(component);
  }
  return frame;
}

std::optional<ScanHeader> ScanHeader::read(Bytes segment, const Frame& frame, const Tables& tables) {
  const std::size_t count = segment.empty() ? 0 : segment[0];
  if (count == 0 || count > frame.components.size() || segment.size() != 4 + 2 * count) return {};
  ScanHeader header{.restart_interval = tables.restart_interval};
  // Writers of sequential pictures put anything in these three bytes.
  const Bytes band = segment.last(3);
  if (frame.coding == Coding::progressive) {
    header.first = band[0];
    header.last = band[1];
    header.refines = band[2] >= 16;
    header.shift = band[2] % 16U;
    if (header.last > 63 || header.first > header.last || (header.first == 0 ? header.last != 0 : count != 1))
      return {};
  } else if (frame.coding == Coding::lossless) {
    header.predictor = band[0];
    header.shift = band[2] % 16U;
  }
  for (Bytes rest = segment.subspan(1, 2 * count); !rest.empty(); rest = rest.subspan(2)) {
    // Some writers give all components the same number.
    std::size_t index = 0;
    while (index < frame.components.size() &&
           (frame.components[index].id != rest[0] || std::ranges::count(header.parts, index, &Part::component) != 0))
      ++index;
    if (index == frame.components.size()) return {};
    const Component& component = frame.components[index];
    // Bands are counted in blocks, so a block count that the data never paid for would be free work.
    if (header.first != 0 && !component.was_scanned) return {};
    const unsigned dc = rest[1] / 16U % 4;
    const unsigned ac = rest[1] % 4U;
    header.parts.push_back({index, count == 1 ? 1 : component.across, count == 1 ? 1 : component.down,
                            tables.dc[dc] ? tables.dc[dc] : HuffmanTable::standard(false, dc != 0),
                            tables.ac[ac] ? tables.ac[ac] : HuffmanTable::standard(true, ac != 0),
                            tables.quantisation[component.table]});
  }
  return header;
}

std::uint32_t ScanHeader::columns(const Frame& frame) const {
  const unsigned share = parts.size() == 1 ? frame.components[parts[0].component].across : 1;
  return mcus_along(frame, frame.width, share, frame.most_across);
}

std::uint32_t ScanHeader::rows(const Frame& frame) const {
  constexpr std::uint32_t kGreatestHeight = 0xFFFF;
  const unsigned share = parts.size() == 1 ? frame.components[parts[0].component].down : 1;
  return mcus_along(frame, frame.height == 0 ? kGreatestHeight : frame.height, share, frame.most_down);
}

}  // namespace fatinspect::content::jpeg
