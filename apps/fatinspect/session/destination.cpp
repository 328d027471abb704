#include "session/destination.hpp"

#include <algorithm>

#include "fatinspect/text.hpp"

namespace fatinspect::app {

Destination destination_of(Session& session) {
  const auto on_rename = [&session, told_of_marks = std::make_shared<bool>()](const Rename& rename) {
    if (session.out.wants_json())
      session.out.record("rename").add("path", rename.path).add("file", rename.file).add("reason", rename.reason).end();
    // Nearly every deleted short name has lost its first character, so that is said once.
    std::string name = rename.path.substr(rename.path.rfind('/') + 1);
    const bool has_mark = name.find('?') != std::string::npos;
    std::ranges::replace(name, '?', '_');
    const bool is_mark = has_mark && rename.file.ends_with(name);
    if (is_mark && !std::exchange(*told_of_marks, true))
      session.messages.say(LogLevel::note, "the ? that stands for what is lost of a name is written as _");
    session.messages.say(is_mark ? LogLevel::detail : LogLevel::note,
                         fmt::format("{} is renamed to {}: {}", rename.path, rename.file, rename.reason));
  };
  return {path_from_utf8(session.arguments.required(option::kOut)), session.out.zone(), on_rename};
}

}  // namespace fatinspect::app
