#include "program.hpp"

#include <algorithm>
#include <exception>
#include <new>
#include <thread>

#include "browse/terminal.hpp"
#include "cli/help.hpp"
#include "fatinspect/text.hpp"
#include "fatinspect/threads.hpp"
#include "fatinspect/version.hpp"
#include "platform/console.hpp"
#include "platform/interrupt.hpp"
#include "session/all_volumes.hpp"

namespace fatinspect::app {
namespace {

bool wants_colour(const Arguments& arguments) {
  const std::string when = arguments.text(option::kColour).value_or("auto");
  if (when == "never" || (when == "auto" && console::environment("NO_COLOR"))) return false;
  return console::understands_colour(console::Stream::out) || when == "always";
}

void print_version(Output& out) {
  out << "fatinspect " << version() << "\nfeatures:";
  for (const Feature& feature : features()) out << (feature.built_in ? " +" : " -") << feature.name;
  out << (browse::is_built_in() ? " +" : " -") << "browse\n";
}

/// The hint ends the first line of a usage error, as the other lines are a list.
Error with_hint(const Error& error, std::string_view hint) {
  std::string message = error.what();
  const std::size_t line_end = error.kind() == Error::Kind::usage ? message.find('\n') : std::string::npos;
  message.insert(std::min(line_end, message.size()), hint);
  return Error(message, error.kind());
}

void choose_threads(const Arguments& arguments) {
  // Each takes memory for its stack, and no machine that reads cards has use for more.
  constexpr unsigned kMostThreads = 256;
  const auto count = arguments.number<unsigned>(option::kThreads);
  if (!count) {
    // A thread's stack counts as 8 MiB against a limit, and stacks should take a quarter of it at most.
    constexpr std::uint64_t kBytesForAThread = std::uint64_t{32} << 20;
    constexpr std::uint64_t kNoConstraint = std::uint64_t{512} << 20;
    const std::uint64_t limit = console::memory_limit().value_or(kNoConstraint);
    if (limit < kNoConstraint && limit / kBytesForAThread < std::thread::hardware_concurrency())
      set_thread_count(std::max(1U, static_cast<unsigned>(limit / kBytesForAThread)));
    return;
  }
  if (*count == 0 || *count > kMostThreads)
    throw usage_error(fmt::format("--threads takes a number from 1 to {}", kMostThreads));
  set_thread_count(*count);
}

Exit run_command(const Arguments& arguments, Output& out) {
  Session session = Session::start(arguments, out);
  const auto finish = [&] {
    out.flush();
    session.evidence.finish();
  };
  try {
    run_over_volumes(session);
    session.evidence.warn_if_path_may_be_image();
    finish();
  } catch (const ClosedPipe&) {
    // The reader has all that it wants.
  } catch (const Error& error) {
    // What was found before the failure still counts, and an image that changed is the truer cause.
    finish();
    throw with_hint(error, session.evidence.environment_hint());
  }
  return session.outcome.exit_code();
}

Exit run(const std::vector<std::string>& words) {
  const Arguments arguments = parse_arguments(words);
  set_log_level(arguments.has(option::kQuiet)     ? LogLevel::error
                : arguments.has(option::kVerbose) ? LogLevel::detail
                                                  : LogLevel::note);
  Output out{write_standard_output, wants_colour(arguments)};
  if (arguments.has(option::kVersion)) {
    print_version(out);
  } else if (arguments.has(option::kHelp)) {
    print_help(out, arguments.command);
  } else if (arguments.command == nullptr) {
    throw usage_error("no command given; fatinspect --help lists them");
  } else {
    choose_threads(arguments);
    return run_command(arguments, out);
  }
  out.flush();
  return Exit::done;
}

/// Only a usage error has lines of its own; in any other, a line break comes from the image.
void report(const Error& error) {
  std::string message;
  for (const std::string_view line : split(error.what(), error.kind() == Error::Kind::usage ? '\n' : '\0')) {
    message += (message.empty() ? "" : "\n") + printable(line);
  }
  log(LogLevel::error, message);
}

Exit run_guarded(const std::vector<std::string>& words) {
  try {
    return run(words);
  } catch (const ClosedPipe&) {
    return Exit::done;
  } catch (const Error& error) {
    report(error);
    return error.kind() == Error::Kind::usage ? Exit::usage : Exit::failed;
  } catch (const std::bad_alloc&) {
    log(LogLevel::error, "out of memory");
  } catch (const std::exception& error) {
    log(LogLevel::error, printable(error.what()));
  }
  return Exit::failed;
}

}  // namespace

int run_program(const std::vector<std::string>& words) {
  const Exit exit = run_guarded(words);
  console::resume_interrupt();
  return static_cast<int>(exit);
}

}  // namespace fatinspect::app
