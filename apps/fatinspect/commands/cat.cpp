#include "commands/commands.hpp"
#include "fatinspect/file_data.hpp"
#include "output/bytes.hpp"

namespace fatinspect::app {
namespace {

void run_cat(Session& session) {
  const Entry entry = session.evidence.entry();
  const Volume& volume = session.evidence.volume();
  if (entry.kind == EntryKind::dir) throw Error(entry.path + " is a directory; try ls, or hex for its bytes");
  const Content content = session.evidence.content(entry);
  std::uint64_t position = 0;
  read_range(volume, content, {0, content.size()}, [&](Bytes bytes, std::optional<Offset> source) {
    if (session.out.wants_json()) {
      write_bytes(session.out, bytes, source, position);
    } else {
      session.out.raw().bytes(bytes);
    }
    position += bytes.size();
  });
}

}  // namespace

Command cat_command() {
  return {
      .name = "cat",
      .summary = "Write a file's exact bytes to standard output",
      .operands = Operands::image_and_path,
      .options = {option::kEntry},
      .examples = {{"disk.img /notes.txt", "Print a file"}, {"disk.img /DCIM/IMG_0001.JPG > photo.jpg", "Save one"}},
      .run = run_cat};
}

}  // namespace fatinspect::app
