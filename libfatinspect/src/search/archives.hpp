// The members of ZIP, gzip and tar files, read from front to back. That needs no directory, which a recovered file may
// have lost, and works inside another archive without keeping the whole in memory.
#pragma once

#include <functional>
#include <string>

#include "search/byte_stream.hpp"

namespace fatinspect::unpacking {

struct Member {
  std::string name;         ///< UTF-8
  std::uint64_t start = 0;  ///< of its stored bytes, in the archive
  bool is_compressed = false;
};

struct ArchiveVisitor {
  /// `bytes` is null if the member can't be unpacked. What is left unread is passed over.
  std::function<void(const Member& member, ByteStream* bytes)> on_member;
  /// Why some of a member, or with an empty name some of the archive, can't be read.
  std::function<void(std::string_view name, std::string_view reason)> on_loss;
  Allowance& allowance;
};

using ArchiveReader = void (*)(ByteStream& archive, const ArchiveVisitor& visitor);

/// For an archive that starts with `head`, which holds 512 bytes or else all. Null for other content.
[[nodiscard]] ArchiveReader reader_for(Bytes head);

/// For a ZIP file that does not start as one: it extracts itself, or its first cluster is lost.
[[nodiscard]] bool ends_as_zip(const content::Source& file);

void read_zip(ByteStream& archive, const ArchiveVisitor& visitor);

/// A stored name as UTF-8. One that is not valid UTF-8 is taken to be in code page 437, as ZIP defines.
[[nodiscard]] std::string member_name(Bytes stored);

inline constexpr std::string_view kDamaged = "it is damaged or cut short, and is searched only as far as it unpacks";

}  // namespace fatinspect::unpacking
