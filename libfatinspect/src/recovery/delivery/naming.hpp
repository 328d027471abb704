// Where in the output folder each solved file belongs.
#pragma once

#include "recovery/solved_file.hpp"

namespace fatinspect::recovery {

/// A file on its way out.
struct NamedFile {
  Recovery result;
  std::string path;                        ///< in the output folder, before it is made safe and unique
  std::vector<std::string> earlier_paths;  ///< the others that a run with other options, or version 1.0, would use
  std::string name_evidence;               ///< a clause on what was inferred; may be empty
  std::optional<Timestamp> modified;
  bool is_left_out = false;  ///< whatever the options ask for
};

struct NamingOptions {
  std::span<const Volume> volumes;  ///< whose entries serve as siblings
  bool sorts_nameless = false;      ///< into a folder for each type, under the time inside them
  bool folder_for_each_volume = false;
};

/// The names depend on all of `files`, so a choice among them has to be made afterwards.
[[nodiscard]] std::vector<NamedFile> name_files(std::vector<SolvedFile> files, const NamingOptions& options);

}  // namespace fatinspect::recovery
