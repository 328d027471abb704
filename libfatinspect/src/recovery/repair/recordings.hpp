// The recordings on a card: those that need a repair, and those that can lend their settings.
#pragma once

#include <mutex>

#include "content/content_source.hpp"
#include "recovery/repair/repair.hpp"
#include "recovery/solved_file.hpp"

namespace fatinspect::repair {

using content::ContentSource;

/// What the bytes of frames without a header are given as, since they are no file of any type.
inline constexpr std::string_view kFramesExtension = "frames";

/// Where the frames lie, if a recovered file is a recording that can't be played for want of an index or a header.
[[nodiscard]] std::optional<Span> find_repairable(const ContentSource& file, const Recovery& result);

/// Adds the live files that are recordings without an index, unless they are among `files` already.
void add_unfinished(const Image& image, std::span<const Volume> volumes, std::vector<recovery::SolvedFile>& files);

/// The settings that a repair may choose from.
class Recordings {
 public:
  /// Throws Error if the reference in `options` can't be used.
  Recordings(const Image& image, const RecoverOptions& options);

  /// The files are read only once settings are asked for.
  void add(std::span<const Volume> volumes, const std::vector<recovery::SolvedFile>& files);

  /// `path` is that of the cut recording. May be called from several threads.
  [[nodiscard]] Models models_for(std::string_view path) const;

 private:
  void read_models() const;

  const Image& image_;
  std::optional<Model> reference_;
  std::vector<Volume> volumes_;
  std::vector<std::pair<std::string, Content>> recovered_;
  mutable std::mutex mutex_;
  mutable std::optional<std::vector<Model>> models_;
};

/// Adds a nameless file for each stretch of frames that no live file and none of `files` holds. It is looked for in
/// the data areas of `volumes`, or in the whole image if there are none.
void add_stray_frames(const Image& image, std::span<const Volume> volumes, const Recordings& recordings,
                      const std::function<void()>& tick, std::vector<recovery::SolvedFile>& files);

/// The number that the solver has given to `volume`, which is `index` if it found no file there.
[[nodiscard]] std::size_t place_of(const Volume& volume, std::size_t index,
                                   const std::vector<recovery::SolvedFile>& files);

}  // namespace fatinspect::repair
