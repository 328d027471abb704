// VMware's VMDK: a descriptor, in a file of its own or inside a sparse extent, lists the extents that make up the disk.
#include <set>

#include "image/vdisk/file_finder.hpp"
#include "image/vdisk/vmdk_descriptor.hpp"
#include "image/vdisk/vmdk_sparse.hpp"
#include "text/unicode.hpp"

namespace fatinspect::vdisk {
namespace {

/// A number in hex, which writers pad or don't.
std::string content_id(const std::string& text) {
  return "CID " + to_lower(text.substr(std::min(text.find_first_not_of('0'), text.size() - 1)));
}

std::optional<ParentLink> vmdk_parent_link(const VmdkDescriptor& descriptor) {
  ParentLink link{{descriptor.value("parentfilenamehint")}, Format::vmdk, {}};
  std::erase(link.names, "");
  const std::string id = descriptor.value("parentcid");
  const std::string uuid = descriptor.value("ddb.uuid.parent");
  if (!id.empty() && to_lower(id) != "ffffffff") {
    link.identities = {content_id(id)};
  } else if (uuid.find_first_not_of("0-") != std::string::npos) {
    // VirtualBox links its snapshots in this way alone.
    link.identities = {"UUID " + to_lower(uuid)};
  }
  if (link.names.empty() && link.identities.empty()) return {};
  return link;
}

class VmdkLayer final : public Layer {
 public:
  VmdkLayer(const DiskFile& file, const FileFinder& finder) {
    const bool is_embedded = is_vmdk_sparse(file);
    const auto descriptor =
        read_vmdk_descriptor(file, is_embedded ? embedded_vmdk_descriptor(file) : Extent{0, file.size()});
    if (descriptor.extents.empty()) {
      throw file.damaged(is_embedded
                             ? "it is only an extent of a VMDK; give the small .vmdk file that lists the extents"
                             : "its descriptor lists no extent");
    }
    if (const std::string id = descriptor.value("cid"); !id.empty()) info_.identities.push_back(content_id(id));
    if (const std::string uuid = descriptor.value("ddb.uuid.image"); !uuid.empty()) {
      info_.identities.push_back("UUID " + to_lower(uuid));
    }
    info_.parent = vmdk_parent_link(descriptor);

    const VmdkExtentLine& first = descriptor.extents.front();
    if (is_embedded && descriptor.extents.size() == 1 && first.kind == VmdkExtentLine::Kind::sparse) {
      // It is its own extent, whatever it was called when it was made.
      info_.size = first.length;
      parts_.push_back({{0, first.length}, first.kind, open_vmdk_sparse(file, first.length), {}, 0});
    } else {
      open_extents(file, descriptor, finder);
    }
  }

  [[nodiscard]] Piece locate(Offset offset) const override {
    const Part& part = *std::ranges::upper_bound(parts_, offset, {}, [](const Part& each) { return each.place.end(); });
    const std::uint64_t inside = offset - part.place.offset;
    const std::uint64_t rest = part.place.length - inside;
    if (part.flat) return {Piece::Kind::stored, rest, &*part.flat, part.flat_offset + inside};
    if (!part.sparse) return {part.kind == VmdkExtentLine::Kind::zeros ? Piece::Kind::zeros : Piece::Kind::lost, rest};
    Piece piece = part.sparse->locate(inside);
    piece.length = std::min(piece.length, rest);
    return piece;
  }

 private:
  struct Part {
    Extent place;  ///< on the disk
    VmdkExtentLine::Kind kind;
    std::unique_ptr<Layer> sparse;
    std::optional<DiskFile> flat;
    Offset flat_offset = 0;
  };

  void open_extents(const DiskFile& file, const VmdkDescriptor& descriptor, const FileFinder& finder) {
    using Kind = VmdkExtentLine::Kind;
    std::set<std::filesystem::path> used;
    for (const VmdkExtentLine& line : descriptor.extents) {
      Part part{{info_.size, line.length}, line.kind, {}, {}, line.file_offset};
      info_.size += line.length;
      if (info_.size > kLargestDisk) throw file.damaged("the size of its disk is impossible");
      if (line.kind == Kind::flat || line.kind == Kind::sparse) {
        DiskFile extent = finder.open_part(file, line.name, "extent");
        const bool is_new = used.insert(real_name(extent.path())).second;
        if (is_new) info_.more_files.push_back(extent.path());
        if (line.kind == Kind::flat) {
          part.flat = std::move(extent);
        } else if (is_new) {
          part.sparse = open_vmdk_sparse(std::move(extent), line.length);
        } else {
          throw file.damaged("it lists the sparse extent " + line.name + " twice");
        }
      }
      parts_.push_back(std::move(part));
    }
  }

  std::vector<Part> parts_;
};

}  // namespace

std::unique_ptr<Layer> open_vmdk(const DiskFile& file, const FileFinder& finder) {
  return std::make_unique<VmdkLayer>(file, finder);
}

}  // namespace fatinspect::vdisk
