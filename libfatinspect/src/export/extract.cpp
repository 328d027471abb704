#include "fatinspect/extract.hpp"

#include "export/output_folder.hpp"
#include "volume/file_pass.hpp"

namespace fatinspect {

void extract(const Volume& volume, const Entry& entry, const ExtractOptions& options) {
  OutputFolder folder{options.destination, volume.image()};
  const auto write = [&](FileJob& job, const std::function<void(std::uint64_t)>& advance) {
    folder.write(job.file, job.modified, [&](platform::PendingFile& out) {
      volume.read(job.content, [&](Bytes bytes) {
        out.write(bytes);
        advance(bytes.size());
      });
    });
  };
  const auto report = [&](FileJob& job) {
    if (options.on_file)
      options.on_file({job.id, std::move(job.path), std::move(job.file), job.size, std::move(job.content)});
  };
  pass_over_files(
      volume, entry,
      {.on_directory = [&](const Entry& directory) { folder.add_directory(directory.path, directory.modified); },
       // Names are chosen in order, so that they do not depend on which thread is quicker.
       .prepare = [&](FileJob& job) { job.file = folder.reserve(job.path); },
       .done = report,
       .work = write,
       .on_loss = options.on_loss,
       .progress = options.progress});
  folder.finish();
}

}  // namespace fatinspect
