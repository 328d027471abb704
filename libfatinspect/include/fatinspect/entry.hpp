// Directory entries, and the bytes that they stand for.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fatinspect/time.hpp"
#include "fatinspect/types.hpp"

namespace fatinspect {

enum class EntryKind { file, dir, label };

[[nodiscard]] std::string_view name_of(EntryKind kind);

namespace attribute {
inline constexpr std::uint16_t kReadOnly = 0x01;
inline constexpr std::uint16_t kHidden = 0x02;
inline constexpr std::uint16_t kSystem = 0x04;
inline constexpr std::uint16_t kLabel = 0x08;
inline constexpr std::uint16_t kDirectory = 0x10;
inline constexpr std::uint16_t kArchive = 0x20;
}  // namespace attribute

struct Entry {
  EntryId id;
  EntryId parent;
  /// The long name where there is one. In a deleted entry `?` stands for what is lost.
  std::string name;
  /// From the root. A `/` inside a name appears here as U+2215, so that the path splits where it should.
  std::string path;
  std::string short_name;  ///< empty on exFAT
  EntryKind kind = EntryKind::file;
  std::uint16_t attributes = 0;
  std::uint64_t size = 0;
  std::uint64_t valid_size = 0;  ///< exFAT's ValidDataLength; `size` on FAT
  Cluster first_cluster;
  Cluster parent_cluster;  ///< where its directory starts; 0 for a root directory of fixed size
  std::optional<Timestamp> created;
  std::optional<Timestamp> modified;
  std::optional<Timestamp> accessed;
  std::vector<Offset> slots;  ///< where each of its 32-byte slots stands

  bool deleted = false;     ///< itself or a parent
  bool remnant = false;     ///< stands after its directory's end marker; counts as deleted
  bool orphan = false;      ///< in a directory that nothing points to; counts as deleted
  bool contiguous = false;  ///< exFAT's NoFatChain
  bool dot = false;         ///< `.` or `..`
  bool has_long_name = false;
  bool needs_code_page = false;  ///< `name` would read differently in another code page

  [[nodiscard]] bool is_root() const { return id.offset == 0; }
  /// True for files, and for label entries that hide data.
  [[nodiscard]] bool has_content() const {
    return kind == EntryKind::file || (kind == EntryKind::label && first_cluster.number != 0 && size != 0);
  }
};

/// Where the bytes of a file come from.
struct Content {
  struct Piece {
    Extent extent;
    bool zeros = false;  ///< reads as zeros whatever the image holds
  };

  std::vector<Piece> pieces;
  std::string loss;                 ///< why bytes are missing; empty when none are
  std::string doubt;                ///< why the bytes, though all there, may not be the file's
  std::uint64_t runs_followed = 0;  ///< those beyond the end of the image too

  [[nodiscard]] std::uint64_t size() const {
    std::uint64_t total = 0;
    for (const Piece& piece : pieces) total += piece.extent.length;
    return total;
  }
};

enum class ChainEnd {
  eoc,           ///< an end mark; also a file with no clusters
  contiguous,    ///< exFAT's NoFatChain: the size gives the end
  free,          ///< the last cluster is marked free
  bad,           ///< the last cluster is marked bad
  loop,          ///< the last cluster links back into the chain
  out_of_range,  ///< a link names no cluster, or its FAT entry is not in the image
};

[[nodiscard]] std::string_view name_of(ChainEnd end);

struct Chain {
  Runs runs;
  ChainEnd end = ChainEnd::eoc;
  std::optional<std::uint32_t> last_link;  ///< the value that ended it; absent if none could be read

  [[nodiscard]] bool is_whole() const { return end == ChainEnd::eoc || end == ChainEnd::contiguous; }
};

/// Why the chain ends, as a clause: "cluster 5 links back to cluster 4".
[[nodiscard]] std::string describe_end(const Chain& chain);

}  // namespace fatinspect
