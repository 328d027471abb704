#include "image/vdisk/disk_file.hpp"

#include <fmt/core.h>

#include "base/bytes.hpp"
#include "base/extent_set.hpp"
#include "fatinspect/text.hpp"

namespace fatinspect::vdisk {
namespace {

// Well below the 256 descriptors that macOS gives a process.
constexpr std::size_t kMostOpenFiles = 96;
constexpr std::uint64_t kPageBytes = 4096;
// A page is read with this much of the next, so that no entry is cut in two.
constexpr std::uint64_t kLongestEntry = 16;
// 4 MiB: a few pages for each disk of the longest chain.
constexpr std::size_t kMostPages = 1024;

}  // namespace

class FilePool {
 public:
  std::uint64_t next_id = 0;
  std::map<std::uint64_t, platform::InputFile> open;
  std::map<std::pair<std::uint64_t, Offset>, Buffer> pages;
};

std::shared_ptr<FilePool> make_file_pool() { return std::make_shared<FilePool>(); }

DiskFile::DiskFile(std::shared_ptr<FilePool> pool, std::filesystem::path path)
    : pool_(std::move(pool)),
      path_(std::move(path)),
      id_(pool_->next_id++),
      real_size_(input().size()),
      size_(real_size_) {}

const platform::InputFile& DiskFile::input() const {
  auto& open = pool_->open;
  if (open.size() >= kMostOpenFiles && !open.contains(id_)) open.erase(std::prev(open.end()));
  return open.try_emplace(id_, path_).first->second;
}

bool DiskFile::has_mark(Offset offset, std::string_view mark) const {
  Buffer found(mark.size());
  return read(offset, found) && as_text(found) == mark;
}

bool DiskFile::read(Offset offset, std::span<std::uint8_t> out) const {
  const Extent wanted{offset, out.size()};
  if (!contains(wanted)) return false;
  const std::size_t real = wanted.within({0, real_size_}).length;
  if (real != 0 && !input().read(offset, out.first(real))) {
    if (input().has_shrunk() || input().size() < real_size_) {
      throw Error(to_utf8(path_) + " shrank while it was being read");
    }
    return false;
  }
  std::ranges::fill(out.subspan(real), std::uint8_t{0});
  auto patch = std::ranges::upper_bound(patches_, offset, {}, [](const Patch& each) { return each.extent.end(); });
  for (; patch != patches_.end() && patch->extent.offset < wanted.end(); ++patch) {
    const Extent part = wanted.within(patch->extent);
    const auto target = out.subspan(part.offset - offset, part.length);
    if (patch->bytes.empty()) {
      std::ranges::fill(target, std::uint8_t{0});
    } else {
      std::ranges::copy(Bytes{patch->bytes}.subspan(part.offset - patch->extent.offset, part.length), target.begin());
    }
  }
  return true;
}

Buffer DiskFile::require(Extent extent, std::string_view what) const {
  if (!contains(extent)) throw damaged(fmt::format("the file ends before its {} does", what));
  Buffer bytes(extent.length);
  if (!read(extent.offset, bytes)) throw damaged(fmt::format("its {} cannot be read", what));
  return bytes;
}

Bytes DiskFile::entries(Extent table) const {
  if (table.offset >= size_) return {};
  const Offset start = table.offset - table.offset % kPageBytes;
  auto page = pool_->pages.find({id_, start});
  if (page == pool_->pages.end()) {
    if (pool_->pages.size() >= kMostPages) pool_->pages.clear();
    Buffer bytes(std::min(kPageBytes + kLongestEntry, size_ - start));
    if (!read(start, bytes)) bytes.clear();
    page = pool_->pages.try_emplace({id_, start}, std::move(bytes)).first;
  }
  if (page->second.empty()) return {};
  const Bytes rest = Bytes{page->second}.subspan(table.offset - start);
  return rest.first(std::min<std::uint64_t>(rest.size(), table.length));
}

Offset DiskFile::skip_hole(Offset offset) const {
  if (offset >= real_size_ || !patches_.empty()) return offset;
  return input().skip_hole(offset);
}

void DiskFile::overlay(std::vector<Patch> patches, std::uint64_t size) {
  ExtentSet covered;
  for (; !patches.empty(); patches.pop_back()) {
    const Patch& latest = patches.back();
    for (const Extent& part : covered.missing(latest.extent)) {
      Bytes bytes = latest.bytes;
      if (!bytes.empty()) bytes = bytes.subspan(part.offset - latest.extent.offset, part.length);
      patches_.push_back({part, {bytes.begin(), bytes.end()}});
    }
    covered.insert(latest.extent);
  }
  std::ranges::sort(patches_, {}, [](const Patch& patch) { return patch.extent.offset; });
  size_ = std::max(size_, size);
  pool_->pages.clear();
}

Error DiskFile::damaged(std::string_view why) const {
  return Error(fmt::format("cannot read the container {}: {}", to_utf8(path_), why));
}

Error DiskFile::unsupported(std::string_view what) const {
  return Error(fmt::format("{} uses {}, which is not read; try qemu-img convert to make a raw image of it",
                           to_utf8(path_), what));
}

void DiskFile::require_room(std::uint64_t count, std::uint64_t each, std::string_view what) const {
  if (count > divide_up(size_, each)) throw damaged(fmt::format("it has more {} than the file has room for", what));
}

}  // namespace fatinspect::vdisk
