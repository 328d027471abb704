#include "gallery/manifests.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <fstream>
#include <map>

#include "fatinspect/text.hpp"

namespace fatinspect::app::gallery {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kRecoveryStart = R"({"record":"recovery")";

bool take_mark(std::string_view& text, char mark) {
  if (!text.starts_with(mark)) return false;
  text.remove_prefix(1);
  return true;
}

bool is_surrogate(std::uint16_t unit) { return unit >= 0xD800 && unit <= 0xDFFF; }

/// Takes a string off the front of `text`, with the escapes that write_json_string() makes.
std::optional<std::string> take_string(std::string_view& text) {
  constexpr std::size_t kEscapeDigits = 4;
  if (!take_mark(text, '"')) return {};
  std::string value;
  while (!take_mark(text, '"')) {
    const bool is_escaped = take_mark(text, '\\');
    if (text.empty()) return {};
    if (is_escaped && take_mark(text, 'u')) {
      const std::string_view digits = text.substr(0, kEscapeDigits);
      std::uint16_t code = 0;
      const char* const end = std::from_chars(digits.data(), digits.data() + digits.size(), code, 16).ptr;
      if (digits.size() != kEscapeDigits || end != digits.data() + digits.size()) return {};
      append_utf8(value, is_surrogate(code) ? U'\uFFFD' : char32_t{code});
      text.remove_prefix(kEscapeDigits);
    } else {
      append_utf8(value, take_character(text));
    }
  }
  return value;
}

/// A string or a number as its text, and anything else as an empty one.
std::optional<std::string> take_value(std::string_view& text) {
  if (text.starts_with('"')) return take_string(text);
  const std::string number{text.substr(0, text.find_first_not_of("0123456789"))};
  for (std::size_t depth = 0; !text.empty();) {
    const char next = text.front();
    if (depth == 0 && (next == ',' || next == '}' || next == ']')) return number;
    if (next == '"') {
      if (!take_string(text)) return {};
      continue;
    }
    if (next == '[' || next == '{') ++depth;
    if (next == ']' || next == '}') --depth;
    text.remove_prefix(1);
  }
  return {};
}

/// The size of a regular file that `file` reaches without leaving the folder. A manifest can come from the evidence.
std::optional<std::uint64_t> size_inside(const fs::path& folder, const std::string& file) {
  if (file.find_first_of(std::string_view{"\\:\0", 3}) != std::string::npos || file.starts_with('/')) return {};
  fs::path path = folder;
  std::error_code error;
  for (const fs::path& name : path_from_utf8(file)) {
    if (name == "..") return {};
    path /= name;
    if (fs::is_symlink(path, error)) return {};
  }
  const std::uint64_t size = fs::file_size(path, error);
  if (error) return {};
  return size;
}

/// manifest.jsonl, "manifest (2).jsonl" and so on, in that order.
std::vector<std::string> manifest_names(const fs::path& folder) {
  std::vector<std::string> names;
  std::error_code error;
  for (fs::directory_iterator item{folder, error}; !error && item != fs::directory_iterator{}; item.increment(error)) {
    const std::string name = to_utf8(item->path().filename());
    if (name == "manifest.jsonl" || (name.starts_with("manifest (") && name.ends_with(").jsonl")))
      names.push_back(name);
  }
  std::ranges::sort(names, {}, [](const std::string& name) { return std::pair{name.size(), name}; });
  return names;
}

std::vector<RecordedFile> read_records(const fs::path& manifest) {
  std::error_code error;
  if (!fs::is_regular_file(manifest, error)) return {};
  std::ifstream file{manifest, std::ios::binary};
  // Checked first, so that a large file of another kind is not read as one line.
  std::string line(kRecoveryStart.size(), '\0');
  if (!file.read(line.data(), std::ssize(line)) || line != kRecoveryStart) return {};
  file.seekg(0);
  std::vector<RecordedFile> records;
  while (std::getline(file, line)) {
    if (auto record = parse_record(line); record && !record->file.empty()) records.push_back(std::move(*record));
  }
  return records;
}

}  // namespace

std::optional<RecordedFile> parse_record(std::string_view line) {
  using Member = std::string RecordedFile::*;
  constexpr std::array<std::pair<std::string_view, Member>, 9> kMembers{{{"file", &RecordedFile::file},
                                                                         {"path", &RecordedFile::path},
                                                                         {"size", &RecordedFile::size},
                                                                         {"verdict", &RecordedFile::verdict},
                                                                         {"evidence", &RecordedFile::evidence},
                                                                         {"modified", &RecordedFile::modified},
                                                                         {"mime", &RecordedFile::mime},
                                                                         {"sha256", &RecordedFile::sha256},
                                                                         {"repaired", &RecordedFile::repaired}}};
  if (!line.starts_with(kRecoveryStart)) return {};
  line.remove_prefix(kRecoveryStart.size());
  RecordedFile record;
  while (take_mark(line, ',')) {
    const auto key = take_string(line);
    auto value = key && take_mark(line, ':') ? take_value(line) : std::nullopt;
    if (!value) return {};
    const auto* member = std::ranges::find(kMembers, *key, &std::pair<std::string_view, Member>::first);
    if (member != kMembers.end()) record.*(member->second) = std::move(*value);
  }
  if (!take_mark(line, '}')) return {};
  return record;
}

std::vector<RecordedFile> files_recorded_in(const fs::path& folder) {
  std::map<std::string, RecordedFile> by_file;
  for (const std::string& name : manifest_names(folder)) {
    // One that was itself recovered tells of another folder.
    if (by_file.contains(name)) continue;
    for (RecordedFile& record : read_records(folder / name)) {
      const auto size = size_inside(folder, record.file);
      if (!size) continue;
      if (!record.repaired.empty() && !size_inside(folder, record.repaired)) record.repaired.clear();
      const auto [earlier, is_new] = by_file.try_emplace(record.file, record);
      // A name is given again once its file was removed.
      if (!is_new && record.size == std::to_string(*size)) earlier->second = std::move(record);
    }
  }
  std::vector<RecordedFile> files;
  files.reserve(by_file.size());
  for (auto& [name, record] : by_file) files.push_back(std::move(record));
  return files;
}

}  // namespace fatinspect::app::gallery
