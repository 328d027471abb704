#include "fatinspect/found_files.hpp"

#include <algorithm>

#include "fatinspect/identify.hpp"
#include "recovery/delivery/delivery.hpp"
#include "salvage/remains.hpp"

namespace fatinspect {
namespace {

bool is_carved(const Recovery& file) { return file.nameless && file.method == "carve"; }

recovery::SolvedFile as_solved(const Recovery& file, const std::vector<VolumeSite>& sites) {
  recovery::SolvedFile solved{.result = file,
                              .origin = is_carved(file) ? recovery::Origin::nameless : recovery::Origin::deleted,
                              .description = {.extension = file.extension, .mime = file.mime}};
  const auto is_its_site = [&](const VolumeSite& site) {
    if (file.partition) return site.partition == file.partition;
    return !file.content.pieces.empty() && site.extent.contains(file.content.pieces.front().extent.offset);
  };
  solved.volume = static_cast<std::size_t>(std::ranges::find_if(sites, is_its_site) - sites.begin());
  return solved;
}

}  // namespace

std::vector<Volume> file_systems_of(const Disk& disk, const Progress& progress) {
  std::vector<Volume> volumes;
  for (salvage::Remains& remains : salvage::find_remains(disk, progress)) volumes.push_back(std::move(remains.volume));
  return volumes;
}

void save_files(const Disk& disk, std::span<const Recovery> files, std::span<const Recovery> others,
                const RecoverOptions& options, const RecoveryVisitor& visit) {
  const std::vector<VolumeSite> sites = disk.sites();
  std::vector<recovery::SolvedFile> solved;
  solved.reserve(files.size() + others.size());
  for (const Recovery& file : files) {
    solved.push_back(as_solved(file, sites));
    if (file.nameless) solved.back().description.taken = identify(disk.image(), file.content, file.entry.name).taken;
  }
  for (const Recovery& file : others) solved.push_back(as_solved(file, sites));

  const std::vector<Volume> volumes = disk.open_all();
  std::vector<recovery::NamedFile> named = recovery::name_files(
      std::move(solved), {.volumes = volumes, .sorts_nameless = true, .folder_for_each_volume = sites.size() > 1});
  for (std::size_t index = 0; index < named.size(); ++index) {
    Recovery& result = named[index].result;
    const bool is_wanted = index < files.size();
    result.nameless = is_wanted ? files[index].nameless : others[index - files.size()].nameless;
    if (result.nameless && !is_carved(result)) named[index].path = result.entry.path;
    named[index].is_left_out = !is_wanted;
    if (result.evidence.ends_with(named[index].name_evidence)) named[index].name_evidence.clear();
  }
  const repair::Recordings recordings{disk.image(), options};
  recovery::Delivery{disk.image(), options}.deliver(std::move(named), recordings, visit);
}

}  // namespace fatinspect
