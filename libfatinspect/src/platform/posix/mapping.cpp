// A mapped file that shrinks, or whose medium fails, raises SIGBUS. The handler here puts zeros in its place and
// records the fault, so that the reader can report an error.
#include <sys/mman.h>

#include <array>
#include <atomic>
#include <csignal>
#include <limits>
#include <mutex>

#include "platform/file.hpp"

namespace fatinspect::platform {
namespace {

struct Guard {
  std::atomic<bool> taken = false;
  std::atomic<std::uint8_t*> start = nullptr;
  std::atomic<std::size_t> length = 0;
  std::atomic<bool> faulted = false;
};

// A signal handler can take no lock, so the table has a fixed size. Files beyond it are read without a mapping.
std::array<Guard, 64> guards;
struct sigaction earlier_action;

void on_bus_error(int signal, siginfo_t* info, void* context) {
  const auto* address = static_cast<const std::uint8_t*>(info->si_addr);
  for (Guard& guard : guards) {
    std::uint8_t* start = guard.start;
    if (start == nullptr || std::less{}(address, start) || !std::less{}(address, start + guard.length)) continue;
    guard.faulted = true;
    if (mmap(start, guard.length, PROT_READ, MAP_PRIVATE | MAP_ANON | MAP_FIXED, -1, 0) != MAP_FAILED) return;
  }
  if ((earlier_action.sa_flags & SA_SIGINFO) != 0) {
    earlier_action.sa_sigaction(signal, info, context);
  } else {
    sigaction(SIGBUS, &earlier_action, nullptr);
    raise(SIGBUS);
  }
}

void install_handler() {
  struct sigaction action {};
  action.sa_sigaction = on_bus_error;
  action.sa_flags = SA_SIGINFO;
  sigemptyset(&action.sa_mask);
  sigaction(SIGBUS, &action, &earlier_action);
}

}  // namespace

std::unique_ptr<Mapping> Mapping::of(const InputFile& file) {
  if (file.is_device() || file.size() > std::numeric_limits<std::size_t>::max() / 4) return nullptr;
  static std::once_flag installed;
  std::call_once(installed, install_handler);

  const auto length = static_cast<std::size_t>(file.size());
  void* address = mmap(nullptr, length, PROT_READ, MAP_SHARED, static_cast<int>(file.handle()), 0);
  if (address == MAP_FAILED) return nullptr;
  auto* start = static_cast<std::uint8_t*>(address);
  for (std::size_t index = 0; index < guards.size(); ++index) {
    Guard& guard = guards[index];
    if (guard.taken.exchange(true)) continue;
    guard.faulted = false;
    guard.length = length;
    guard.start = start;
    return std::make_unique<Mapping>(Bytes{start, length}, index);
  }
  munmap(address, length);
  return nullptr;
}

Mapping::~Mapping() {
  munmap(guards[guard_].start.exchange(nullptr), bytes_.size());
  guards[guard_].taken = false;
}

bool Mapping::faulted() const { return guards[guard_].faulted; }

void Mapping::release(Extent extent) const {
  const Extent part = extent.within({0, bytes_.size()});
  madvise(guards[guard_].start + part.offset, part.length, MADV_DONTNEED);
}

}  // namespace fatinspect::platform
