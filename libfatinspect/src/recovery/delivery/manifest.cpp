#include "recovery/delivery/manifest.hpp"

#include <algorithm>
#include <array>
#include <fstream>

#include "base/bytes.hpp"
#include "export/safe_name.hpp"
#include "platform/folder.hpp"
#include "platform/output_file.hpp"
#include "text/unicode.hpp"

namespace fatinspect::recovery {
namespace {

constexpr std::string_view kManifestName = "manifest.jsonl";
constexpr std::string_view kRecordStart = R"({"record":"recovery")";
constexpr std::string_view kJsonNull = "null";

/// Takes a key or a value off the front of `text`, up to the next colon, comma or brace of the outer object.
std::string take_json_item(std::string_view& text) {
  std::string item;
  std::size_t depth = 0;
  bool in_string = false;
  bool is_escaped = false;
  for (; !text.empty(); text.remove_prefix(1)) {
    const char character = text.front();
    if (in_string) {
      in_string = is_escaped || character != '"';
      is_escaped = !is_escaped && character == '\\';
    } else if (depth == 0 && std::string_view{":,}]"}.find(character) != std::string_view::npos) {
      break;
    } else if (character == ' ') {
      continue;
    } else if (character == '{' || character == '[') {
      ++depth;
    } else if (character == '}' || character == ']') {
      --depth;
    } else {
      in_string = character == '"';
    }
    item += character;
  }
  return item;
}

bool take_json_mark(std::string_view& text, char mark) {
  if (!text.starts_with(mark)) return false;
  text.remove_prefix(1);
  return true;
}

/// A written file is recorded once, whatever a later version would say of it.
std::string identity_of(const ManifestRecord& record) {
  return record.file != kJsonNull ? record.file + record.sha256 : record.id + record.path;
}

struct StoredManifest {
  std::vector<ManifestRecord> records;
  std::uint64_t torn_bytes = 0;  ///< of a last line that a killed run left unfinished
  bool lacks_newline = false;
};

/// Absent if the file is anything else than a manifest.
std::optional<StoredManifest> read_stored_manifest(const std::filesystem::path& path) {
  std::ifstream file{path, std::ios::binary};
  if (!file) return {};
  // Checked first, so that a large file of another kind is not read as one line.
  std::array<char, kRecordStart.size()> head{};
  file.read(head.data(), std::ssize(head));
  if (!kRecordStart.starts_with({head.data(), static_cast<std::size_t>(file.gcount())})) return {};
  file.clear();
  file.seekg(0);

  StoredManifest stored;
  for (std::string line; std::getline(file, line);) {
    if (auto record = ManifestRecord::parse(line)) {
      stored.records.push_back(std::move(*record));
      stored.lacks_newline = file.eof();
    } else if (file.eof() && (line.starts_with(kRecordStart) || kRecordStart.starts_with(line))) {
      stored.torn_bytes = line.size();
    } else if (!line.empty() && line != "\r") {
      return {};
    }
  }
  if (file.bad()) return {};
  return stored;
}

/// Tells the manifests of this evidence by what they hold. The image's name would not do: every card is /dev/sdb.
class EvidenceIndex {
 public:
  explicit EvidenceIndex(const std::vector<ManifestRecord>& found) {
    for (const ManifestRecord& record : found) {
      if (record.id != kJsonNull) ids_.insert(record.id);
      entries_.insert(entry_key(record));
      if (record.sha256 != kJsonNull) hashes_[place_key(record)] = record.sha256;
    }
  }

  /// One record has to agree, and none may contradict. Files that only one of two runs finds prove nothing.
  [[nodiscard]] bool is_described_by(const std::vector<ManifestRecord>& records) const {
    bool one_agrees = records.empty();
    for (const ManifestRecord& record : records) {
      const bool is_known = entries_.contains(entry_key(record));
      if (!is_known && ids_.contains(record.id)) return false;
      const auto hash = hashes_.find(place_key(record));
      if (hash != hashes_.end() && record.sha256 != kJsonNull && record.sha256 != hash->second) return false;
      one_agrees = one_agrees || is_known;
    }
    return one_agrees;
  }

