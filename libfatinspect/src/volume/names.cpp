// The names that the API's enumerations have in text and in JSON.
#include <array>

#include "fatinspect/algorithm.hpp"
#include "fatinspect/allocation.hpp"
#include "fatinspect/recovery.hpp"

namespace fatinspect {
namespace {

template <typename Enum>
std::string_view pick(Enum value, std::initializer_list<std::string_view> names) {
  return std::data(names)[static_cast<std::size_t>(value)];
}

}  // namespace

std::string_view name_of(FatType type) { return pick(type, {"FAT12", "FAT16", "FAT32", "exFAT"}); }
std::string_view name_of(EntryKind kind) { return pick(kind, {"file", "dir", "label"}); }
std::string_view name_of(ChainEnd end) {
  return pick(end, {"eoc", "contiguous", "free", "bad", "loop", "out_of_range"});
}
std::string_view name_of(LinkKind kind) {
  return pick(kind, {"free", "next", "reserved", "bad", "end", "media", "flags"});
}
std::string_view name_of(Algorithm algorithm) { return pick(algorithm, {"md5", "sha1", "sha256"}); }
std::string_view name_of(Verdict verdict) {
  return pick(verdict, {"verified", "probable", "doubtful", "partial", "overwritten", "moved"});
}
std::string_view name_of(ClusterState state) { return pick(state, {"free", "used", "bad", "unknown"}); }

}  // namespace fatinspect
