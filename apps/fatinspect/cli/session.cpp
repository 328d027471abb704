#include "cli/session.hpp"

#include <algorithm>
#include <filesystem>

#include "cli/disk_options.hpp"
#include "fatinspect/output_file.hpp"
#include "fatinspect/text.hpp"
#include "platform/console.hpp"

namespace fatinspect::app {
namespace {

std::string with_path(std::string_view path, std::string_view message) {
  return path.empty() ? std::string{message} : fmt::format("{}: {}", path, message);
}

}  // namespace

Session::Session(const Arguments& arguments, Output& out)
    : arguments_(arguments), out_(out), json_(arguments.has(option::kJson)) {
  if (const auto name = arguments.text(option::kZone)) zone_ = TimeZone::parse(*name);
  take_operands();
  if (!image_name_.empty()) {
    record_closer_ = ",\"image\":";
    Output closer{[&](std::string_view text) { record_closer_ += text; }};
    write_json_string(closer, image_name_);
    (closer << "}\n").flush();
  }
}

void Session::take_operands() {
  const Command& command = *arguments_.command;
  std::span<const std::string> operands = arguments_.operands;
  if (command.operands == Operands::keyword) {
    if (operands.size() == 1 && std::ranges::count(split(command.keywords, '|'), operands[0]) == 1) return;
    throw usage_error(fmt::format("{} needs one of {}", command.name, command.keywords));
  }
  const std::size_t paths = command.operands == Operands::image_and_path ? 1 : 0;
  if (command.operands != Operands::none) {
    auto image = arguments_.text(option::kImage);
    if (!image && operands.size() <= paths) image = console::environment("FATINSPECT_IMAGE");
    owes_image_name_ = image.has_value();
    // "/" is the root of a volume far more often than it is a mistaken image.
    if (!image && (operands.empty() || (operands.size() == paths && (operands[0] == "/" || operands[0] == "\\")))) {
      throw usage_error("no image given: name it first, or use --image, or set FATINSPECT_IMAGE");
    }
    image_name_ = image ? *image : operands[0];
    operands = operands.subspan(image ? 0 : 1);
  }
  if (operands.size() > paths) {
    const auto named = arguments_.text(option::kImage);
    throw usage_error(fmt::format("unexpected operand '{}'{}; see fatinspect {} --help", operands[paths],
                                  named ? fmt::format(", as -i or --image already names the image '{}'", *named) : "",
                                  command.name));
  }
  if (!operands.empty()) path_ = operands[0];
  if (path_ && arguments_.has(option::kEntry)) throw usage_error("give a PATH or --entry, not both");
}

const std::shared_ptr<const Image>& Session::image() {
  if (image_) return image_;
  if (image_name_ == "-")
    throw Error("piped input can't be used: a volume has to be read in any order; save it to a file first");
  try {
    image_ = open_image(path_from_utf8(image_name_));
  } catch (const Error& error) {
    std::error_code unknown;
    const bool may_be_path = arguments_.command->operands == Operands::image_and_path && !path_ && !owes_image_name_ &&
                             !std::filesystem::exists(path_from_utf8(image_name_), unknown) && !unknown &&
                             image_name_.starts_with('/');
    if (!may_be_path) throw;
    throw Error(fmt::format("{}; if that is a path in the volume, name the image before it or set FATINSPECT_IMAGE",
                            error.what()));
  }
  for (const console::Stream stream : {console::Stream::error, console::Stream::out}) {
    const auto target = console::target_of(stream);
    if (!target || !would_change(*image_, *target)) continue;
    if (stream == console::Stream::error) set_log_level(LogLevel::none);
    throw Error("the output is redirected onto the evidence, so nothing is written");
  }
  say(LogLevel::detail,
      fmt::format("opened {} read-only: {}, {} bytes", image_name_, image_->info().format, image_->size()));
  return image_;
}

const Disk& Session::disk() {
  if (disk_) return *disk_;
  const DiskOptions options = disk_options(arguments_);
  disk_.emplace(image(), options);
  if (announces_ && !options.start) {
    for (const Finding& finding : disk_->table().findings) say(finding);
  }
  return *disk_;
}

const Layout& Session::layout() {
  if (layout_) return *layout_;
  for (const Volume& each : layout_.emplace(disk()).volumes()) announce(each);
  return *layout_;
}

Extent Session::scope() {
  if (!is_narrowed()) return {0, image()->size()};
  const VolumeSite site = disk().sites().front();
  const Extent whole = site.partition ? site.extent : volume().geometry().extent();
  const Extent held = whole.within({0, image()->size()});
  if (held.length < whole.length)
    lose(fmt::format("the truncated image holds only {} of the {} bytes that were chosen", held.length, whole.length));
  return held;
}

Location Session::locate(Offset offset) {
  Location location = layout().locate(offset);
  former_owners_.complete(location);
  return location;
}

const Volume& Session::volume() {
  if (!volume_) announce(volume_.emplace(disk().open()));
  return *volume_;
}

void Session::announce(const Volume& volume) {
  if (!announced_.insert(volume.geometry().offset).second) return;
  say(LogLevel::detail, fmt::format("{} volume at byte {}, following FAT{}", name_of(volume.geometry().type),
                                    volume.geometry().offset, volume.followed_fat() + 1));
  if (announces_) {
    for (const Finding& finding : volume.findings()) say(finding);
  }
  if (arguments_.text(option::kCodePage) != "auto" || volume.geometry().type == FatType::exfat) return;
  say(LogLevel::note,
      fmt::format(fmt::runtime(volume.code_page_inferred() ? "code page {} fits the long and short names"
                                                           : "no name tells the code page; using {}"),
                  volume.code_page()));
}

Entry Session::entry_or_root() {
  if (const auto id = arguments_.number(option::kEntry)) return volume().find(EntryId{*id});
  const Volume& opened = volume();
  try {
    return opened.find(path_.value_or("/"));
  } catch (const Error& error) {
    if (arguments_.has(option::kImage) || arguments_.operands.size() != 1 || !path_) throw;
    throw Error(fmt::format("{} in {}, the image that FATINSPECT_IMAGE names; --image chooses another", error.what(),
                            image_name_));
  }
}

Entry Session::entry() {
  if (!names_entry()) {
    throw usage_error(fmt::format("{} needs an image and a PATH or --entry; see fatinspect {} --help",
                                  arguments_.command->name, arguments_.command->name));
  }
  return entry_or_root();
}

Output& Session::text() {
  ProgressBar::erase();
  if (std::exchange(owes_image_name_, false)) out_.untrusted("Image: " + image_name_, style::kFaint) << '\n';
  return out_;
}

void Session::say(LogLevel level, std::string_view message) {
  // What was printed before the message should stand before it on a terminal.
  if (level != LogLevel::detail) out_.flush();
  log(level, printable(message));
}

void Session::say(const Finding& finding) {
  say(finding.severity == Severity::note ? LogLevel::note : LogLevel::warning,
      with_path(finding.path, finding.message));
}

void Session::lose(std::string_view message) {
  incomplete_ = true;
  say(LogLevel::warning, message);
}

FindingSink Session::loss_sink() {
  return [this](const Finding& finding) { lose(with_path(finding.path, finding.message)); };
}

void Session::judge(std::string_view path, const Content& content) {
  if (!content.doubt.empty()) say(LogLevel::warning, with_path(path, content.doubt));
  if (!content.loss.empty()) lose(with_path(path, content.loss));
}

void Session::note_code_page(const Volume& volume) {
  if (arguments_.has(option::kCodePage) || std::exchange(noted_code_page_, true)) return;
  say(LogLevel::note,
      fmt::format("short names and labels are read in code page {}; if they look wrong, try --codepage auto",
                  volume.code_page()));
}

void Session::finish() {
  out_.flush();
  if (!image_) return;
  image_->confirm_unchanged();
  const std::uint32_t size = image_->info().sector_size.value_or(512);
  for (const Extent& extent : image_->unreadable()) {
    lose(fmt::format("unreadable, and taken as zeros: disk sectors {}",
                     span_text(extent.offset / size, (extent.length + size - 1) / size)));
  }
}

Exit Session::exit_code() const {
  return answer_is_no_ ? Exit::answer_is_no : incomplete_ ? Exit::incomplete : Exit::done;
}

}  // namespace fatinspect::app
