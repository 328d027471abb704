#include "session/destination.hpp"

#include <algorithm>

#include "fatinspect/output_file.hpp"
#include "fatinspect/text.hpp"

namespace fatinspect::app {
namespace {

/// recover --all opens no one volume. Where it finds several, it names a folder after each.
std::optional<unsigned> partition_of(Session& session, const Rename& rename) {
  if (session.out.partition()) return session.out.partition();
  const Disk& disk = session.evidence.disk();
  for (const Partition& partition : disk.table().partitions) {
    if (rename.file.starts_with(fmt::format("partition-{}/", partition.number))) return partition.number;
  }
  const std::vector<VolumeSite> sites = disk.sites();
  if (sites.size() != 1 || rename.file.starts_with("volume-")) return {};
  return sites.front().partition;
}

}  // namespace

Destination destination_of(Session& session) {
  const auto on_rename = [&session, told_of_marks = std::make_shared<bool>()](const Rename& rename) {
    if (session.out.wants_json()) {
      session.out.record("rename")
          .add("path", rename.path)
          .add("file", session.out.from_top_folder(rename.file))
          .add("reason", rename.reason)
          .add("partition", partition_of(session, rename))
          .end();
    }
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

void make_volume_folder(Session& session, const std::optional<std::string>& file) {
  if (!file || file->empty() || session.out.volume_folder().empty()) return;
  const std::filesystem::path folder = path_from_utf8(*file).parent_path();
  if (would_change(*session.evidence.image(), folder))
    throw Error("writing to " + to_utf8(folder) + " would change the evidence; choose a folder on another disk");
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) throw Error(fmt::format("cannot create the folder {}: {}", to_utf8(folder), error.message()));
}

}  // namespace fatinspect::app
