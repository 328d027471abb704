#include "fatinspect/extract.hpp"

#include <set>

#include "export/output_folder.hpp"
#include "image/raw_image.hpp"
#include "volume/file_pass.hpp"

namespace fatinspect {
namespace {

/// Leaves to the kernel as much of `extent` as it takes, and returns the rest.
Extent copy_in_kernel(const Image& image, Extent extent, platform::PendingFile& out,
                      const std::function<void(std::uint64_t)>& advance) {
  // A short copy costs more to set up than it saves, and a long one would hold up the progress bar.
  constexpr std::uint64_t kLeast = std::uint64_t{64} << 10;
  constexpr std::uint64_t kMost = std::uint64_t{16} << 20;
  const platform::InputFile* file = plain_file_of(image);
  while (file != nullptr && extent.length >= kLeast) {
    const std::uint64_t copied = out.copy_from(*file, {extent.offset, std::min(extent.length, kMost)});
    if (copied == 0) break;
    advance(copied);
    extent = {extent.offset + copied, extent.length - copied};
  }
  return extent;
}

/// The files that are wanted, and the directories that lead to them.
struct ChosenFiles {
  std::set<std::uint64_t> ids;
  std::set<std::string> directories;
  std::uint64_t bytes = 0;
};

ChosenFiles choose_files(const Volume& volume, const Entry& top, const std::function<bool(const Entry&)>& select) {
  ChosenFiles chosen;
  const auto consider = [&](const Entry& entry) {
    if (!entry.has_content() || !select(entry)) return true;
    chosen.ids.insert(entry.id.offset);
    chosen.bytes += std::min(entry.size, volume.image().size());
    std::string directory = entry.path;
    do {
      directory.erase(directory.rfind('/'));
    } while (!directory.empty() && chosen.directories.insert(directory).second);
    return true;
  };
  consider(top);
  if (top.kind == EntryKind::dir) volume.walk(top, {.recursive = true}, consider);
  return chosen;
}

}  // namespace

void extract(const Volume& volume, const Entry& entry, const ExtractOptions& options) {
  std::optional<ChosenFiles> chosen;
  Progress progress = options.progress;
  if (options.select) chosen = choose_files(volume, entry, options.select);
  if (chosen && progress)
    progress = [&](std::uint64_t done, std::uint64_t /*of_all*/) { options.progress(done, chosen->bytes); };
  const auto is_wanted = [&](const FileJob& job) { return !chosen || chosen->ids.contains(job.id.offset); };

  OutputFolder folder{options.destination, volume.image()};
  const auto write = [&](FileJob& job, const std::function<void(std::uint64_t)>& advance) {
    if (!is_wanted(job)) return;
    folder.write(job.file, job.modified, [&](platform::PendingFile& out) {
      for (Content::Piece piece : job.content.pieces) {
        if (!piece.zeros) piece.extent = copy_in_kernel(volume.image(), piece.extent, out, advance);
        volume.read({.pieces = {piece}}, [&](Bytes bytes) {
          out.write(bytes);
          advance(bytes.size());
        });
      }
    });
  };
  const auto report = [&](FileJob& job) {
    if (options.on_file && is_wanted(job))
      options.on_file({job.id, std::move(job.path), std::move(job.file), job.size, std::move(job.content)});
  };
  const auto make_directory = [&](const Entry& directory) {
    if (!chosen || chosen->directories.contains(directory.path))
      folder.add_directory(directory.path, directory.modified);
  };
  // Names are chosen in order, so that they do not depend on which thread is quicker.
  const auto choose_name = [&](FileJob& job) {
    if (is_wanted(job)) job.file = folder.reserve(job.path);
  };
  pass_over_files(volume, entry,
                  {.on_directory = make_directory,
                   .prepare = choose_name,
                   .done = report,
                   .work = write,
                   .on_loss = options.on_loss,
                   .progress = progress});
  folder.finish();
}

}  // namespace fatinspect
