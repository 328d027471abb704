#include "session/evidence.hpp"

#include <filesystem>

#include "cli/disk_options.hpp"
#include "fatinspect/file_data.hpp"
#include "fatinspect/output_file.hpp"
#include "fatinspect/text.hpp"
#include "fatinspect/traits.hpp"
#include "platform/console.hpp"

namespace fatinspect::app {
namespace {

/// What starts a message about the image: its name, if the command reads a second one.
std::string naming(const Arguments& arguments, const std::string& image) {
  return arguments.command->words.is_single ? image + ": " : "";
}

}  // namespace

const std::shared_ptr<const Image>& Evidence::image() {
  if (image_) return image_;
  if (name() == "-")
    throw Error("piped input can't be used: a volume has to be read in any order; save it to a file first");
  OpenOptions options;
  for (const std::string& place : arguments_.texts(option::kParent)) options.parents.push_back(path_from_utf8(place));
  try {
    image_ = open_image(path_from_utf8(name()), options);
  } catch (const Error& error) {
    std::error_code unknown;
    if (!target_.image_is_operand || std::filesystem::exists(path_from_utf8(name()), unknown) || unknown) throw;
    const Command& command = *arguments_.command;
    if (command.operands == Operands::image_and_path && !target_.path && name().starts_with('/')) {
      throw Error(fmt::format("{}; if that is a path in the volume, name the image before it or set FATINSPECT_IMAGE",
                              error.what()));
    }
    if (target_.words.empty() || command.words.is_single || !console::environment("FATINSPECT_IMAGE")) throw;
    throw Error(fmt::format("{}; if that is the first {}, name the image before it or with --image", error.what(),
                            command.words.name));
  }
  for (const console::Stream stream : {console::Stream::error, console::Stream::out}) {
    const auto target = console::target_of(stream);
    if (!target || !would_change(*image_, *target)) continue;
    if (stream == console::Stream::error) set_log_level(LogLevel::none);
    throw Error("the output is redirected onto the evidence, so nothing is written");
  }
  messages_.say(LogLevel::detail,
                fmt::format("opened {} read-only: {}, {} bytes", name(), image_->info().format, image_->size()));
  for (const std::string& warning : image_->info().warnings)
    messages_.say(LogLevel::warning, naming(arguments_, name()) + warning);
  return image_;
}

const Disk& Evidence::disk() {
  if (disk_) return *disk_;
  const DiskOptions options = disk_options(arguments_);
  disk_.emplace(image(), options);
  if (announces_ && announces_table_ && !options.start) {
    for (Finding finding : disk_->table().findings) {
      finding.message.insert(0, naming(arguments_, name()));
      messages_.say(finding);
    }
  }
  return *disk_;
}

const Layout& Evidence::layout() {
  if (layout_) return *layout_;
  for (const Volume& each : layout_.emplace(disk()).volumes()) announce(each);
  return *layout_;
}

Extent Evidence::scope() {
  if (!is_narrowed()) return {0, image()->size()};
  const VolumeSite site = disk().sites().front();
  const Extent whole = site.partition ? site.extent : volume().geometry().extent();
  const Extent held = whole.within({0, image()->size()});
  if (held.length < whole.length)
    messages_.warn_incomplete(
        fmt::format("the truncated image holds only {} of the {} bytes that were chosen", held.length, whole.length));
  return held;
}

const Inspector& Evidence::inspector() {
  if (!inspector_) {
    const Layout& opened = layout();
    inspector_.emplace(*image(), opened);
  }
  return *inspector_;
}

const Volume& Evidence::volume() {
  if (volume_) return *volume_;
  announce(volume_.emplace(disk().open()));
  if (on_volume) on_volume(*volume_);
  return *volume_;
}

void Evidence::announce(const Volume& volume) {
  if (!announced_.insert(volume.geometry().offset).second) return;
  messages_.say(LogLevel::detail, fmt::format("{} volume at byte {}, following FAT{}", name_of(volume.geometry().type),
                                              volume.geometry().offset, volume.followed_fat() + 1));
  if (announces_) {
    for (const Finding& finding : volume.findings()) messages_.say(finding);
  }
  if (arguments_.text(option::kCodePage) != "auto" || !traits_of(volume.geometry().type).short_names) return;
  messages_.say(LogLevel::note,
                fmt::format(fmt::runtime(volume.code_page_inferred() ? "code page {} fits the long and short names"
                                                                     : "no name tells the code page; using {}"),
                            volume.code_page()));
}

Entry Evidence::entry_or_root() {
  if (const auto id = arguments_.number(option::kEntry)) return volume().find(EntryId{*id});
  Entry found = volume().find(target_.path.value_or("/"));
  // The operand was a PATH indeed, so what fails from here on has another cause.
  target_.environment_hint.clear();
  return found;
}

Entry Evidence::entry() {
  if (!names_entry()) {
    throw usage_error(fmt::format("{} needs an image and a PATH or --entry; see fatinspect {} --help",
                                  arguments_.command->name, arguments_.command->name));
  }
  return entry_or_root();
}

Content Evidence::content(const Entry& entry) {
  FileData data = data_of(volume(), entry);
  if (!data.recovery) {
    messages_.warn_of_damage(entry.path, data.content);
    return std::move(data.content);
  }
  tell_verdict(*data.recovery, data.content);
  return std::move(data.content);
}

void Evidence::tell_verdict(const Recovery& file, const Content& content) {
  const Verdict verdict = file.verdict;
  const std::string message =
      fmt::format("{} is deleted; verdict {}: {}", file.entry.path, name_of(verdict), file.evidence);
  if (verdict == Verdict::overwritten) throw Error(message);
  if (verdict == Verdict::partial) {
    messages_.warn_incomplete(message);
  } else {
    messages_.say(verdict == Verdict::verified ? LogLevel::note : LogLevel::warning, message);
  }
  if (verdict == Verdict::moved) messages_.warn_of_damage(file.owner, content);
}

void Evidence::warn_if_path_may_be_image() {
  std::error_code unknown;
  if (!target_.path || target_.environment_hint.empty() ||
      !std::filesystem::exists(path_from_utf8(*target_.path), unknown) ||
      std::filesystem::is_directory(path_from_utf8(*target_.path), unknown))
    return;
  messages_.say(LogLevel::warning, fmt::format("the file {} was not read{}", *target_.path, target_.environment_hint));
}

void Evidence::finish() {
  if (!image_) return;
  image_->confirm_unchanged();
  const std::uint32_t size = image_->info().sector_size.value_or(512);
  for (const Extent& extent : image_->unreadable()) {
    messages_.warn_incomplete(fmt::format("{}unreadable, and taken as zeros: disk sectors {}",
                                          naming(arguments_, name()),
                                          span_text(extent.offset / size, (extent.length + size - 1) / size)));
  }
}

}  // namespace fatinspect::app
