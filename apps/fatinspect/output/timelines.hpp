// The formats in which other tools take a list of entries and their times.
#pragma once

#include <memory>

#include "output/file_facts.hpp"
#include "output/messages.hpp"
#include "output/printer.hpp"

namespace fatinspect::app {

class TimelineWriter {
 public:
  virtual ~TimelineWriter() = default;
  virtual void add(const Entry& entry) = 0;
  /// With the times inside the file and of its trashing, where the format can hold them.
  virtual void add_identified(const Entry& entry, const FileFacts& /*facts*/) { add(entry); }
  virtual void finish() {}
};

/// Every time as an event of its own, in order, for people.
[[nodiscard]] std::unique_ptr<TimelineWriter> make_event_list(Printer& printer);
[[nodiscard]] std::unique_ptr<TimelineWriter> make_bodyfile(Printer& printer, Messages& messages, const Volume& volume);
[[nodiscard]] std::unique_ptr<TimelineWriter> make_csv(Printer& printer, bool identifies);
[[nodiscard]] std::unique_ptr<TimelineWriter> make_dfxml(Printer& printer, Messages& messages, const Volume& volume);
/// Closes the document after the last of its volumes.
void end_dfxml(Printer& printer);

}  // namespace fatinspect::app
