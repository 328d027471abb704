// One run of one command: its evidence, opened on demand, its output and its exit code.
#pragma once

#include <optional>
#include <set>
#include <string>

#include "cli/arguments.hpp"
#include "fatinspect/former_owners.hpp"
#include "output/json.hpp"
#include "output/log.hpp"

namespace fatinspect::app {

enum class Exit { done = 0, answer_is_no = 1, usage = 2, failed = 3, incomplete = 4 };

class Session {
 public:
  /// Throws a usage error if the operands don't fit the command.
  Session(const Arguments& arguments, Output& out);

  [[nodiscard]] const Arguments& arguments() const { return arguments_; }
  [[nodiscard]] const std::string& image_name() const { return image_name_; }
  [[nodiscard]] const std::shared_ptr<const Image>& image();
  [[nodiscard]] const Disk& disk();
  /// Of the whole image, with all its volumes.
  [[nodiscard]] const Layout& layout();
  [[nodiscard]] bool is_narrowed() const {
    return arguments_.has(option::kPartition) || arguments_.has(option::kOffset);
  }
  /// The whole image, unless --partition or --offset narrows it.
  [[nodiscard]] Extent scope();
  [[nodiscard]] FormerOwners& former_owners() { return former_owners_; }
  /// With the deleted file that once lay there, if the place is free.
  [[nodiscard]] Location locate(Offset offset);
  /// Keeps what was odd about opening the disk off standard error, for a command that reports it as its result.
  void keep_findings_quiet() { announces_ = false; }
  /// The one volume that the options select.
  [[nodiscard]] const Volume& volume();
  /// Says on standard error what was odd about opening `volume`.
  void announce(const Volume& volume);

  [[nodiscard]] bool names_entry() const { return path_ || arguments_.has(option::kEntry); }
  /// What PATH or --entry names, or else the root.
  [[nodiscard]] Entry entry_or_root();
  [[nodiscard]] Entry entry();

  [[nodiscard]] const TimeZone& zone() const { return zone_; }
  [[nodiscard]] std::optional<Timestamp> in_zone(const std::optional<Timestamp>& time) const {
    return time && zone_.is_set() ? zone_.apply(*time) : time;
  }

  [[nodiscard]] bool wants_json() const { return json_; }
  /// Standard output for data that other programs read.
  [[nodiscard]] Output& raw() { return out_; }
  /// Standard output for people. It starts by naming the image, unless that was an operand.
  [[nodiscard]] Output& text();
  /// On standard output, unless it goes `elsewhere`.
  [[nodiscard]] JsonObject record(std::string_view kind, Output* elsewhere = nullptr) {
    JsonObject object{elsewhere != nullptr ? *elsewhere : out_, record_closer_};
    object.add("record", kind);
    return object;
  }

  /// `message` is untrusted.
  void say(LogLevel level, std::string_view message);
  void say(const Finding& finding);
  /// Warns that something is missing from the output.
  void lose(std::string_view message);
  [[nodiscard]] FindingSink loss_sink();
  /// Passes on what is wrong with the content of the file at `path`.
  void judge(std::string_view path, const Content& content);
  /// Says, once, that a name on show depends on a code page that nobody chose.
  void note_code_page(const Volume& volume);
  void answer_no() { answer_is_no_ = true; }

  /// Reports unreadable sectors, and throws if the image changed under the command.
  void finish();
  [[nodiscard]] Exit exit_code() const;

 private:
  void take_operands();

  const Arguments& arguments_;
  Output& out_;
  bool json_;
  TimeZone zone_;
  std::string image_name_;
  std::optional<std::string> path_;
  std::string record_closer_ = "}\n";
  std::shared_ptr<const Image> image_;
  std::optional<Disk> disk_;
  std::optional<Volume> volume_;
  std::optional<Layout> layout_;
  FormerOwners former_owners_;
  std::set<Offset> announced_;
  bool announces_ = true;
  bool owes_image_name_ = false;
  bool noted_code_page_ = false;
  bool answer_is_no_ = false;
  bool incomplete_ = false;
};

}  // namespace fatinspect::app
