#include "base/parallel.hpp"

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace fatinspect {
namespace {

constexpr unsigned kMostThreads = 8;

class Crew {
 public:
  explicit Crew(const OrderedWork& job) : job_(job), slots_(std::min(job.lead, job.count)) {
    const std::size_t wanted =
        job.threaded && job.count > 1 ? std::min(std::thread::hardware_concurrency(), kMostThreads) : 0;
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

void run_ordered(const OrderedWork& job) {
  Crew crew{job};
  for (std::size_t index = 0; index < job.count; ++index) {
    crew.finish(index);
    if (job.done) job.done(index);
    crew.release(index);
  }
}

}  // namespace fatinspect
