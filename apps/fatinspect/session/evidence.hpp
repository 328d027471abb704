// The image that the command line names, and the volume and the entry in it. Each is opened when it is first needed.
#pragma once

#include <optional>
#include <set>

#include "cli/target.hpp"
#include "fatinspect/inspector.hpp"
#include "fatinspect/recovery.hpp"
#include "output/messages.hpp"

namespace fatinspect::app {

class Evidence {
 public:
  Evidence(const Arguments& arguments, Target target, Messages& messages)
      : arguments_(arguments), target_(std::move(target)), messages_(messages) {}

  [[nodiscard]] const std::string& name() const { return target_.image; }
  [[nodiscard]] const std::shared_ptr<const Image>& image();
  [[nodiscard]] const Disk& disk();
  /// Of the whole image, with all its volumes.
  [[nodiscard]] const Layout& layout();
  [[nodiscard]] const Inspector& inspector();
  /// The one volume that the options select.
  [[nodiscard]] const Volume& volume();

  [[nodiscard]] bool is_narrowed() const {
    return arguments_.has(option::kPartition) || arguments_.has(option::kOffset);
  }
  /// The whole image, unless --partition or --offset narrows it.
  [[nodiscard]] Extent scope();

  [[nodiscard]] const std::optional<std::string>& path() const { return target_.path; }
  /// The operands after the image, of a command that takes words.
  [[nodiscard]] const std::vector<std::string>& words() const { return target_.words; }
  /// Says that FATINSPECT_IMAGE named the image although there was an operand, or is empty. It ends an error.
  [[nodiscard]] const std::string& environment_hint() const { return target_.environment_hint; }
  [[nodiscard]] bool names_entry() const { return target_.path || arguments_.has(option::kEntry); }
  /// What PATH or --entry names, or else the root.
  [[nodiscard]] Entry entry_or_root();
  [[nodiscard]] Entry entry();
  /// The bytes of a live or a deleted entry. Says what is wrong with them or, for a deleted one, the verdict.
  [[nodiscard]] Content content(const Entry& entry);
  /// Says the verdict on a deleted file whose `content` is about to be used. Throws Error if it is overwritten.
  void tell_verdict(const Recovery& file, const Content& content);

  /// Takes the image that `whole` has opened and spoken of.
  void share_image_of(Evidence& whole) {
    image_ = whole.image();
    announces_ = whole.announces_;
    announces_table_ = false;
  }
  /// Told when volume() has opened one.
  std::function<void(const Volume&)> on_volume;

  /// Keeps what was odd about opening the disk off standard error, for a command that reports it as its result.
  void keep_findings_quiet() { announces_ = false; }
  /// Says on standard error what was odd about opening `volume`.
  void announce(const Volume& volume);
  /// For a PATH that was never looked up, such as one that only narrows a search, and so could not fail.
  void warn_if_path_may_be_image();
  /// Reports unreadable sectors, and throws if the image changed under the command.
  void finish();

 private:
  const Arguments& arguments_;
  Target target_;
  Messages& messages_;
  std::shared_ptr<const Image> image_;
  std::optional<Disk> disk_;
  std::optional<Volume> volume_;
  std::optional<Layout> layout_;
  std::optional<Inspector> inspector_;
  std::set<Offset> announced_;
  bool announces_ = true;
  bool announces_table_ = true;
};

}  // namespace fatinspect::app
