// manifest.jsonl: a record for each file, added as the work goes and kept over any number of runs.
#pragma once

#include <filesystem>
#include <optional>
#include <set>
#include <unordered_map>
#include <unordered_set>

#include "platform/append_file.hpp"

namespace fatinspect::recovery {

/// The values that tell records apart, as their JSON text.
struct ManifestRecord {
  std::string id;
  std::string path;
  std::string size;
  std::string runs;
  std::string lost;
  std::string sha256;
  std::string file;
  std::string repaired;  ///< empty if it is null or absent

  /// Absent unless `line` is one whole `recovery` record.
  [[nodiscard]] static std::optional<ManifestRecord> parse(std::string_view line);
};

/// All members throw Error.
class Manifest {
 public:
  /// Looks in `folder` for the manifests of earlier runs on the same evidence, and opens the first of them.
  /// `found` gives a record for each file of the evidence. `taken` has the names, in upper case, of recovered files.
  Manifest(std::filesystem::path folder, const std::function<std::vector<ManifestRecord>()>& found,
           const std::set<std::string>& taken);

  /// Makes the file, if there was none, and returns its name.
  const std::string& open();

  /// Adds the line, unless an earlier run has recorded the same.
  void add(std::string_view line);

 private:
  std::filesystem::path folder_;
  std::string name_;
  std::optional<platform::AppendFile> file_;
  std::unordered_multiset<std::string> recorded_;
};

}  // namespace fatinspect::recovery
