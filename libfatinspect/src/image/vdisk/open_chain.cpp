// Opens a virtual disk, and finds and checks its parents.
#include <fmt/core.h>

#include <array>
#include <set>

#include "fatinspect/text.hpp"
#include "image/containers.hpp"
#include "image/raw_image.hpp"
#include "image/vdisk/chain.hpp"
#include "image/vdisk/file_finder.hpp"
#include "image/vdisk/vmdk_descriptor.hpp"

namespace fatinspect::vdisk {
namespace {

namespace fs = std::filesystem;
using namespace std::string_view_literals;

// VMware's limit, which is the highest that a hypervisor states.
constexpr std::size_t kMostParents = 255;
// Twice the 2 GiB extents of VMware's largest disk.
constexpr std::size_t kMostFiles = 65536;

class RawLayer final : public Layer {
 public:
  explicit RawLayer(DiskFile file) : file_(std::move(file)) { info_.size = file_.size(); }

  [[nodiscard]] Piece locate(Offset offset) const override {
    return {Piece::Kind::stored, info_.size - offset, &file_, offset};
  }

 private:
  DiskFile file_;
};

/// For a parent whose child does not state its format.
Format format_by_content(const DiskFile& file) {
  if (file.has_mark(0, "QFI\xFB")) return Format::qcow;
  if (file.has_mark(0, "vhdxfile")) return Format::vhdx;
  if (file.has_mark(0, "conectix")) return Format::vhd;
  if (file.has_mark(0, "KDMV") || file.has_mark(0, "COWD") || file.has_mark(0, kVmdkDescriptorMark))
    return Format::vmdk;
  refuse_unread_format(*open_raw(file.path()), file.path());
  // VDI, LUKS and E01.
  constexpr std::array kOtherMarks{"<<< "sv, "LUKS\xBA\xBE"sv, "EVF\t"sv};
  for (const std::string_view mark : kOtherMarks) {
    if (file.has_mark(0, mark))
      throw file.unsupported("a format other than raw, QCOW, VHD, VHDX and VMDK for a parent");
  }
  return Format::raw;
}

class ChainOpener {
 public:
  ChainOpener(const fs::path& path, const OpenOptions& options) {
    for (const fs::path& place : options.parents) {
      std::error_code unknown;
      if (fs::is_directory(place, unknown)) {
        finder_.allow(place);
      } else if (fs::is_regular_file(place, unknown)) {
        finder_.allow(place.parent_path());
        given_.push_back(place);
      } else {
        throw Error(to_utf8(place) + ", where a parent is to be looked for, is neither a file nor a folder");
      }
    }
    finder_.allow(path.parent_path());
  }

  std::shared_ptr<const Image> open(const fs::path& path, Format format, std::string_view format_name) {
    add(open_layer(path, format), path);
    while (const auto& link = layers_.back()->info().parent) {
      if (layers_.size() > kMostParents) {
        throw Error(fmt::format("{} has a chain of more than {} parents", to_utf8(path), kMostParents));
      }
      add_parent(*link);
    }
    for (const fs::path& given : given_) {
      if (is_in_use(given)) continue;
      throw Error(fmt::format("{} was given as a parent, but {} is whole without it", to_utf8(given), to_utf8(path)),
                  Error::Kind::usage);
    }
    const LayerInfo& top = layers_.front()->info();
    const std::uint64_t size = top.size;
    if (size == 0) throw Error(to_utf8(path) + " holds a disk of 0 bytes");
    info_.format = format_name;
    info_.sector_size = top.sector_size;
    return std::make_shared<BlockImage>(std::make_unique<Chain>(std::move(layers_)), size, std::move(info_));
  }

 private:
  [[nodiscard]] std::unique_ptr<Layer> open_layer(const fs::path& path, std::optional<Format> stated) const {
    DiskFile file = finder_.open(path);
    const Format format = stated ? *stated : format_by_content(file);
    if (format == Format::qcow) return open_qcow(std::move(file), finder_);
    if (format == Format::vhd) return open_vhd(std::move(file));
    if (format == Format::vhdx) return open_vhdx(std::move(file));
    if (format == Format::vmdk) return open_vmdk(file, finder_);
    return std::make_unique<RawLayer>(std::move(file));
  }

