// The input is a whole recording, which lends its settings, and is then repaired as if it had no index.
// Whatever it holds, a movie that is written must have the size that was foretold, and an index that can be used.
#include <stdexcept>

#include "recovery/repair/repair.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fatinspect;
  using namespace fatinspect::repair;
  const content::MemorySource file{{data, size}};
  const std::optional<Model> model = read_model(file, "model");
  const Span media = find_unindexed_media(file).value_or(read_outline(file).media.value_or(Span{0, size}));
  const Repair repair = plan_repair(file, media, {.reference = model ? &*model : nullptr});
  if (repair.outcome != Repair::Outcome::repaired) return 0;

  std::uint64_t end = media.from;
  for (const Frame& frame : repair.movie.walk.frames) {
    if (frame.offset < end || frame.end() > media.to) throw std::logic_error("frames lie in order, within the media");
    end = frame.end();
  }
  Buffer written;
  write_movie(file, repair.movie, [&](Bytes bytes) { written.insert(written.end(), bytes.begin(), bytes.end()); });
  if (written.size() != movie_bytes(repair.movie)) throw std::logic_error("the size is known beforehand");
  if (find_unindexed_media(content::MemorySource{written})) throw std::logic_error("a repaired movie needs no repair");
  return 0;
}
