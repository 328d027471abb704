// The notes and warnings of one command, on standard error.
#pragma once

#include "fatinspect/volume.hpp"
#include "output/log.hpp"
#include "output/outcome.hpp"
#include "output/output.hpp"

namespace fatinspect::app {

/// Every text that it is given is treated as untrusted.
class Messages {
 public:
  /// `results` is flushed before a message, so that on a terminal the two keep their order.
  Messages(Output& results, Outcome& outcome, bool code_page_was_chosen)
      : results_(results), outcome_(outcome), owes_code_page_note_(!code_page_was_chosen) {}

  /// Starts each message from now on, as in "partition 2: ...".
  void set_subject(std::string subject) { subject_ = std::move(subject); }

  void say(LogLevel level, std::string_view message);
  void say(const Finding& finding);

  /// Warns that something is missing from the output, and lets the exit code say so.
  void warn_incomplete(std::string_view message);
  void warn_incomplete(const Finding& loss);
  /// Passes each finding to warn_incomplete().
  [[nodiscard]] FindingSink loss_sink();
  /// Passes on what is wrong, if anything, with the content of the file at `path`.
  void warn_of_damage(std::string_view path, const Content& content);

  /// Says, once, that a name on show depends on a code page that nobody chose.
  void note_code_page(unsigned code_page);

 private:
  Output& results_;
  Outcome& outcome_;
  bool owes_code_page_note_;
  std::string subject_;
};

}  // namespace fatinspect::app