 private:
  static std::string entry_key(const ManifestRecord& record) {
    return (record.id == kJsonNull ? record.path : record.id) + ' ' + record.size;
  }
  static std::string place_key(const ManifestRecord& record) { return entry_key(record) + record.runs + record.lost; }

  std::unordered_set<std::string> ids_;
  std::unordered_set<std::string> entries_;
  std::unordered_map<std::string, std::string> hashes_;
};

/// The regular files called manifest.jsonl, "manifest (2).jsonl" and so on, in that order.
std::vector<std::string> manifest_names_in(const std::filesystem::path& folder) {
  std::vector<std::string> names;
  for (const platform::FolderItem& item : platform::list_folder(folder)) {
    if (!item.is_directory && unnumbered(item.name) == kManifestName) names.push_back(item.name);
  }
  std::ranges::sort(names, {}, [](const std::string& name) { return std::pair{name.size(), name}; });
  return names;
}

}  // namespace

std::optional<ManifestRecord> ManifestRecord::parse(std::string_view line) {
  if (!line.starts_with(kRecordStart)) return {};
  line.remove_prefix(kRecordStart.size());
  ManifestRecord record;
  const std::array<std::pair<std::string_view, std::string*>, 7> wanted{{{R"("id")", &record.id},
                                                                         {R"("path")", &record.path},
                                                                         {R"("size")", &record.size},
                                                                         {R"("runs")", &record.runs},
                                                                         {R"("lost")", &record.lost},
                                                                         {R"("sha256")", &record.sha256},
                                                                         {R"("file")", &record.file}}};
  while (take_json_mark(line, ',')) {
    const std::string key = take_json_item(line);
    if (!take_json_mark(line, ':')) return {};
    const std::string value = take_json_item(line);
    for (const auto& [name, member] : wanted) {
      if (name == key) *member = value;
    }
    if (key == R"("repaired")" && value != kJsonNull) record.repaired = value;
  }
  if (!take_json_mark(line, '}') || line.find_first_not_of("\r\n") != std::string_view::npos) return {};
  if (std::ranges::any_of(wanted, [](const auto& each) { return each.second->empty(); })) return {};
  return record;
}

Manifest::Manifest(std::filesystem::path folder, const std::function<std::vector<ManifestRecord>()>& found,
                   const std::set<std::string>& taken)
    : folder_(std::move(folder)) {
  std::optional<EvidenceIndex> evidence;
  for (const std::string& name : manifest_names_in(folder_)) {
    if (taken.contains(to_upper(name))) continue;
    auto stored = read_stored_manifest(folder_ / name);
    if (!stored) continue;
    if (!evidence) evidence.emplace(found());
    if (!evidence->is_described_by(stored->records)) continue;
    if (!file_) {
      name_ = name;
      file_.emplace(folder_ / name, false);
      // Until the file was locked, another run could add to it.
      stored = read_stored_manifest(folder_ / name);
      if (!stored) throw Error(name + " changed while it was being read");
      if (stored->torn_bytes != 0) file_->take_back(stored->torn_bytes);
      if (stored->lacks_newline) file_->append(as_bytes("\n"));
    }
    for (const ManifestRecord& record : stored->records) {
      recorded_.insert(identity_of(record));
      if (!record.repaired.empty()) recorded_.insert(identity_of(record) + record.repaired);
    }
  }
  if (file_) return;
  name_ = kManifestName;
  for (unsigned number = 2;
       taken.contains(to_upper(name_)) || platform::occupant_of(folder_ / name_) != platform::Occupant::none; ++number)
    name_ = numbered(kManifestName, number);
}

const std::string& Manifest::open() {
  if (!file_) file_.emplace(folder_ / name_, true);
  return name_;
}

void Manifest::add(std::string_view line) {
  const auto record = recorded_.empty() ? std::nullopt : ManifestRecord::parse(line);
  // A file is recorded once more when it has gained a repaired copy.
  if (const auto earlier = record ? recorded_.find(identity_of(*record) + record->repaired) : recorded_.end();
      earlier != recorded_.end()) {
    recorded_.erase(earlier);
    return;
  }
  (void)open();
  file_->append(as_bytes(line));
}

}  // namespace fatinspect::recovery
