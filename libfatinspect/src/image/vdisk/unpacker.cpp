#include "image/vdisk/unpacker.hpp"

#include <set>

#include "base/parallel.hpp"
#include "image/inflate.hpp"

#if FATINSPECT_HAS_ZSTD
#include <zstd.h>

#include "platform/shared_library.hpp"
#endif

namespace fatinspect::vdisk {
namespace {

// A request of 4 MiB, and at each of its ends two of the largest clusters: a child's and its parent's.
constexpr std::uint64_t kMostUnpackedBytes = std::uint64_t{12} << 20;

#if FATINSPECT_HAS_ZSTD
FATINSPECT_IMPORT(ZSTD, ZSTD_decompress);
FATINSPECT_IMPORT(ZSTD, ZSTD_findFrameCompressedSize);
FATINSPECT_IMPORT(ZSTD, ZSTD_isError);

/// Takes frames until `out` is full; what follows them belongs to the next cluster.
std::optional<std::size_t> unpack_zstd(Bytes packed, std::span<std::uint8_t> out) {
  std::size_t filled = 0;
  while (filled < out.size()) {
    const std::size_t frame = ZSTD_findFrameCompressedSize(packed.data(), packed.size());
    if (ZSTD_isError(frame) != 0) return {};
    const std::size_t gained = ZSTD_decompress(out.data() + filled, out.size() - filled, packed.data(), frame);
    if (ZSTD_isError(gained) != 0 || gained == 0) return {};
    filled += gained;
    packed = packed.subspan(frame);
  }
  return filled;
}
#else
std::optional<std::size_t> unpack_zstd(Bytes /*packed*/, std::span<std::uint8_t> /*out*/) { return {}; }
#endif

/// Empty if it can't be read. For one thread at a time, as the files share their handles.
Buffer read_packed(const Piece& piece) {
  if (piece.file_offset >= piece.file->size()) return {};
  // QCOW rounds the length up to a sector, which the file's last cluster need not fill.
  Buffer packed(std::min(piece.compression.packed_bytes, piece.file->size() - piece.file_offset));
  if (!piece.file->read(piece.file_offset, packed)) return {};
  return packed;
}

Buffer unpack(const Piece::Compression& how, Bytes packed) {
  if (packed.empty()) return {};
  Buffer bytes(how.most_bytes);
  const DeflateWrapper wrapper = how.codec == Codec::zlib ? DeflateWrapper::zlib : DeflateWrapper::none;
  const auto length = how.codec == Codec::zstd ? unpack_zstd(packed, bytes) : inflate_block(packed, bytes, wrapper);
  bytes.resize(length.value_or(0));
  return bytes;
}

}  // namespace

bool has_zstd() { return FATINSPECT_HAS_ZSTD != 0; }

void Unpacker::prepare(std::span<const Piece> pieces) {
  std::set<Key> wanted;
  std::vector<const Piece*> missing;
  std::uint64_t bytes = 0;
  for (const Piece& piece : pieces) {
    if (!wanted.empty() && bytes + piece.compression.most_bytes > kMostUnpackedBytes) break;
    if (!wanted.insert(key_of(piece)).second) continue;
    bytes += std::max(piece.compression.most_bytes, piece.compression.packed_bytes);
    if (!unpacked_.contains(key_of(piece))) missing.push_back(&piece);
  }
  if (missing.empty()) return;
  if (held_bytes_ + bytes > kMostUnpackedBytes) {
    std::erase_if(unpacked_, [&](const auto& each) { return !wanted.contains(each.first); });
    held_bytes_ = 0;
  }
  std::vector<Buffer> buffers;
  buffers.reserve(missing.size());
  for (const Piece* piece : missing) buffers.push_back(read_packed(*piece));
  unpack_on_all_cores(missing.size(), missing.size() * missing[0]->compression.most_bytes,
                      [&](std::size_t index) { buffers[index] = unpack(missing[index]->compression, buffers[index]); });
  for (std::size_t index = 0; index < missing.size(); ++index)
    unpacked_.emplace(key_of(*missing[index]), std::move(buffers[index]));
  held_bytes_ += bytes;
}

bool Unpacker::read(const Piece& piece, std::span<std::uint8_t> out) {
  const Piece::Compression& how = piece.compression;
  if (!unpacked_.contains(key_of(piece))) prepare({&piece, 1});
  const Bytes bytes = unpacked_.at(key_of(piece));
  if (bytes.size() < std::max<std::uint64_t>(how.least_bytes, how.skipped_bytes + out.size())) return false;
  std::ranges::copy(bytes.subspan(how.skipped_bytes, out.size()), out.begin());
  return true;
}

}  // namespace fatinspect::vdisk
