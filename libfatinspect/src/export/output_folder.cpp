#include "export/output_folder.hpp"

#include <fmt/core.h>

#include "export/safe_name.hpp"
#include "fatinspect/output_file.hpp"
#include "text/unicode.hpp"

namespace fatinspect {

OutputFolder::OutputFolder(Destination destination, const Image& evidence) : destination_(std::move(destination)) {
  if (would_change(evidence, destination_.folder)) {
    throw Error("writing to " + to_utf8(destination_.folder) +
                " would change the evidence; choose a folder on another disk");
  }
  std::error_code error;
  std::filesystem::create_directories(destination_.folder, error);
  if (error) throw Error(fmt::format("cannot create the folder {}: {}", to_utf8(destination_.folder), error.message()));
  root_ = platform::long_form(destination_.folder);
}

void OutputFolder::add_directory(std::string_view path, const std::optional<Timestamp>& modified) {
  if (path != "/") directories_[directory_for(path)].modified = file_time(modified);
}

std::string OutputFolder::reserve(std::string_view path) {
  std::size_t parent = directory_for(path.substr(0, path.rfind('/')));
  const std::string name = choose_name(parent, path, false);
  return prefix_of(parent) + name;
}

std::size_t OutputFolder::directory_for(std::string_view path) {
  std::size_t directory = 0;
  for (std::size_t start = 1; start <= path.size();) {
    const std::size_t end = std::min(path.find('/', start), path.size());
    const auto [child, is_new] =
        directories_[directory].children.try_emplace(std::string{path.substr(start, end - start)}, directories_.size());
    if (is_new) {
      std::string name = choose_name(directory, path.substr(0, end), true);
      if (!root_.empty()) platform::make_directory(on_disk(prefix_of(directory) + name));
      directories_.push_back({directory, std::move(name)});
    }
    directory = child->second;
    start = end + 1;
  }
  return directory;
}

std::string OutputFolder::prefix_of(std::size_t directory) const {
  std::string prefix = directory == 0 ? "" : prefix_of(directories_[directory].parent);
  if (directory != 0) (prefix += directories_[directory].name) += '/';
  return prefix;
}

std::string OutputFolder::choose_name(std::size_t& parent, std::string_view path, bool is_directory) {
  constexpr std::size_t kRoomForTwoNames = 520;
  std::string prefix = prefix_of(parent);
  SafeName safe = make_safe(path.substr(path.rfind('/') + 1));
  if (is_directory && parent != 0 &&
      root_.native().size() + prefix.size() + kRoomForTwoNames > platform::longest_path()) {
    parent = 0;
    prefix.clear();
    safe.reason = "its path is too long";
  }
  auto& taken = directories_[parent].taken;
  const auto is_free = [&](const std::string& name) {
    if (taken.contains(to_upper(name))) return false;
    // A real directory from an earlier run may be shared. A link may not: it could lead anywhere.
    const platform::Occupant occupant =
        root_.empty() ? platform::Occupant::none : platform::occupant_of(on_disk(prefix + name));
    return occupant == platform::Occupant::none || (is_directory && occupant == platform::Occupant::directory);
  };
  std::string name = safe.name;
  if (!is_free(name)) {
    unsigned& number = taken.try_emplace(to_upper(name), 1).first->second;
    do {
      name = numbered(safe.name, ++number);
    } while (!is_free(name));
    if (safe.reason.empty()) safe.reason = "the name is taken";
  }
  taken.try_emplace(to_upper(name), 1);
  if (!safe.reason.empty() && destination_.on_rename)
    destination_.on_rename({std::string{path}, prefix + name, std::string{safe.reason}});
  return name;
}

void OutputFolder::write(const std::string& file, const std::optional<Timestamp>& modified,
                         const std::function<void(platform::PendingFile&)>& fill) const {
  platform::PendingFile pending{on_disk(file)};
  fill(pending);
  pending.commit(file_time(modified));
}

void OutputFolder::finish() const {
  for (const Directory& directory : directories_) {
    if (directory.modified)
      platform::set_modified(on_disk(prefix_of(directory.parent) + directory.name), *directory.modified);
  }
}

std::optional<platform::FileTime> OutputFolder::file_time(const std::optional<Timestamp>& time) const {
  if (!time) return {};
  return platform::FileTime{unix_seconds(destination_.zone.apply(*time)), time->centisecond * 10'000'000U};
}

std::filesystem::path OutputFolder::on_disk(const std::string& file) const {
  return root_ / path_from_utf8(file).make_preferred();
}

}  // namespace fatinspect
