// Searching inside one file: its members, theirs in turn, and the text of those that are documents.
#pragma once

#include "search/byte_stream.hpp"
#include "search/finder.hpp"

namespace fatinspect::matching {

/// Archives inside one another. A document in a tar in a gzip in a ZIP file takes four.
inline constexpr std::size_t kDeepestNesting = 8;

struct MemberHit {
  Match match;  ///< its start is the offset in the member
  std::string context;
  std::string_view member;
  std::uint64_t file_offset = 0;  ///< of the hit if `is_verbatim`, and otherwise of its member's stored bytes
  bool is_verbatim = false;       ///< the member stands in the file as it is
  bool is_name = false;
};

struct MemberVisitor {
  std::function<void(const MemberHit&)> on_hit;
  /// Why some of a member, or with an empty name some of the file, was not searched.
  std::function<void(std::string_view member, std::string_view reason)> on_loss;
  /// The file or a member is packed in a format that is not read here.
  std::function<void(std::string_view member, std::string_view format)> on_other_format;
  bool names = false;  ///< whether the names of members are searched too
};

/// Returns whether the file is an archive. Once `allowance` is spent it stops, and leaves that to be reported.
bool search_members(const content::Source& file, const Finder& finder, unpacking::Allowance& allowance,
                    const MemberVisitor& visitor);

}  // namespace fatinspect::matching
