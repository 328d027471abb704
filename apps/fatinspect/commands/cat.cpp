#include "commands/commands.hpp"
#include "output/bytes.hpp"
#include "output/recoveries.hpp"

namespace fatinspect::app {
namespace {

void run(Session& session) {
  const Entry entry = session.entry();
  const Volume& volume = session.volume();
  if (entry.kind == EntryKind::dir) throw Error(entry.path + " is a directory; try ls, or hex for its bytes");
  const Content content = content_for(session, entry);
  std::uint64_t position = 0;
  read_content(volume, content, {0, content.size()}, [&](Bytes bytes, std::optional<Offset> source) {
    if (session.wants_json()) {
      write_bytes(session, bytes, source, position);
    } else {
      session.raw().bytes(bytes);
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
      .run = run};
}

}  // namespace fatinspect::app
