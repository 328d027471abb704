// Expert Witness images (E01), through libewf.
#include "image/containers.hpp"

#if FATINSPECT_HAS_EWF
#include <fmt/core.h>
#include <libewf.h>

#include <bit>

#include "base/bytes.hpp"
#include "image/block_image.hpp"
#include "image/libyal.hpp"
#include "image/raw_image.hpp"
#include "platform/shared_library.hpp"

namespace fatinspect {
namespace {

using libyal::Object;
namespace fs = std::filesystem;

FATINSPECT_IMPORT(EWF, libewf_error_backtrace_sprint);
FATINSPECT_IMPORT(EWF, libewf_error_free);
FATINSPECT_IMPORT(EWF, libewf_handle_free);
FATINSPECT_IMPORT(EWF, libewf_handle_get_acquiry_error);
FATINSPECT_IMPORT(EWF, libewf_handle_get_bytes_per_sector);
FATINSPECT_IMPORT(EWF, libewf_handle_get_checksum_error);
FATINSPECT_IMPORT(EWF, libewf_handle_get_md5_hash);
FATINSPECT_IMPORT(EWF, libewf_handle_get_media_size);
FATINSPECT_IMPORT(EWF, libewf_handle_get_number_of_acquiry_errors);
FATINSPECT_IMPORT(EWF, libewf_handle_get_number_of_checksum_errors);
FATINSPECT_IMPORT(EWF, libewf_handle_get_sha1_hash);
FATINSPECT_IMPORT(EWF, libewf_handle_get_utf8_header_value);
FATINSPECT_IMPORT(EWF, libewf_handle_initialize);
FATINSPECT_IMPORT(EWF, libewf_handle_open);
FATINSPECT_IMPORT(EWF, libewf_handle_read_buffer);
FATINSPECT_IMPORT(EWF, libewf_handle_seek_offset);
FATINSPECT_IMPORT(EWF, libewf_handle_set_header_values_date_format);

libyal::Library library() {
  return {libewf_handle_initialize, libewf_handle_free, libewf_error_backtrace_sprint, libewf_error_free, ""};
}

/// E01 to E99, then EAA to EZZ, FAA and so on.
fs::path segment_after(const fs::path& path) {
  std::string name = path.native();
  const char first_letter = name[name.size() - 3] >= 'a' && name[name.size() - 3] != 'x' ? 'a' : 'A';
  if (name.ends_with("99")) return name.replace(name.size() - 2, 2, 2, first_letter);
  for (auto place = name.rbegin(); place != name.rbegin() + 3; ++place) {
    if (*place != '9' && *place != first_letter + 25) {
      ++*place;
      break;
    }
    *place = *place == '9' ? '0' : first_letter;
  }
  return name;
}

/// Each segment ends in a section that says whether another follows. libewf would read a set with one missing as zeros.
std::vector<fs::path> find_segments(const fs::path& first) {
  constexpr std::uint64_t kSectionBytes = 76;
  std::vector<fs::path> paths{first};
  while (true) {
    const auto segment = open_raw(paths.back());
    const Buffer head = segment->read({0, 16});
    const bool is_version_2 = holds(head, 0, "EVF2");
    const std::uint64_t number = little_endian(Bytes{head}.subspan(is_version_2 ? 12 : 9, 2));
    if (number != paths.size()) {
      throw Error(fmt::format("{} is segment {} of its set{}", to_utf8(paths.back()), number,
                              paths.size() == 1 ? "; give the first, which ends in 01" : ", and out of place"));
    }
    const Buffer last = segment->read({segment->size() - std::min(segment->size(), kSectionBytes), kSectionBytes});
    if (holds(last, 0, "done")) return paths;
    if (!is_version_2 && !holds(last, 0, "next"))
      throw Error(to_utf8(paths.back()) + " is truncated: it lacks its closing section");
    const fs::path next = first.extension().native().size() > 3 ? segment_after(paths.back()) : fs::path{};
    if (std::error_code unknown; !fs::exists(next, unknown)) {
      if (is_version_2) return paths;
      throw Error(
          fmt::format("segment {} of {}, {}, is missing", paths.size() + 1, to_utf8(first), to_utf8(next.filename())));
    }
    paths.push_back(next);
  }
}

class EwfSource final : public BlockSource {
 public:
  explicit EwfSource(const std::vector<fs::path>& paths) : handle_(library(), paths.front()) {
    std::vector<char*> names;
    names.reserve(paths.size());
    for (const fs::path& path : paths) names.push_back(const_cast<char*>(path.c_str()));

    handle_.require([&](Object** error) {
      return libewf_handle_open(get(), names.data(), static_cast<int>(names.size()), LIBEWF_OPEN_READ, error);
    });
    handle_.require([&](Object** error) { return libewf_handle_get_media_size(get(), &size_, error); });
    handle_.require([&](Object** error) { return libewf_handle_get_bytes_per_sector(get(), &sector_size_, error); });
    if (!std::has_single_bit(sector_size_) || sector_size_ < 128 || sector_size_ > 65536) sector_size_ = 512;
    unacquired_ = list_errors(libewf_handle_get_number_of_acquiry_errors, libewf_handle_get_acquiry_error);
  }

