#include "gallery/items.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "fatinspect/identify.hpp"
#include "fatinspect/output_file.hpp"
#include "fatinspect/text.hpp"
#include "fatinspect/thumbnail.hpp"

namespace fatinspect::app::gallery {
namespace {

/// An EXIF thumbnail can't be larger, and a screenful of such pictures decodes at once.
constexpr std::size_t kThumbnailBytes = std::size_t{64} << 10;
/// Room for the screen-sized preview of a raw photo, and a small share of the photo's own size.
constexpr std::size_t kPreviewBytes = std::size_t{2} << 20;

Kind kind_of(const RecordedFile& record) {
  const std::string& mime = record.mime;
  // Frames without a header have no type, but their repaired copy plays.
  if (!record.repaired.empty()) return Kind::video;
  if (mime.starts_with("image/") && mime != "image/svg+xml") return Kind::picture;
  return mime.starts_with("video/") ? Kind::video : Kind::other;
}

bool browsers_show(std::string_view mime) {
  constexpr std::array<std::string_view, 5> kTypes{"image/jpeg", "image/png", "image/gif", "image/webp", "image/bmp"};
  return std::ranges::find(kTypes, mime) != kTypes.end();
}

Content all_of_file(const Image& file) { return {.pieces = {{.extent = {0, file.size()}}}}; }

std::shared_ptr<const Image> open_if_possible(const std::filesystem::path& path) {
  try {
    return open_image(path);
  } catch (const Error&) {
    return nullptr;
  }
}

}  // namespace

Item ItemMaker::make(RecordedFile record) const {
  const std::filesystem::path path = folder_ / path_from_utf8(record.file);
  std::error_code error;
  const std::uint64_t size = std::filesystem::file_size(path, error);
  Item item{.record = std::move(record), .size = error ? 0 : size};
  // A manifest from version 1.0 gives no type.
  std::string& mime = item.record.mime;
  item.kind = kind_of(item.record);
  const auto file = mime.empty() || item.kind != Kind::other ? open_if_possible(path) : nullptr;
  // It would be a disk inside a container otherwise.
  if (!file || file->size() != size) return item;

  const Identity identity = identify(*file, all_of_file(*file), to_utf8(path.filename()));
  if (mime.empty()) mime = identity.mime;
  item.kind = kind_of(item.record);
  if (identity.taken) item.taken = iso8601(*identity.taken);
  item.device = identity.device;

  // Named by the content, so that a later run finds them, and a name from the evidence plays no part.
  constexpr std::size_t kNameDigits = 32;
  const std::string name = item.record.sha256.substr(0, kNameDigits);
  const bool is_hash = name.size() == kNameDigits && name.find_first_not_of("0123456789abcdef") == std::string::npos;
  if (item.kind != Kind::picture || !is_hash) return item;
  item.thumbnail = keep_picture(*file, name + ".jpg", kThumbnailBytes);
  if (!browsers_show(mime)) item.preview = keep_picture(*file, name + "-large.jpg", kPreviewBytes);
  return item;
}

std::string ItemMaker::keep_picture(const Image& file, const std::string& name, std::size_t most_bytes) const {
  std::string relative = thumbnail_folder_ + '/' + name;
  const std::filesystem::path path = folder_ / thumbnail_folder_ / name;
  std::error_code error;
  if (std::filesystem::exists(std::filesystem::symlink_status(path, error))) return relative;
  const auto picture = make_thumbnail(file, all_of_file(file), {.most_bytes = most_bytes});
  if (!picture || picture->origin == Thumbnail::Origin::whole) return {};
  std::filesystem::create_directory(path.parent_path(), error);
  if (error) throw Error(fmt::format("cannot create the folder {}: {}", to_utf8(path.parent_path()), error.message()));
  OutputFile out{path, evidence_};
  out.write(picture->bytes);
  out.commit();
  return relative;
}

}  // namespace fatinspect::app::gallery
