#include "platform/interrupt.hpp"

#include <atomic>
#include <csignal>

namespace fatinspect::console {
namespace {

std::atomic<int> noted_signal = 0;

void note_signal(int number) {
  noted_signal = number;
  std::signal(number, SIG_DFL);
}

}  // namespace

void defer_interrupts() {
  for (const int number : {SIGINT, SIGTERM}) {
    // A shell starts a background job with Ctrl-C ignored, and that has to stay so.
    if (std::signal(number, note_signal) == SIG_IGN) std::signal(number, SIG_IGN);
  }
}

bool was_interrupted() { return noted_signal != 0; }

void stop_if_interrupted() {
  if (was_interrupted()) throw Interrupted{};
}

void resume_interrupt() {
  if (noted_signal != 0) std::raise(noted_signal);
}

}  // namespace fatinspect::console
