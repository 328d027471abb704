#include "search/file_edges.hpp"

#include <algorithm>

namespace fatinspect::matching {

void FileEdges::add(const Content& content) {
  const auto& pieces = content.pieces;
  for (std::size_t index = 0; index < pieces.size(); ++index) {
    if (pieces[index].zeros) continue;
    Edge start{.offset = pieces[index].extent.offset};
    if (index > 0 && !pieces[index - 1].zeros) {
      const Extent earlier = pieces[index - 1].extent;
      const std::uint64_t length = std::min<std::uint64_t>(earlier.length, kCharacterBytes);
      start.beyond = {earlier.end() - length, length};
    }
    starts_.push_back(start);
    Edge end{.offset = pieces[index].extent.end()};
    if (index + 1 < pieces.size() && !pieces[index + 1].zeros) {
      const Extent later = pieces[index + 1].extent;
      end.beyond = {later.offset, std::min<std::uint64_t>(later.length, kCharacterBytes)};
    }
    ends_.push_back(end);
  }
}

void FileEdges::sort() {
  std::ranges::stable_sort(starts_, {}, &Edge::offset);
  std::ranges::stable_sort(ends_, {}, &Edge::offset);
}

void FileEdges::surround(const Image& image, Offset start, Surroundings& text, Buffer& scratch) const {
  const Offset end = start + text.own.size();
  const auto opening = std::ranges::lower_bound(starts_, start - text.before.size(), {}, &Edge::offset);
  const auto closing = std::ranges::lower_bound(ends_, end, {}, &Edge::offset);
  const bool opens = opening != starts_.end() && opening->offset <= start;
  const bool closes = closing != ends_.end() && closing->offset <= end + text.after.size();
  if (!opens && !closes) return;

  scratch.clear();
  const auto append = [&](Bytes bytes) { scratch.insert(scratch.end(), bytes.begin(), bytes.end()); };
  if (opens) append(image.read(opening->beyond.within({0, image.size()})));
  append(opens ? text.before.last(start - opening->offset) : text.before);
  const std::size_t before = scratch.size();
  append(closes ? text.after.first(closing->offset - end) : text.after);
  if (closes) append(image.read(closing->beyond.within({0, image.size()})));
  text.before = Bytes{scratch}.first(before);
  text.after = Bytes{scratch}.subspan(before);
}

}  // namespace fatinspect::matching
