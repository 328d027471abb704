// The public ways in: solve, name, deliver.
#include "content/own_formats.hpp"
#include "recovery/delivery/delivery.hpp"
#include "recovery/delivery/stage.hpp"
#include "text/lost_character.hpp"
#include "text/unicode.hpp"

namespace fatinspect {
namespace {

recovery::SolveOptions solving_for(const RecoverOptions& options, const content::OwnFormats& own) {
  recovery::SolveOptions solving{.own_formats = own.formats(), .on_loss = options.on_loss};
  if (options.progress || options.on_progress) {
    solving.progress = [&options](std::uint64_t done, std::uint64_t total) {
      recovery::report_progress(options, {.bytes_done = done, .bytes = total});
    };
  }
  return solving;
}

std::vector<recovery::NamedFile> named_in(const Volume& volume, std::vector<recovery::SolvedFile> files) {
  for (recovery::SolvedFile& file : files) file.result.partition = volume.partition();
  return recovery::name_files(std::move(files), {.volumes = {&volume, 1}});
}

std::vector<Volume> mountable_volumes(const Disk& disk) {
  std::vector<Volume> volumes;
  for (const VolumeSite& site : disk.sites()) {
    try {
      volumes.push_back(disk.open(site));
    } catch (const Error&) {
      // Its files are then among the solved ones, and are each other's siblings.
    }
  }
  return volumes;
}

content::OwnFormats own_formats_of(const RecoverOptions& options) {
  if (!options.signatures) return {};
  try {
    return content::OwnFormats::parse(*options.signatures);
  } catch (const Error& error) {
    throw Error(std::string{"the list of signatures: "} + error.what(), error.kind());
  }
}

void add_stray_frames(const Image& image, std::span<const Volume> volumes, const RecoverOptions& options,
                      const repair::Recordings& recordings, std::vector<recovery::SolvedFile>& files) {
  if (!options.repair) return;
  const auto tick = [&] { recovery::report_progress(options, {}); };
  repair::add_stray_frames(image, volumes, recordings, tick, files);
}

}  // namespace

void recover(const Volume& volume, const RecoverOptions& options, const RecoveryVisitor& visit) {
  const auto own_formats = own_formats_of(options);
  repair::Recordings recordings{volume.image(), options};
  recovery::Delivery delivery{volume.image(), options};
  recovery::SolveOptions solving = solving_for(options, own_formats);
  solving.select = options.select;
  std::vector<recovery::SolvedFile> files = recovery::solve_entries(volume, options.orphans, solving);
  recordings.add({&volume, 1}, files);
  if (options.repair) repair::add_unfinished(volume.image(), {&volume, 1}, files);
  delivery.deliver(named_in(volume, std::move(files)), recordings, visit);
}

void carve(const Volume& volume, const RecoverOptions& options, const RecoveryVisitor& visit) {
  const auto own_formats = own_formats_of(options);
  repair::Recordings recordings{volume.image(), options};
  recovery::Delivery delivery{volume.image(), options};
  std::vector<recovery::SolvedFile> files = recovery::solve_starts(volume, solving_for(options, own_formats));
  recordings.add({&volume, 1}, files);
  add_stray_frames(volume.image(), {&volume, 1}, options, recordings, files);
  delivery.deliver(named_in(volume, std::move(files)), recordings, visit);
}

void recover_all(const Disk& disk, const RecoverOptions& options, const RecoveryVisitor& visit) {
  const auto own_formats = own_formats_of(options);
  const std::vector<Volume> volumes = mountable_volumes(disk);
  repair::Recordings recordings{disk.image(), options};
  recovery::Delivery delivery{disk.image(), options};
  recovery::SolvedDisk solved = recovery::solve_disk(disk, solving_for(options, own_formats));
  if (options.on_note) {
    for (const std::string& note : solved.notes) options.on_note(note);
  }
  recordings.add(volumes, solved.files);
  repair::add_unfinished(disk.image(), volumes, solved.files);
  add_stray_frames(disk.image(), volumes, options, recordings, solved.files);
  const recovery::NamingOptions naming{
      .volumes = volumes, .sorts_nameless = true, .folder_for_each_volume = solved.volume_count > 1};
  delivery.deliver(recovery::name_files(std::move(solved.files), naming), recordings, visit);
}

bool has_name(const Entry& entry, std::string_view pattern) {
  if (matches_pattern(pattern, entry.name)) return true;
  if (!entry.short_name.empty() && matches_pattern(pattern, entry.short_name)) return true;
  if (!entry.deleted || !has_lost_start(entry.name)) return false;
  // If no star takes the lost character, the first that is not a star has to.
  const std::string_view rest = pattern.substr(std::min(pattern.size(), pattern.find_first_not_of('*')));
  const std::string first{rest.substr(0, rest.size() - without_first_character(rest).size())};
  return matches_pattern(pattern, first + entry.name.substr(1));
}

bool lies_in(const Entry& entry, std::string_view path) { return fits_path(entry.path, path, true); }

double RecoveryProgress::share() const {
  // Making a file takes about as long as hashing and writing this many bytes.
  constexpr double kBytesForEachFile = 32 << 10;
  const double whole = static_cast<double>(bytes) + kBytesForEachFile * static_cast<double>(files);
  const double done = static_cast<double>(bytes_done) + kBytesForEachFile * static_cast<double>(files_done);
  return done >= whole ? 1 : done / whole;
}

}  // namespace fatinspect
