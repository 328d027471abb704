#include "output/messages.hpp"

#include <utility>

#include "fatinspect/text.hpp"

namespace fatinspect::app {
namespace {

std::string with_path(std::string_view path, std::string_view message) {
  return path.empty() ? std::string{message} : fmt::format("{}: {}", path, message);
}

}  // namespace

void Messages::say(LogLevel level, std::string_view message) {
  if (level != LogLevel::detail) results_.flush();
  log(level, printable(with_path(subject_, message)));
}

void Messages::say(const Finding& finding) {
  say(finding.severity == Severity::note ? LogLevel::note : LogLevel::warning,
      with_path(finding.path, finding.message));
}

void Messages::warn_incomplete(std::string_view message) {
  outcome_.mark_incomplete();
  say(LogLevel::warning, message);
}

void Messages::warn_incomplete(const Finding& loss) { warn_incomplete(with_path(loss.path, loss.message)); }

FindingSink Messages::loss_sink() {
  return [this](const Finding& loss) { warn_incomplete(loss); };
}

void Messages::warn_of_damage(std::string_view path, const Content& content) {
  if (!content.doubt.empty()) say(LogLevel::warning, with_path(path, content.doubt));
  if (!content.loss.empty()) warn_incomplete(with_path(path, content.loss));
}

void Messages::note_code_page(unsigned code_page) {
  if (!std::exchange(owes_code_page_note_, false)) return;
  say(LogLevel::note,
      fmt::format("short names and labels are read in code page {}; if they look wrong, try --codepage auto",
                  code_page));
}

}  // namespace fatinspect::app
