// The sparse extents of a VMDK: a directory points to grain tables, and those to grains. Numbers are little-endian.
#pragma once

#include "image/vdisk/layer.hpp"

namespace fatinspect::vdisk {

/// Whether `file` starts like a sparse extent of any kind.
[[nodiscard]] bool is_vmdk_sparse(const DiskFile& file);

/// Where a sparse extent keeps the disk's descriptor; empty if it does not.
[[nodiscard]] Extent embedded_vmdk_descriptor(const DiskFile& file);

/// The first `length` bytes of a hosted, stream-optimised, VMFS or space-efficient extent. Throws Error.
[[nodiscard]] std::unique_ptr<Layer> open_vmdk_sparse(DiskFile file, std::uint64_t length);

}  // namespace fatinspect::vdisk
