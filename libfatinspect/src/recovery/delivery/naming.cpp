#include "recovery/delivery/naming.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "recovery/delivery/first_character.hpp"
#include "text/unicode.hpp"

namespace fatinspect::recovery {
namespace {

std::string extension_in(std::string_view path) {
  constexpr std::size_t kLongest = 8;  // what is longer is the end of a name, and no type
  const std::string_view name = path.substr(path.rfind('/') + 1);
  const std::size_t dot = name.rfind('.');
  if (dot == std::string_view::npos || name.size() - dot - 1 > kLongest) return "";
  return to_lower(name.substr(dot + 1));
}

/// The cluster or sector stays in the name, which makes it unique and the same in every run.
std::string sorted_path(const SolvedFile& file) {
  const std::string& path = file.result.entry.path;
  const std::string extension = extension_in(path);
  std::string time;
  if (const auto& taken = file.description.taken) {
    time = fmt::format("{:04}-{:02}-{:02}_", taken->year, taken->month, taken->day);
    if (taken->precision != Timestamp::Precision::day)
      time += fmt::format("{:02}-{:02}-{:02}_", taken->hour, taken->minute, taken->second);
  }
  return fmt::format("/carved/{}/{}{}", extension.empty() ? "other" : extension, time,
                     path.substr(path.rfind('/') + 1));
}

std::string volume_folder(const SolvedFile& file) {
  if (file.result.partition) return fmt::format("/partition-{}", *file.result.partition);
  return fmt::format("/volume-{}", file.volume + 1);
}

/// By the place of the volume.
std::map<std::size_t, FirstCharacters> study_siblings(const std::vector<SolvedFile>& files,
                                                      std::span<const Volume> volumes) {
  std::map<std::size_t, FirstCharacters> studies;
  std::map<std::size_t, std::optional<unsigned>> partitions;
  for (const SolvedFile& file : files) {
    studies[file.volume].expect(file.result.entry.path);
    partitions[file.volume] = file.result.partition;
  }
  for (const auto& [place, partition] : partitions) {
    FirstCharacters& study = studies[place];
    const auto volume = std::ranges::find(volumes, partition, &Volume::partition);
    if (!study.is_needed() || volume == volumes.end()) continue;
    volume->walk(volume->root(), {.recursive = true, .deleted = true}, [&](const Entry& entry) {
      study.learn(entry.path);
      return true;
    });
  }
  for (const SolvedFile& file : files) {
    if (file.origin != Origin::nameless) studies[file.volume].learn(file.result.entry.path);
  }
  return studies;
}

}  // namespace

std::vector<NamedFile> name_files(std::vector<SolvedFile> files, const NamingOptions& options) {
  const auto studies = study_siblings(files, options.volumes);
  std::vector<NamedFile> named;
  named.reserve(files.size());
  for (SolvedFile& file : files) {
    const std::string& own_path = file.result.entry.path;
    NamedFile out{.modified = file.result.entry.modified};
    std::string path = own_path;
    std::string other_path = own_path;
    if (file.origin != Origin::nameless) {
      auto mended = studies.at(file.volume).mend(own_path);
      path = std::move(mended.path);
      out.name_evidence = std::move(mended.evidence);
    } else if (options.sorts_nameless) {
      path = sorted_path(file);
      out.modified = file.description.taken;
    } else {
      other_path = sorted_path(file);
    }

    const std::string folder = volume_folder(file);
    out.path = options.folder_for_each_volume ? folder + path : path;
    for (std::string earlier : {path, other_path, folder + path, folder + other_path}) {
      if (earlier != out.path && std::ranges::count(out.earlier_paths, earlier) == 0)
        out.earlier_paths.push_back(std::move(earlier));
    }

    const std::string extension = extension_in(own_path);
    out.result = std::move(file.result);
    out.result.nameless = file.origin == Origin::nameless;
    out.result.mime = std::move(file.description.mime);
    out.result.extension = file.description.extension.empty() ? extension : file.description.extension;
    named.push_back(std::move(out));
  }
  return named;
}

}  // namespace fatinspect::recovery
