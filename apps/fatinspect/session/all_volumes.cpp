#include "session/all_volumes.hpp"

#include <algorithm>
#include <filesystem>
#include <set>

#include "fatinspect/text.hpp"
#include "platform/interrupt.hpp"
#include "session/path_pattern.hpp"

namespace fatinspect::app {
namespace {

/// Whether the command, as it was given, works on a single volume.
bool needs_one_volume(const Session& session) {
  const Scope scope = session.arguments.command->scope;
  const auto has = [&](std::string_view option) { return session.arguments.values.contains(option); };
  if (scope == Scope::volume_unless_all) return !has("--all");
  if (scope == Scope::volume_if_named) {
    return session.evidence.names_entry() || has("--cluster") || has("--volume-sector") || has("--free") ||
           has("--slack");
  }
  return scope == Scope::volume;
}

void refuse_what_needs_one_volume(const Session& session) {
  const Arguments& arguments = session.arguments;
  for (const Option& choice : {option::kPartition, option::kOffset, option::kGeometry, option::kEntry})
    arguments.allow_one_of({option::kAllVolumes, choice});
  const std::string_view command = arguments.command->name;
  if (command == "cat")
    throw usage_error("cat writes one file, so it takes no --all-volumes; use --partition, or extract");
  if (!needs_one_volume(session)) return;
  if (command == "dump" && !arguments.has(option::kOut))
    throw usage_error("with --all-volumes, dump needs --out FILE, as each volume gets a file of its own");
  const auto signatures = arguments.values.find("--signatures");
  std::error_code unknown;
  if (signatures != arguments.values.end() &&
      (signatures->second.back() == "-" ||
       std::filesystem::is_other(path_from_utf8(signatures->second.back()), unknown)))
    throw usage_error("with --all-volumes, --signatures is read for each volume, so it needs a file and not a pipe");
}

/// As recover --all names it.
std::string folder_of(const VolumeSite& site) {
  return site.partition ? fmt::format("partition-{}", *site.partition) : "volume-1";
}

/// The command line that would choose the volume at `site`, and write into its folder.
Arguments arguments_for(const Arguments& given, const VolumeSite& site) {
  Arguments own = given;
  if (site.partition) own.values[option::kPartition.name] = {std::to_string(*site.partition)};
  for (auto& [name, values] : own.values) {
    if ((name != option::kOut.name && name != "--index") || values.back().empty() || values.back() == "-") continue;
    const std::filesystem::path path = path_from_utf8(values.back());
    const bool is_file = given.command->name == "dump";
    values = {to_utf8(is_file ? path.parent_path() / folder_of(site) / path.filename() : path / folder_of(site))};
  }
  return own;
}

std::string heading_of(const Volume& volume) {
  const std::string label = volume.summary().label.value_or("");
  return fmt::format("{}: {}, {}{}{}", volume.partition() ? fmt::format("Partition {}", *volume.partition()) : "Volume",
                     name_of(volume.geometry().type), format_size(volume.geometry().extent().length),
                     label.empty() ? "" : ", ", label);
}

/// False, with a note, if the volume lacks the PATH.
bool has_the_path(Session& session) {
  const Volume& volume = session.evidence.volume();
  if (!session.evidence.path()) return true;
  try {
    if (session.arguments.command->name == "ls" && PathPattern::of(session)) return true;
    (void)volume.find(*session.evidence.path());
    return true;
  } catch (const Error& error) {
    // More words tell of damage, behind which the path may lie.
    if (std::string_view{error.what()}.ends_with("no such file or directory")) {
      session.messages.say(LogLevel::note, error.what());
    } else {
      session.messages.warn_incomplete(error.what());
    }
    return false;
  }
}

std::vector<VolumeSite> sites_to_cover(Session& session) {
  const Disk& disk = session.evidence.disk();
  std::vector<VolumeSite> sites = disk.sites();
  if (sites.empty()) {
    // This infers a volume that has lost its boot sector, or else says why there is none.
    const Volume only = disk.open();
    return {{only.partition(), only.geometry().extent()}};
  }
  for (const Partition& partition : disk.table().partitions) {
    if (partition.extended || std::ranges::count(sites, partition.number, &VolumeSite::partition) != 0) continue;
    session.messages.say(LogLevel::note,
                         fmt::format("partition {} is left out: {}", partition.number,
                                     partition.fs ? fmt::format("it holds {}", *partition.fs)
                                                  : "no file system is recognised in it; --partition tries it"));
  }
  return sites;
}

}  // namespace

void run_over_volumes(Session& session) {
  const auto run = session.arguments.command->run;
  if (!session.arguments.has(option::kAllVolumes)) return run(session);
  refuse_what_needs_one_volume(session);
  if (!needs_one_volume(session)) return run(session);
  for_each_volume(session, [&](Session& part) {
    run(part);
    // A volume with nothing to show has its heading too.
    if (!part.out.wants_json()) (void)part.out.text();
  });
}

void for_each_volume(Session& session, const std::function<void(Session&)>& run) {
  if (!session.arguments.has(option::kAllVolumes)) return run(session);
  bool may_have_path = false;
  std::set<std::string> usage_errors;
  for (const VolumeSite& site : sites_to_cover(session)) {
    const Arguments arguments = arguments_for(session.arguments, site);
    Session part = Session::start(arguments, session.out.raw());
    part.evidence.share_image_of(session.evidence);
    if (site.partition) part.messages.set_subject(fmt::format("partition {}", *site.partition));
    try {
      if (has_the_path(part)) {
        may_have_path = true;
        part.out.start_volume(session.out, heading_of(part.evidence.volume()), folder_of(site));
        run(part);
      }
    } catch (const Error& error) {
      may_have_path = true;
      if (error.kind() != Error::Kind::usage) {
        part.messages.say(LogLevel::error, error.what());
      } else if (usage_errors.insert(error.what()).second) {
        session.messages.say(LogLevel::error, error.what());
      }
      part.outcome.fail(error.kind() == Error::Kind::usage ? Exit::usage : Exit::failed);
    }
    session.outcome.add(part.outcome);
    if (console::was_interrupted()) break;
  }
  if (!may_have_path) throw Error(*session.evidence.path() + ": no such file or directory on any volume");
}

}  // namespace fatinspect::app
