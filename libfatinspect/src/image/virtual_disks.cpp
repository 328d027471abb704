// The disks of virtual machines: VHD and VHDX, VMDK, and QCOW. Each may hold only the changes to a parent.
#include <fmt/core.h>

#include "base/bytes.hpp"
#include "image/block_image.hpp"
#include "image/containers.hpp"
#include "image/libyal.hpp"
#include "image/qcow_zeros.hpp"
#include "image/raw_image.hpp"
#include "platform/shared_library.hpp"

#if FATINSPECT_HAS_VHDI
#include <libvhdi.h>
#endif
#if FATINSPECT_HAS_VMDK
#include <libbfio.h>
#define LIBVMDK_HAVE_BFIO 1
#include <libvmdk.h>
#endif
#if FATINSPECT_HAS_QCOW
#include <libqcow.h>
#endif

namespace fatinspect {

namespace fs = std::filesystem;

#if FATINSPECT_HAS_VHDI || FATINSPECT_HAS_VMDK || FATINSPECT_HAS_QCOW
namespace {

using libyal::Handle;
using libyal::Object;

#if FATINSPECT_HAS_VHDI
FATINSPECT_IMPORT(VHDI, libvhdi_error_backtrace_sprint);
FATINSPECT_IMPORT(VHDI, libvhdi_error_free);
FATINSPECT_IMPORT(VHDI, libvhdi_file_free);
FATINSPECT_IMPORT(VHDI, libvhdi_file_get_media_size);
FATINSPECT_IMPORT(VHDI, libvhdi_file_get_utf8_parent_filename);
FATINSPECT_IMPORT(VHDI, libvhdi_file_initialize);
FATINSPECT_IMPORT(VHDI, libvhdi_file_open);
FATINSPECT_IMPORT(VHDI, libvhdi_file_read_buffer_at_offset);
FATINSPECT_IMPORT(VHDI, libvhdi_file_set_parent_file);
#endif
#if FATINSPECT_HAS_VMDK
FATINSPECT_IMPORT(VMDK, libvmdk_error_backtrace_sprint);
FATINSPECT_IMPORT(VMDK, libvmdk_error_free);
FATINSPECT_IMPORT(VMDK, libvmdk_extent_descriptor_free);
FATINSPECT_IMPORT(VMDK, libvmdk_extent_descriptor_get_utf8_filename);
FATINSPECT_IMPORT(VMDK, libvmdk_handle_free);
FATINSPECT_IMPORT(VMDK, libvmdk_handle_get_extent_descriptor);
FATINSPECT_IMPORT(VMDK, libvmdk_handle_get_media_size);
FATINSPECT_IMPORT(VMDK, libvmdk_handle_get_number_of_extents);
FATINSPECT_IMPORT(VMDK, libvmdk_handle_get_utf8_parent_filename);
FATINSPECT_IMPORT(VMDK, libvmdk_handle_initialize);
FATINSPECT_IMPORT(VMDK, libvmdk_handle_open);
FATINSPECT_IMPORT(VMDK, libvmdk_handle_open_extent_data_files_file_io_pool);
FATINSPECT_IMPORT(VMDK, libvmdk_handle_read_buffer_at_offset);
FATINSPECT_IMPORT(VMDK, libvmdk_handle_set_parent_handle);
FATINSPECT_IMPORT(BFIO, libbfio_file_initialize);
FATINSPECT_IMPORT(BFIO, libbfio_file_set_name);
FATINSPECT_IMPORT(BFIO, libbfio_pool_free);
FATINSPECT_IMPORT(BFIO, libbfio_pool_initialize);
FATINSPECT_IMPORT(BFIO, libbfio_pool_set_handle);
#endif
#if FATINSPECT_HAS_QCOW
FATINSPECT_IMPORT(QCOW, libqcow_error_backtrace_sprint);
FATINSPECT_IMPORT(QCOW, libqcow_error_free);
FATINSPECT_IMPORT(QCOW, libqcow_file_free);
FATINSPECT_IMPORT(QCOW, libqcow_file_get_encryption_method);
FATINSPECT_IMPORT(QCOW, libqcow_file_get_media_size);
FATINSPECT_IMPORT(QCOW, libqcow_file_get_utf8_backing_filename);
FATINSPECT_IMPORT(QCOW, libqcow_file_initialize);
FATINSPECT_IMPORT(QCOW, libqcow_file_open);
FATINSPECT_IMPORT(QCOW, libqcow_file_read_buffer_at_offset);
FATINSPECT_IMPORT(QCOW, libqcow_file_set_parent_file);
#endif

constexpr std::string_view kAdvice = " If it is whole, qemu-img convert can make a raw image of it.";

struct Driver {
  std::string_view format;
  libyal::Library library;
  int (*open)(Object*, const char*, int, Object**);
  int (*get_size)(Object*, std::uint64_t*, Object**);
  int (*get_parent_name)(Object*, std::uint8_t*, std::size_t, Object**);
  int (*set_parent)(Object*, Object*, Object**);
  ssize_t (*read)(Object*, void*, std::size_t, off64_t, Object**);
  /// Whatever else opening takes; adds further files to the list.
  void (*prepare)(Handle&, std::vector<fs::path>&) = nullptr;
  /// The parts that are zeros whatever the library says.
  std::vector<Extent> (*find_zeros)(const Image&) = nullptr;
};

/// A path in an image is untrusted, and is from another machine anyway: only its last name is used.
fs::path find_beside(const fs::path& path, const std::string& stored, std::string_view what) {
  fs::path found = path.parent_path() / path_from_utf8(stored.substr(stored.find_last_of("/\\") + 1));
  if (std::error_code unknown; !fs::is_regular_file(found, unknown)) {
    throw Error(
        fmt::format("{} needs its {}, {}, which is missing; put it in the same folder", to_utf8(path), what, stored));
  }
  return found;
}

class VirtualDisk final : public BlockSource {
 public:
  VirtualDisk(const Driver& driver, fs::path path, ImageInfo& info) : driver_(driver) {
    constexpr std::size_t kMostParents = 64;
    constexpr int kReadOnly = 1;
    while (true) {
      if (layers_.size() > kMostParents)
        throw Error(to_utf8(layers_[0]->path()) + " has a chain of parents that does not end");
      Handle& layer = *layers_.emplace_back(std::make_unique<Handle>(driver.library, path));
      layer.require([&](Object** error) { return driver.open(layer.get(), path.c_str(), kReadOnly, error); });
      info.files.push_back(path);
      if (driver.prepare != nullptr) driver.prepare(layer, info.files);
      if (driver.find_zeros != nullptr) note_zeros(driver.find_zeros(*open_raw(path)));
      const auto parent = libyal::text_from([&](std::uint8_t* text, std::size_t room) {
        return driver.get_parent_name(layer.get(), text, room, nullptr);
      });
      if (!parent) break;
      info.acquisition.emplace_back("parent", *parent);
      path = find_beside(path, *parent, "parent");
    }
    for (std::size_t index = layers_.size() - 1; index > 0; --index) {
      const Handle& child = *layers_[index - 1];
      child.require([&](Object** error) { return driver.set_parent(child.get(), layers_[index]->get(), error); });
    }
  }

