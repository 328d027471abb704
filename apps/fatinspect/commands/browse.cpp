#include "browse/terminal.hpp"
#include "commands/commands.hpp"
#include "fatinspect/text.hpp"
#include "platform/console.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kKeepMarks{"--marks", 0, "FILE", "Show the marks in this file, and add new ones to it"};

void run_browse(Session& session) {
  if (session.out.wants_json()) throw usage_error("browse has no JSON form; ls, hex and whatis give what it shows");
  const Layout& layout = session.evidence.layout();
  browse::Browser::Options options{session.evidence.name(), session.out.zone()};
  if (const auto name = session.arguments.text(kKeepMarks)) {
    if (name->empty() || name == "-") throw usage_error("--marks takes the name of a file");
    options.marks_file = *name;
    std::error_code unknown;
    if (std::filesystem::exists(path_from_utf8(*name), unknown))
      options.marks = read_marks(*name, *session.evidence.image());
  }
  if (browse::is_built_in() &&
      (!console::is_terminal(console::Stream::in) || !console::is_terminal(console::Stream::out)))
    throw usage_error("browse needs a terminal; in a script, use ls, hex, whatis or report");
  if (session.evidence.is_narrowed()) options.start = session.evidence.disk().sites().front().extent.offset;
  browse::run_in_terminal(session.evidence.disk(), layout, std::move(options), session.out.raw().has_colour());
}

}  // namespace

Command browse_command() {
  return {.name = "browse",
          .summary = "Move about in the image: a tree, its bytes, and what each one means",
          .options = {kKeepMarks},
          .examples = {{"disk.img", "Enter follows a pointer, Backspace goes back, ? shows the keys"},
                       {"card.img --marks case.txt", "b marks a file or a range with a note, for report --marks"}},
          .run = run_browse};
}

}  // namespace fatinspect::app