  [[nodiscard]] std::uint64_t size() const { return size_; }

  [[nodiscard]] ImageInfo describe(std::vector<fs::path> paths) const {
    ImageInfo info{.format = "E01", .sector_size = sector_size_, .files = std::move(paths)};
    libewf_handle_set_header_values_date_format(get(), LIBEWF_DATE_FORMAT_ISO8601, nullptr);
    for (const std::string_view key :
         {"case_number", "description", "examiner_name", "evidence_number", "notes", "acquiry_date", "system_date",
          "acquiry_operating_system", "acquiry_software_version", "model", "serial_number"}) {
      const auto value = libyal::text_from([&](std::uint8_t* text, std::size_t room) {
        return libewf_handle_get_utf8_header_value(get(), as_bytes(key).data(), key.size(), text, room, nullptr);
      });
      if (value) info.acquisition.emplace_back(key, *value);
    }
    if (Buffer md5(16); libewf_handle_get_md5_hash(get(), md5.data(), md5.size(), nullptr) == 1 && !is_zero(md5))
      info.acquisition.emplace_back("md5", to_hex(md5));
    if (Buffer sha1(20); libewf_handle_get_sha1_hash(get(), sha1.data(), sha1.size(), nullptr) == 1 && !is_zero(sha1))
      info.acquisition.emplace_back("sha1", to_hex(sha1));
    if (!unacquired_.empty()) info.acquisition.emplace_back("read_errors", std::to_string(unacquired_.size()));
    return info;
  }

  bool read(Offset offset, std::span<std::uint8_t> out) override {
    if (libewf_handle_seek_offset(get(), static_cast<off64_t>(offset), SEEK_SET, nullptr) < 0) return false;
    if (libewf_handle_read_buffer(get(), out.data(), out.size(), nullptr) != static_cast<ssize_t>(out.size()))
      return false;
    // A chunk with a bad checksum is handed over like any other, and only noted in a list.
    const auto touches = [&](Extent bad) { return bad.within({offset, out.size()}).length != 0; };
    if (std::ranges::any_of(list_errors(libewf_handle_get_number_of_checksum_errors, libewf_handle_get_checksum_error),
                            touches))
      return false;
    // What the imaging tool could not read, it stored as zeros.
    return std::ranges::none_of(unacquired_, touches) || (out.size() <= sector_size_ && !is_zero(out));
  }

 private:
  [[nodiscard]] Object* get() const { return handle_.get(); }

  template <typename Count, typename Item>
  std::vector<Extent> list_errors(const Count& count_errors, const Item& get_error) const {
    std::uint32_t count = 0;
    count_errors(get(), &count, nullptr);
    std::vector<Extent> extents;
    for (std::uint32_t index = 0; index < count; ++index) {
      std::uint64_t first = 0;
      std::uint64_t sectors = 0;
      if (get_error(get(), index, &first, &sectors, nullptr) == 1)
        extents.push_back({first * sector_size_, sectors * sector_size_});
    }
    return extents;
  }

  libyal::Handle handle_;
  size64_t size_ = 0;
  std::uint32_t sector_size_ = 512;
  std::vector<Extent> unacquired_;
};

}  // namespace

std::shared_ptr<const Image> open_ewf(const fs::path& path) {
  std::vector<fs::path> paths = find_segments(path);
  auto source = std::make_unique<EwfSource>(paths);
  const std::uint64_t size = source->size();
  ImageInfo info = source->describe(std::move(paths));
  return std::make_shared<BlockImage>(std::move(source), size, std::move(info));
}

}  // namespace fatinspect
#else
std::shared_ptr<const fatinspect::Image> fatinspect::open_ewf(const std::filesystem::path& path) {
  throw missing_feature("ewf", path);
}
#endif