  [[nodiscard]] std::uint64_t size() const {
    std::uint64_t size = 0;
    layers_[0]->require([&](Object** error) { return driver_.get_size(layers_[0]->get(), &size, error); });
    return size;
  }

  bool read(Offset offset, std::span<std::uint8_t> out) override {
    while (!out.empty()) {
      const auto next = std::ranges::upper_bound(zeros_, offset, {}, &Extent::end);
      const bool in_zeros = next != zeros_.end() && next->offset <= offset;
      std::uint64_t length = out.size();
      if (next != zeros_.end()) length = std::min(length, (in_zeros ? next->end() : next->offset) - offset);
      if (in_zeros) {
        std::ranges::fill(out.first(length), 0);
      } else if (driver_.read(layers_[0]->get(), out.data(), length, static_cast<off64_t>(offset), nullptr) !=
                 static_cast<ssize_t>(length)) {
        return false;
      }
      offset += length;
      out = out.subspan(length);
    }
    return true;
  }

 private:
  /// Which of a parent's zeros show through its children only the library knows, so those cannot be put right.
  void note_zeros(std::vector<Extent> zeros) {
    if (layers_.size() == 1) {
      zeros_ = std::move(zeros);
    } else if (!zeros.empty()) {
      throw Error(fmt::format("the parent {} has clusters marked as zeros, which cannot be read through a child.{}",
                              to_utf8(layers_.back()->path()), kAdvice));
    }
  }

