// Copying files out of a volume.
#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "fatinspect/volume.hpp"

namespace fatinspect {

/// A file or directory that could not be written under its own name.
struct Rename {
  std::string path;  ///< in the volume
  std::string file;  ///< relative to the output folder
  std::string reason;
};

/// Where files go. Nothing is ever replaced, and nothing lands outside `folder`.
struct Destination {
  std::filesystem::path folder;
  TimeZone zone;  ///< for times stored without one; UTC if it is not set
  std::function<void(const Rename&)> on_rename;
};

struct ExtractedFile {
  EntryId id;
  std::string path;
  std::string file;  ///< relative to the output folder
  std::uint64_t size = 0;
  Content content;  ///< what was written, and what is wrong with it
};

struct ExtractOptions {
  Destination destination;
  std::function<void(const ExtractedFile&)> on_file;  ///< called in the order of the walk
  FindingSink on_loss;                                ///< told why files are left out
  Progress progress;
  /// The files wanted. With it, only the directories that hold one are made.
  std::function<bool(const Entry&)> select;
};

/// Writes a live file, or a directory with all below it, under its whole path. Throws Error if a write fails.
void extract(const Volume& volume, const Entry& entry, const ExtractOptions& options);

}  // namespace fatinspect
