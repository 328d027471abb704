#include "image/part_file.hpp"

#include <fmt/core.h>

#include "fatinspect/text.hpp"

namespace fatinspect {

bool PartFile::read(Offset offset, std::span<std::uint8_t> out) const {
  if (!covers({offset, out.size()})) return false;
  if (file_.read(offset, out)) return true;
  if (file_.has_shrunk()) throw Error(to_utf8(path_) + " shrank while it was being read");
  return false;
}

std::optional<Buffer> PartFile::read(Extent extent) const {
  if (!covers(extent)) return {};
  Buffer bytes(extent.length);
  if (!read(extent.offset, bytes)) return {};
  return bytes;
}

Error PartFile::refusal(std::string_view cause) const {
  return Error(fmt::format("cannot read the container {}: {}", to_utf8(path_), cause));
}

}  // namespace fatinspect
