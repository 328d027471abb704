#include "image/vdisk/chain.hpp"

namespace fatinspect::vdisk {

Chain::Chain(std::vector<std::unique_ptr<Layer>> layers) {
  for (auto& layer : layers) links_.push_back({std::move(layer), {}});
}

Piece Chain::resolve(Offset offset) {
  std::uint64_t length = kLargestDisk;
  for (Link& link : links_) {
    // Where a child is larger than its parent, the grandparent does not show through.
    const std::uint64_t size = link.layer->info().size;
    if (offset >= size) break;
    length = std::min(length, size - offset);
    if (!link.inherited.contains(offset)) {
      Piece piece = link.layer->locate(offset);
      if (piece.kind != Piece::Kind::inherited) {
        piece.length = std::min(piece.length, length);
        return piece;
      }
      link.inherited = {offset, piece.length};
    }
    length = std::min(length, link.inherited.end() - offset);
  }
  return {Piece::Kind::zeros, length};
}

bool Chain::read(Offset offset, std::span<std::uint8_t> out) {
  std::vector<Piece> pieces;
  std::vector<Piece> compressed;
  for (std::uint64_t covered = 0; covered < out.size(); covered += pieces.back().length) {
    pieces.push_back(resolve(offset + covered));
    if (pieces.back().kind == Piece::Kind::lost) return false;
    if (pieces.back().kind == Piece::Kind::compressed) compressed.push_back(pieces.back());
  }
  unpacker_.prepare(compressed);
  for (const Piece& piece : pieces) {
    const auto part = out.first(std::min<std::uint64_t>(piece.length, out.size()));
    if (piece.kind == Piece::Kind::zeros) {
      std::ranges::fill(part, std::uint8_t{0});
    } else if (piece.kind == Piece::Kind::stored) {
      if (!piece.file->read(piece.file_offset, part)) return false;
    } else if (piece.kind != Piece::Kind::compressed || !unpacker_.read(piece, part)) {
      return false;
    }
    out = out.subspan(part.size());
  }
  return true;
}

Offset Chain::skip_hole(Offset offset) {
  while (offset < links_.front().layer->info().size) {
    const Piece piece = resolve(offset);
    if (piece.kind == Piece::Kind::stored) {
      const std::uint64_t hole = piece.file->skip_hole(piece.file_offset) - piece.file_offset;
      if (hole < piece.length) return offset + hole;
    } else if (piece.kind != Piece::Kind::zeros) {
      break;
    }
    offset += piece.length;
  }
  return offset;
}

Offset Chain::skip_lost(Offset offset) {
  const Piece piece = resolve(offset);
  const bool is_in_file = piece.kind == Piece::Kind::stored || piece.kind == Piece::Kind::compressed;
  const bool is_cut_off = is_in_file && piece.file_offset >= piece.file->size();
  if (piece.kind != Piece::Kind::lost && !is_cut_off) return offset;
  return std::max(offset, (offset + piece.length) / kSectorBytes * kSectorBytes);
}

}  // namespace fatinspect::vdisk
