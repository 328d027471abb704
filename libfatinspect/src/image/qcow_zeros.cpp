#include "image/qcow_zeros.hpp"

#include "base/bytes.hpp"

namespace fatinspect {
namespace {

std::uint64_t number_at(Bytes bytes, std::size_t offset, std::size_t length) {
  return big_endian(bytes.subspan(offset, length));
}

}  // namespace

std::vector<Extent> find_qcow_zeros(const Image& file) {
  constexpr std::uint64_t kOffsetBits = 0x00FF'FFFF'FFFF'FE00;
  constexpr std::uint64_t kCompressed = std::uint64_t{1} << 62;
  constexpr std::uint64_t kZeros = 1;
  constexpr std::uint64_t kMostTables = std::uint64_t{1} << 22;
  const Buffer header = file.read({0, 48});
  if (header.size() < 48 || number_at(header, 4, 4) < 3) return {};
  const std::uint64_t cluster_bits = number_at(header, 20, 4);
  const std::uint64_t table_count = number_at(header, 36, 4);
  if (cluster_bits < 9 || cluster_bits > 21 || table_count > kMostTables)
    throw Error("the QCOW header is damaged: its cluster size or its table's length is impossible");
  const std::uint64_t cluster_bytes = std::uint64_t{1} << cluster_bits;

  std::vector<Extent> zeros;
  std::uint64_t tables_read = 0;
  const Buffer tables = file.read({number_at(header, 40, 8) & kOffsetBits, table_count * 8});
  for (std::size_t table = 0; table < tables.size() / 8; ++table) {
    const Offset place = number_at(tables, table * 8, 8) & kOffsetBits;
    if (place == 0) continue;
    if (++tables_read > file.size() / cluster_bytes + 1)
      throw Error("the QCOW tables are damaged: there are more than the file has room for");
    const Buffer entries = file.read({place, cluster_bytes});
    for (std::size_t index = 0; index < entries.size() / 8; ++index) {
      if ((number_at(entries, index * 8, 8) & (kCompressed | kZeros)) != kZeros) continue;
      const Offset start = (table * (cluster_bytes / 8) + index) * cluster_bytes;
      if (zeros.empty() || zeros.back().end() != start) zeros.push_back({start, 0});
      zeros.back().length += cluster_bytes;
    }
  }
  return zeros;
}

}  // namespace fatinspect
