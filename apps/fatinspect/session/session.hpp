// The parts that one run of one command works with.
#pragma once

#include "cli/arguments.hpp"
#include "output/messages.hpp"
#include "output/outcome.hpp"
#include "output/printer.hpp"
#include "session/evidence.hpp"

namespace fatinspect::app {

class Session {
 public:
  /// Throws a usage error if the operands don't fit the command.
  [[nodiscard]] static Session start(const Arguments& arguments, Output& results);

  const Arguments& arguments;
  Outcome outcome;
  Printer out;
  Messages messages;
  Evidence evidence;

 private:
  Session(const Arguments& given, Output& results, const TimeZone& zone, const Target& target);
};

}  // namespace fatinspect::app
