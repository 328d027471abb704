// --identify, for the commands that list entries.
#pragma once

#include "output/clock_survey.hpp"
#include "output/file_facts.hpp"
#include "session/session.hpp"

namespace fatinspect::app {

namespace option {
inline constexpr Option kIdentify{"--identify", 0, "",
                                  "Read each file for its type, device and time taken, and where trash came from"};
}  // namespace option

class Identification {
 public:
  Identification(Session& session, Identifier& files)
      : messages_(session.messages), files_(files), trash_(files), clocks_(session.out.zone()) {}

  [[nodiscard]] FileFacts facts_of(const Entry& entry) {
    FileFacts facts{files_.identify(entry), trash_.find(entry)};
    clocks_.add(entry, facts.identity);
    return facts;
  }

  /// Notes what the photos that were asked about suggest of the clocks.
  void sum_up() {
    for (const std::string& note : clocks_.notes()) messages_.say(LogLevel::note, note);
  }

 private:
  Messages& messages_;
  Identifier& files_;
  Trash trash_;
  ClockSurvey clocks_;
};

}  // namespace fatinspect::app
