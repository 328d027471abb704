#include "compare/contents.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/bytes.hpp"
#include "base/limits.hpp"

namespace fatinspect::comparison {
namespace {

constexpr std::uint64_t kPieceWindowBytes = std::uint64_t{128} << 10;
/// Enough to reach past the header and the thumbnail, which the photos of one camera may share.
constexpr std::uint64_t kOriginBytes = std::uint64_t{256} << 10;
/// A shorter start, such as a signature or a heading, is shared by unrelated files.
constexpr std::size_t kLeastCommonStart = 32;
constexpr std::uint64_t kFingerprintBytes = 4096;
/// Following a chain takes about as long for each run as comparing so many bytes.
constexpr std::uint64_t kCostOfRun = 64;
constexpr std::string_view kOutOfBudget = "through shared clusters, the files add up to several times the image";

Bytes bytes_of(const Image& image, const Content::Piece& piece, Extent part, Buffer& scratch) {
  if (!piece.zeros) return image.view_once({piece.extent.offset + part.offset, part.length}, scratch);
  scratch.assign(part.length, 0);
  return scratch;
}

}  // namespace

Contents::Contents(const Tree& earlier, const Tree& later, const Differences& differences)
    : earlier_{earlier, "earlier", unreadable_in(earlier.volume().image())},
      later_{later, "later", unreadable_in(later.volume().image())},
      differences_(differences),
      budget_(limits::content_budget(earlier.volume().image().size()) +
              limits::content_budget(later.volume().image().size())) {}

void Contents::charge(std::uint64_t cost) { budget_ -= std::min(budget_, cost); }

Contents::Readable Contents::readable(const Side& side, NodeIndex file) {
  if (is_exhausted()) return {.obstacle = std::string{kOutOfBudget}};
  Content content = side.tree.content_of(file);
  charge(kCostOfRun * content.runs_followed);
  Readable front;
  for (const Content::Piece& piece : content.pieces) {
    // Zeros that have no place stand in for what a truncated image lacks.
    if (piece.extent.offset == 0) break;
    const Extent sound = piece.zeros ? piece.extent : side.unreadable.free_front(piece.extent);
    if (sound.length != 0) front.pieces.push_back({sound, piece.zeros});
    if (sound != piece.extent) {
      content.loss = "some of its sectors can't be read";
      break;
    }
  }
  if (!content.loss.empty()) front.obstacle = fmt::format("in the {} image, {}", side.name, content.loss);
  return front;
}

std::uint64_t Contents::same_length(const Content::Piece& earlier, const Content::Piece& later) {
  const std::uint64_t length = later.extent.length;
  if (earlier.zeros && later.zeros) return length;
  const bool in_one_place = !earlier.zeros && !later.zeros && earlier.extent == later.extent;
  for (std::uint64_t at = 0; at < length;) {
    if (in_one_place) at += differences_.same_front({later.extent.offset + at, length - at}).length;
    const Extent part{at, std::min(kPieceWindowBytes, length - at)};
    if (part.length == 0) break;
    charge(part.length);
    const Bytes before = bytes_of(earlier_.tree.volume().image(), earlier, part, earlier_scratch_);
    const Bytes after = bytes_of(later_.tree.volume().image(), later, part, later_scratch_);
    if (as_text(before) != as_text(after)) return at + BlockPair{0, before, after}.trimmed().offset;
    at += part.length;
  }
  return length;
}

ContentVerdict Contents::compare(NodePair files) {
  Readable earlier = readable(earlier_, files.earlier);
  Readable later = readable(later_, files.later);
  const Offset earlier_volume = earlier_.tree.volume().geometry().offset;
  const Offset later_volume = later_.tree.volume().geometry().offset;
  ContentVerdict verdict;
  std::uint64_t position = 0;
  auto before = earlier.pieces.begin();
  auto after = later.pieces.begin();
  while (before != earlier.pieces.end() && after != later.pieces.end()) {
    const std::uint64_t length = std::min(before->extent.length, after->extent.length);
    if (before->extent.offset - earlier_volume != after->extent.offset - later_volume) verdict.is_relocated = true;
    if (!verdict.first_difference) {
      const std::uint64_t same =
          same_length({{before->extent.offset, length}, before->zeros}, {{after->extent.offset, length}, after->zeros});
      if (same < length) verdict.first_difference = position + same;
    }
    position += length;
    before->extent = {before->extent.offset + length, before->extent.length - length};
    after->extent = {after->extent.offset + length, after->extent.length - length};
    if (before->extent.length == 0) ++before;
    if (after->extent.length == 0) ++after;
  }
  if (position < std::min(earlier_.tree[files.earlier].size, later_.tree[files.later].size))
    verdict.obstacle = before == earlier.pieces.end() ? earlier.obstacle : later.obstacle;
  return verdict;
}

Buffer Contents::head(const Side& side, NodeIndex file, std::uint64_t most) {
  Buffer bytes;
  for (const Content::Piece& piece : readable(side, file).pieces) {
    if (bytes.size() == most) break;
    const Extent part{0, std::min(piece.extent.length, most - bytes.size())};
    const Bytes more = bytes_of(side.tree.volume().image(), piece, part, later_scratch_);
    bytes.insert(bytes.end(), more.begin(), more.end());
  }
  charge(bytes.size());
  return bytes;
}

bool Contents::have_common_origin(NodePair files) {
  const std::uint64_t shorter = std::min(earlier_.tree[files.earlier].size, later_.tree[files.later].size);
  const std::uint64_t length = std::min(shorter, kOriginBytes);
  const Buffer before = head(earlier_, files.earlier, length);
  const Buffer after = head(later_, files.later, length);
  if (length < kLeastCommonStart || before.size() != length || after.size() != length) return false;
  std::uint64_t telling = 0;
  std::uint64_t common = 0;
  for (std::uint64_t at = 0; at < length; at += kBlockBytes) {
    const BlockPair block = BlockPair{0, before, after}.within({at, kBlockBytes});
    const bool is_common = as_text(block.earlier) == as_text(block.later);
    // Any two files can have padding in common.
    if (is_common && is_uniform(block.later)) continue;
    telling += block.later.size();
    if (is_common) common += block.later.size();
  }
  return 2 * common > telling;
}

std::optional<std::size_t> Contents::fingerprint(const Side& side, NodeIndex file) {
  const std::uint64_t size = side.tree[file].size;
  const Buffer bytes = head(side, file, kFingerprintBytes);
  if (bytes.size() != std::min(size, kFingerprintBytes)) return {};
  return std::hash<std::string_view>{}(as_text(bytes)) ^ std::hash<std::uint64_t>{}(size);
}

}  // namespace fatinspect::comparison
