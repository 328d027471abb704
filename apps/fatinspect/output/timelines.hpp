// The formats in which other tools take a list of entries and their times.
#pragma once

#include <memory>

#include "cli/session.hpp"

namespace fatinspect::app {

class TimelineWriter {
 public:
  virtual ~TimelineWriter() = default;
  virtual void add(const Entry& entry) = 0;
  virtual void finish() {}
};

/// Every time as an event of its own, in order, for people.
[[nodiscard]] std::unique_ptr<TimelineWriter> make_event_list(Session& session);
[[nodiscard]] std::unique_ptr<TimelineWriter> make_bodyfile(Session& session);
[[nodiscard]] std::unique_ptr<TimelineWriter> make_csv(Session& session);
[[nodiscard]] std::unique_ptr<TimelineWriter> make_dfxml(Session& session);

/// The number that The Sleuth Kit gives an entry.
[[nodiscard]] std::uint64_t inode_of(const Geometry& geometry, EntryId id);

/// Text for XML and HTML. Controls, which they can't hold, are spelt out.
[[nodiscard]] std::string escape_markup(std::string_view text);

}  // namespace fatinspect::app
