#include "browse/terminal.hpp"
#include "commands/commands.hpp"
#include "platform/console.hpp"

namespace fatinspect::app {
namespace {

void run_browse(Session& session) {
  if (session.out.wants_json()) throw usage_error("browse has no JSON form; ls, hex and whatis give what it shows");
  const Layout& layout = session.evidence.layout();
  if (browse::is_built_in() &&
      (!console::is_terminal(console::Stream::in) || !console::is_terminal(console::Stream::out)))
    throw usage_error("browse needs a terminal; in a script, use ls, hex, whatis or report");
  browse::Browser::Options options{session.evidence.name(), session.out.zone()};
  if (session.evidence.is_narrowed()) options.start = session.evidence.disk().sites().front().extent.offset;
  browse::run_in_terminal(session.evidence.disk(), layout, std::move(options), session.out.raw().has_colour());
}

}  // namespace

Command browse_command() {
  return {.name = "browse",
          .summary = "Move about in the image: a tree, its bytes, and what each one means",
          .examples = {{"disk.img", "Enter follows a pointer, Backspace goes back, ? shows the keys"}},
          .run = run_browse};
}

}  // namespace fatinspect::app
