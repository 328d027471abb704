#include "fatinspect/hash.hpp"

#include "export/output_folder.hpp"
#include "hash/digest.hpp"
#include "volume/file_pass.hpp"

namespace fatinspect {
namespace {

/// `read` passes on the bytes, and `advance` is told how many each time.
Digests digest_all(const HashOptions& options, const std::function<void(const ByteSink&)>& read,
                   const std::function<void(std::uint64_t)>& advance) {
  std::vector<Digest> digests{options.algorithms.begin(), options.algorithms.end()};
  read([&](Bytes bytes) {
    for (Digest& digest : digests) digest.add(bytes);
    advance(bytes.size());
  });
  Digests values;
  for (Digest& digest : digests) values.push_back(digest.finish());
  return values;
}

Digests digest_one(const HashOptions& options, std::uint64_t total, const std::function<void(const ByteSink&)>& read) {
  std::uint64_t done = 0;
  return digest_all(options, read, [&](std::uint64_t count) {
    if (options.progress) options.progress(done += count, total);
  });
}

}  // namespace

void hash_files(const Volume& volume, const Entry& entry, const HashOptions& options,
                const std::function<void(const HashedFile&)>& visit) {
  OutputFolder names;
  const auto work = [&](FileJob& job, const std::function<void(std::uint64_t)>& advance) {
    job.digests = digest_all(
        options, [&](const ByteSink& sink) { volume.read(job.content, sink); }, advance);
  };
  // With a selection, extract() makes only the directories that it needs.
  const auto name_directory = [&](const Entry& directory) {
    if (!options.select) names.add_directory(directory.path, {});
  };
  pass_over_files(
      volume, entry,
      {.on_directory = name_directory,
       .prepare = [&](FileJob& job) { job.file = names.reserve(job.path); },
       .done =
           [&](FileJob& job) {
             visit({job.id, std::move(job.path), std::move(job.file), std::move(job.content), std::move(job.digests)});
           },
       .work = work,
       .on_loss = options.on_loss,
       .progress = options.progress,
       .select = options.select});
}

Digests hash_content(const Volume& volume, const Content& content, const HashOptions& options) {
  return hash_content(volume.image(), content, options);
}

Digests hash_content(const Image& image, const Content& content, const HashOptions& options) {
  return digest_one(options, content.size(), [&](const ByteSink& sink) { read_pieces(image, content, sink); });
}

Digests hash_image(const Image& image, const HashOptions& options) {
  return digest_one(options, image.size(), [&](const ByteSink& sink) { image.stream({0, image.size()}, sink); });
}

}  // namespace fatinspect
