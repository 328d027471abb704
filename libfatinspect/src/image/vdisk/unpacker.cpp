#include "image/vdisk/unpacker.hpp"

#include "image/inflate.hpp"

#if FATINSPECT_HAS_ZSTD
#include <zstd.h>

#include "platform/shared_library.hpp"
#endif

namespace fatinspect::vdisk {
namespace {

// Two of the largest clusters: a child's and its parent's.
constexpr std::uint64_t kMostUnpackedBytes = std::uint64_t{4} << 20;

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

Buffer unpack(const Piece& piece) {
  const Piece::Compression& how = piece.compression;
  if (piece.file_offset >= piece.file->size()) return {};
  // QCOW rounds the length up to a sector, which the file's last cluster need not fill.
  Buffer packed(std::min(how.packed_bytes, piece.file->size() - piece.file_offset));
  if (!piece.file->read(piece.file_offset, packed)) return {};
  Buffer bytes(how.most_bytes);
  const DeflateWrapper wrapper = how.codec == Codec::zlib ? DeflateWrapper::zlib : DeflateWrapper::none;
  const auto length = how.codec == Codec::zstd ? unpack_zstd(packed, bytes) : inflate_block(packed, bytes, wrapper);
  bytes.resize(length.value_or(0));
  return bytes;
}

}  // namespace

bool has_zstd() { return FATINSPECT_HAS_ZSTD != 0; }

bool Unpacker::read(const Piece& piece, std::span<std::uint8_t> out) {
  const Piece::Compression& how = piece.compression;
  const std::tuple key{piece.file, piece.file_offset, how.packed_bytes};
  auto found = unpacked_.find(key);
  if (found == unpacked_.end()) {
    if (held_bytes_ + how.most_bytes > kMostUnpackedBytes) {
      unpacked_.clear();
      held_bytes_ = 0;
    }
    found = unpacked_.emplace(key, unpack(piece)).first;
    held_bytes_ += how.most_bytes;
  }
  const Bytes bytes = found->second;
  if (bytes.size() < std::max<std::uint64_t>(how.least_bytes, how.skipped_bytes + out.size())) return false;
  std::ranges::copy(bytes.subspan(how.skipped_bytes, out.size()), out.begin());
  return true;
}

}  // namespace fatinspect::vdisk
