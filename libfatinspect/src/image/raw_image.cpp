#include "image/raw_image.hpp"

#include "base/bytes.hpp"
#include "fatinspect/text.hpp"
#include "image/block_image.hpp"
#include "image/resident_pages.hpp"

namespace fatinspect {
namespace {

using platform::InputFile;
using platform::Mapping;

constexpr std::uint64_t kLongRead = std::uint64_t{128} << 10;

Error shrunk(const std::filesystem::path& path) { return Error(to_utf8(path) + " shrank while it was being read"); }

class MappedImage final : public Image {
 public:
  MappedImage(std::unique_ptr<InputFile> file, std::unique_ptr<Mapping> mapping, ImageInfo info)
      : Image(file->size(), std::move(info)),
        file_(std::move(file)),
        mapping_(std::move(mapping)),
        resident_(*mapping_) {}

  [[nodiscard]] const InputFile& file() const { return *file_; }

  [[nodiscard]] Offset skip_hole(Offset offset) const override { return file_->skip_hole(blanks_.skip_zeros(offset)); }

  void confirm_unchanged() const override {
    if (mapping_->faulted() || file_->has_shrunk()) fail();
  }

 private:
  Bytes fetch(Extent extent, Buffer& /*scratch*/) const override {
    if (mapping_->faulted()) fail();
    resident_.touch(extent);
    return mapping_->bytes().subspan(extent.offset, extent.length);
  }

  // A copy costs less than the page faults of a long read, and reports a failure at once.
  Bytes fetch_once(Extent extent, Buffer& scratch) const override {
    scratch.resize(extent.length);
    if (!file_->read(extent.offset, scratch)) fail();
    // A pass over an image that is not sparse shows the later ones where it is empty.
    if (extent.length >= kLongRead && is_zero(scratch)) blanks_.add(extent.offset, scratch);
    return scratch;
  }

  [[noreturn]] void fail() const {
    if (file_->has_shrunk()) throw shrunk(info().files.front());
    throw Error(to_utf8(info().files.front()) + " changed or its medium failed while it was being read");
  }

  std::unique_ptr<InputFile> file_;
  std::unique_ptr<Mapping> mapping_;
  mutable ResidentPages resident_;
  mutable KnownBytes blanks_;
};

class FileSource final : public BlockSource {
 public:
  FileSource(std::unique_ptr<InputFile> file, std::filesystem::path path)
      : file_(std::move(file)), path_(std::move(path)) {}

  bool read(Offset offset, std::span<std::uint8_t> out) override {
    if (file_->read(offset, out)) return true;
    if (file_->has_shrunk()) throw shrunk(path_);
    return false;
  }

  Offset skip_hole(Offset offset) override { return file_->skip_hole(offset); }

 private:
  std::unique_ptr<InputFile> file_;
  std::filesystem::path path_;
};

}  // namespace

const InputFile* plain_file_of(const Image& image) {
  const auto* mapped = dynamic_cast<const MappedImage*>(&image);
  return mapped == nullptr ? nullptr : &mapped->file();
}

std::shared_ptr<const Image> open_raw(const std::filesystem::path& path) {
  auto file = std::make_unique<InputFile>(path);
  const std::uint64_t size = file->size();
  if (size == 0) throw Error(to_utf8(path) + (file->is_device() ? " holds no medium" : " is empty"));
  ImageInfo info{.format = file->is_device() ? "device" : "raw", .sector_size = file->sector_size(), .files = {path}};
  if (auto mapping = Mapping::of(*file)) {
    return std::make_shared<MappedImage>(std::move(file), std::move(mapping), std::move(info));
  }
  return std::make_shared<BlockImage>(std::make_unique<FileSource>(std::move(file), path), size, std::move(info));
}

}  // namespace fatinspect
