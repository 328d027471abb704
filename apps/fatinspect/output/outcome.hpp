// What a command has come to, and the exit code that says so.
#pragma once

namespace fatinspect::app {

enum class Exit { done = 0, answer_is_no = 1, usage = 2, failed = 3, incomplete = 4 };

class Outcome {
 public:
  void answer_no() { answer_is_no_ = true; }
  void mark_incomplete() { incomplete_ = true; }

  [[nodiscard]] Exit exit_code() const {
    if (answer_is_no_) return Exit::answer_is_no;
    return incomplete_ ? Exit::incomplete : Exit::done;
  }

 private:
  bool answer_is_no_ = false;
  bool incomplete_ = false;
};

}  // namespace fatinspect::app
