// What a command has come to, and the exit code that says so.
#pragma once

namespace fatinspect::app {

enum class Exit { done = 0, answer_is_no = 1, usage = 2, failed = 3, incomplete = 4 };

class Outcome {
 public:
  void answer_no() { answer_is_no_ = true; }
  void mark_incomplete() { incomplete_ = true; }
  /// For a failure after which the command goes on. Wrong usage outranks any other.
  void fail(Exit exit) {
    if (failure_ != Exit::usage) failure_ = exit;
  }

  /// Takes in what a part of the command has come to.
  void add(const Outcome& part) {
    answer_is_no_ = answer_is_no_ || part.answer_is_no_;
    incomplete_ = incomplete_ || part.incomplete_;
    if (part.failure_ != Exit::done) fail(part.failure_);
  }

  [[nodiscard]] Exit exit_code() const {
    if (failure_ != Exit::done) return failure_;
    if (answer_is_no_) return Exit::answer_is_no;
    return incomplete_ ? Exit::incomplete : Exit::done;
  }

 private:
  Exit failure_ = Exit::done;
  bool answer_is_no_ = false;
  bool incomplete_ = false;
};

}  // namespace fatinspect::app
