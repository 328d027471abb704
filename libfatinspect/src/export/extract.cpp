#include "fatinspect/extract.hpp"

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

}  // namespace

void extract(const Volume& volume, const Entry& entry, const ExtractOptions& options) {
  OutputFolder folder{options.destination, volume.image()};
  const auto write = [&](FileJob& job, const std::function<void(std::uint64_t)>& advance) {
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
    if (options.on_file)
      options.on_file({job.id, std::move(job.path), std::move(job.file), job.size, std::move(job.content)});
  };
  // With a selection, a directory is made only once a file in it is wanted. These lead to the walk's present place.
  std::vector<Entry> unmade;
  const auto keep_those_above = [&](const std::string& path) {
    while (!unmade.empty() && !path.starts_with(unmade.back().path + '/')) unmade.pop_back();
  };
  const auto make_directories = [&] {
    for (const Entry& directory : unmade) folder.add_directory(directory.path, directory.modified);
    unmade.clear();
  };
  const auto enter = [&](const Entry& directory) {
    keep_those_above(directory.path);
    unmade.push_back(directory);
    if (!options.select) make_directories();
  };
  // Names are chosen in order, so that they do not depend on which thread is quicker.
  const auto choose_name = [&](FileJob& job) {
    keep_those_above(job.path);
    make_directories();
    job.file = folder.reserve(job.path);
  };
  pass_over_files(volume, entry,
                  {.on_directory = enter,
                   .prepare = choose_name,
                   .done = report,
                   .work = write,
                   .on_loss = options.on_loss,
                   .progress = options.progress,
                   .select = options.select});
  folder.finish();
}

}  // namespace fatinspect