  std::vector<Extent> zeros_;
  Driver driver_;
  std::vector<std::unique_ptr<Handle>> layers_;  // a child before its parent
};

std::shared_ptr<const Image> open_with(const Driver& driver, const fs::path& path) {
  ImageInfo info{.format = std::string{driver.format}};
  auto disk = std::make_unique<VirtualDisk>(driver, path, info);
  const std::uint64_t size = disk->size();
  if (size == 0 || size >> 60 != 0) throw Error(fmt::format("{} claims to hold {} bytes", to_utf8(path), size));
  return std::make_shared<BlockImage>(std::move(disk), size, std::move(info));
}

}  // namespace
#endif

std::shared_ptr<const Image> open_vhd(const fs::path& path, [[maybe_unused]] std::string_view format) {
#if FATINSPECT_HAS_VHDI
  return open_with(
      {format,
       {libvhdi_file_initialize, libvhdi_file_free, libvhdi_error_backtrace_sprint, libvhdi_error_free, kAdvice},
       libvhdi_file_open,
       libvhdi_file_get_media_size,
       libvhdi_file_get_utf8_parent_filename,
       libvhdi_file_set_parent_file,
       libvhdi_file_read_buffer_at_offset},
      path);
#else
  throw missing_feature("vhd", path);
#endif
}

std::shared_ptr<const Image> open_vmdk(const fs::path& path) {
#if FATINSPECT_HAS_VMDK
  // The library is handed the files, because by itself it would open whatever path the descriptor names.
  const auto open_extents = [](Handle& handle, std::vector<fs::path>& files) {
    int count = 0;
    handle.require([&](Object** error) { return libvmdk_handle_get_number_of_extents(handle.get(), &count, error); });
    Object* pool = nullptr;
    handle.require([&](Object** error) {
      return libbfio_pool_initialize(&pool, count, LIBBFIO_POOL_UNLIMITED_NUMBER_OF_OPEN_HANDLES, error);
    });
    handle.keep(std::shared_ptr<Object>{pool, [](Object* done) { libbfio_pool_free(&done, nullptr); }});
    for (int index = 0; index < count; ++index) {
      Object* extent = nullptr;
      handle.require(
          [&](Object** error) { return libvmdk_handle_get_extent_descriptor(handle.get(), index, &extent, error); });
      const auto name = libyal::text_from([&](std::uint8_t* text, std::size_t room) {
        return libvmdk_extent_descriptor_get_utf8_filename(extent, text, room, nullptr);
      });
      libvmdk_extent_descriptor_free(&extent, nullptr);
      if (!name) continue;
      // A disk in one file names itself, by the name that it was made under.
      if (count != 1 || !holds(open_raw(handle.path())->read({0, 4}), 0, "KDMV"))
        files.push_back(find_beside(handle.path(), *name, "extent"));
      const std::string& place = files.back().native();
      Object* file = nullptr;
      handle.require([&](Object** error) { return libbfio_file_initialize(&file, error); });
      handle.require(
          [&](Object** error) { return libbfio_pool_set_handle(pool, index, file, LIBBFIO_OPEN_READ, error); });
      handle.require([&](Object** error) { return libbfio_file_set_name(file, place.c_str(), place.size(), error); });
    }
    handle.require(
        [&](Object** error) { return libvmdk_handle_open_extent_data_files_file_io_pool(handle.get(), pool, error); });
  };
  return open_with(
      {"VMDK",
       {libvmdk_handle_initialize, libvmdk_handle_free, libvmdk_error_backtrace_sprint, libvmdk_error_free, kAdvice},
       libvmdk_handle_open,
       libvmdk_handle_get_media_size,
       libvmdk_handle_get_utf8_parent_filename,
       libvmdk_handle_set_parent_handle,
       libvmdk_handle_read_buffer_at_offset,
       open_extents},
      path);
#else
  throw missing_feature("vmdk", path);
#endif
}

std::shared_ptr<const Image> open_qcow(const fs::path& path) {
#if FATINSPECT_HAS_QCOW
  const auto refuse_locked = [](Handle& handle, std::vector<fs::path>& /*files*/) {
    std::uint32_t method = 0;
    libqcow_file_get_encryption_method(handle.get(), &method, nullptr);
    if (method != 0) throw Error(to_utf8(handle.path()) + " is encrypted; decrypt it with qemu-img convert");
  };
  return open_with(
      {"QCOW",
       {libqcow_file_initialize, libqcow_file_free, libqcow_error_backtrace_sprint, libqcow_error_free, kAdvice},
       libqcow_file_open,
       libqcow_file_get_media_size,
       libqcow_file_get_utf8_backing_filename,
       libqcow_file_set_parent_file,
       libqcow_file_read_buffer_at_offset,
       refuse_locked,
       find_qcow_zeros},
      path);
#else
  throw missing_feature("qcow", path);
#endif
}

}  // namespace fatinspect