  void add(std::unique_ptr<Layer> layer, const fs::path& path) {
    const LayerInfo& added = layer->info();
    info_.files.push_back(path);
    info_.files.insert(info_.files.end(), added.more_files.begin(), added.more_files.end());
    if (info_.files.size() > kMostFiles) {
      throw Error(fmt::format("{} is made of more than {} files", to_utf8(info_.files.front()), kMostFiles));
    }
    if (!layers_.empty()) info_.acquisition.emplace_back("parent_file", to_utf8(path));
    info_.acquisition.insert(info_.acquisition.end(), added.details.begin(), added.details.end());
    info_.warnings.insert(info_.warnings.end(), added.warnings.begin(), added.warnings.end());
    layers_.push_back(std::move(layer));
    for (const fs::path& part : added.more_files) {
      if (is_in_use(part)) throw missing_file(path, to_utf8(part.filename()), "own extent");
    }
    for (const fs::path& part : added.more_files) used_.insert(real_name(part));
    used_.insert(real_name(path));
    child_ = path;
  }

  /// A file that the user gave comes first if it has the name that the child states. Under another name it comes last,
  /// as it may be meant for a link further down the chain.
  [[nodiscard]] std::vector<fs::path> candidates_for(const ParentLink& link) const {
    std::vector<fs::path> named;
    for (const std::string& name : link.names) {
      for (fs::path& found : finder_.find(child_, name)) named.push_back(std::move(found));
    }
    std::vector<fs::path> candidates = named;
    for (const fs::path& path : given_) {
      if (is_in_use(path)) continue;
      const bool has_name =
          std::ranges::any_of(named, [&](const fs::path& each) { return real_name(each) == real_name(path); });
      candidates.insert(has_name ? candidates.begin() : candidates.end(), path);
    }
    if (!candidates.empty()) return candidates;
    if (!link.names.empty()) throw missing_file(child_, link.names.front(), "parent");
    throw Error(to_utf8(child_) + " needs a parent, but does not name it; give it with --parent");
  }

  [[nodiscard]] bool is_in_use(const fs::path& path) const { return used_.contains(real_name(path)); }

  /// Takes the first candidate that is the right disk. If none is, throws what was wrong with the best.
  void add_parent(const ParentLink& link) {
    if (!link.names.empty()) info_.acquisition.emplace_back("parent", link.names.front());
    std::string objection;
    std::set<fs::path> tried;
    for (const fs::path& path : candidates_for(link)) {
      if (is_in_use(path) || !tried.insert(real_name(path)).second) continue;
      std::unique_ptr<Layer> parent;
      try {
        parent = open_layer(path, link.format);
        check_identity(link, parent->info(), path);
      } catch (const Error& error) {
        // Without an identity, nothing would show that a later candidate is the right one.
        if (link.identities.empty()) throw;
        if (objection.empty()) objection = error.what();
        continue;
      }
      add(std::move(parent), path);
      return;
    }
    if (!objection.empty()) throw Error(objection);
    throw Error(to_utf8(child_) +
                " has a chain of parents that does not end; if its parent is another file of the same name, give "
                "that with --parent");
  }

  void check_identity(const ParentLink& link, const LayerInfo& parent, const fs::path& path) const {
    if (link.identities.empty()) return;
    if (std::ranges::find_first_of(link.identities, parent.identities) != link.identities.end()) return;
    throw Error(fmt::format("{} is not the parent of {}, or has changed since: the child asks for {}, but it has {}",
                            to_utf8(path), to_utf8(child_), link.identities.front(),
                            parent.identities.empty() ? "no identity" : parent.identities.front()));
  }

  FileFinder finder_;
  std::vector<fs::path> given_;  // the files that the user named
  std::vector<std::unique_ptr<Layer>> layers_;
  std::set<fs::path> used_;  // the real names of all their files
  fs::path child_;           // of the last layer
  ImageInfo info_;
};

}  // namespace
}  // namespace fatinspect::vdisk

namespace fatinspect {

std::shared_ptr<const Image> open_virtual_disk(const std::filesystem::path& path, std::string_view format,
                                               const OpenOptions& options) {
  using vdisk::Format;
  const std::map<std::string_view, Format> formats{
      {"QCOW", Format::qcow}, {"VHD", Format::vhd}, {"VHDX", Format::vhdx}, {"VMDK", Format::vmdk}};
  return vdisk::ChainOpener{path, options}.open(path, formats.at(format), format);
}

}  // namespace fatinspect
