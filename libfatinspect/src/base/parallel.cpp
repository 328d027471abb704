#include "base/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "fatinspect/threads.hpp"

namespace fatinspect {
namespace {

/// With more, memory and the medium set the pace.
constexpr unsigned kMostThreadsByDefault = 16;

std::atomic<unsigned> chosen_thread_count = 0;

std::size_t thread_count() {
  static const unsigned kCores = std::clamp(std::thread::hardware_concurrency(), 1U, kMostThreadsByDefault);
  const unsigned chosen = chosen_thread_count;
  return chosen != 0 ? chosen : kCores;
}

class Crew {
 public:
  explicit Crew(const OrderedWork& job) : job_(job), slots_(std::min(job.lead, job.count)) {
    const std::size_t wanted = job.threaded && job.count > 1 && thread_count() > 1 ? thread_count() : 0;
    try {
      while (threads_.size() < std::min(wanted, job.count)) threads_.emplace_back([this] { serve(); });
    } catch (const std::system_error&) {
      // Under a limit on memory or processes, the threads that did start do the work.
    }
  }

  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;

  ~Crew() {
    {
      const std::scoped_lock lock{mutex_};
      next_ = job_.count;
    }
    room_.notify_all();
    for (std::thread& thread : threads_) thread.join();
  }

  void finish(std::size_t index) {
    if (threads_.empty()) return job_.work(index);
    std::unique_lock lock{mutex_};
    Slot& slot = slots_[index % slots_.size()];
    room_.notify_all();
    while (!slot.ready) {
      if (ready_.wait_for(lock, std::chrono::milliseconds{100}) == std::cv_status::timeout && job_.tick) {
        lock.unlock();
        job_.tick();
        lock.lock();
      }
    }
    if (slot.error) std::rethrow_exception(slot.error);
  }

  void release(std::size_t index) {
    const std::scoped_lock lock{mutex_};
    slots_[index % slots_.size()] = {};
    released_ = index + 1;
  }

 private:
  struct Slot {
    bool ready = false;
    std::exception_ptr error;
  };

  void serve() {
    std::unique_lock lock{mutex_};
    while (true) {
      room_.wait(lock, [&] { return next_ >= job_.count || next_ < released_ + slots_.size(); });
      if (next_ >= job_.count) return;
      const std::size_t index = next_++;
      lock.unlock();
      std::exception_ptr error;
      try {
        job_.work(index);
      } catch (...) {
        error = std::current_exception();
      }
      lock.lock();
      slots_[index % slots_.size()] = {true, error};
      if (error) next_ = job_.count;
      if (index == released_) ready_.notify_one();
    }
  }

  const OrderedWork& job_;
  std::vector<Slot> slots_;
  std::mutex mutex_;
  std::condition_variable room_;
  std::condition_variable ready_;
  std::size_t next_ = 0;
  std::size_t released_ = 0;
  std::vector<std::thread> threads_;
};

}  // namespace

void set_thread_count(unsigned count) { chosen_thread_count = count; }

void run_ordered(const OrderedWork& job) {
  Crew crew{job};
  for (std::size_t index = 0; index < job.count; ++index) {
    crew.finish(index);
    if (job.done) job.done(index);
    crew.release(index);
  }
}

void unpack_on_all_cores(std::size_t count, std::uint64_t bytes, const std::function<void(std::size_t index)>& step) {
  // Inflating this takes ten times as long as starting a thread.
  constexpr std::uint64_t kBytesForAThread = std::uint64_t{256} << 10;
  std::atomic<std::size_t> next = 0;
  const auto take_steps = [&](std::size_t /*thread*/) {
    for (std::size_t index = next++; index < count; index = next++) step(index);
  };
  const std::uint64_t threads = std::min<std::uint64_t>({thread_count(), count, bytes / kBytesForAThread});
  run_ordered({.count = std::max<std::size_t>(threads, 1), .work = take_steps});
}

}  // namespace fatinspect
