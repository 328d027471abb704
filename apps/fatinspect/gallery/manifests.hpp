// What all runs of recover and carve have written to a folder, by their manifests.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace fatinspect::app::gallery {

/// The texts of a `recovery` record. Each is empty where the record has none.
struct RecordedFile {
  std::string file;
  std::string path;
  std::string size;
  std::string verdict;
  std::string evidence;
  std::string modified;
  std::string mime;
  std::string sha256;
  std::string repaired;
};

/// Absent unless `line` is a whole `recovery` record.
[[nodiscard]] std::optional<RecordedFile> parse_record(std::string_view line);

/// The files that were written and are still there, each once and in the order of their names.
[[nodiscard]] std::vector<RecordedFile> files_recorded_in(const std::filesystem::path& folder);

}  // namespace fatinspect::app::gallery
