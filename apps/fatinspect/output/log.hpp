// Everything that goes to standard error: messages and the progress bar.
#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "fatinspect/types.hpp"

namespace fatinspect::app {

enum class LogLevel { detail, note, warning, error, none };

/// Messages below `least` are dropped.
void set_log_level(LogLevel least);

/// The caller has made `message` printable.
void log(LogLevel level, std::string_view message);

/// Draws only on a terminal, and leaves nothing behind.
class ProgressBar {
 public:
  explicit ProgressBar(std::string label);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  /// Empty when there is no terminal to draw on.
  [[nodiscard]] Progress callback();

  /// Takes any bar off the screen, to make room for other output.
  static void erase();

  /// Whether there is a terminal to draw on, and it is time to draw again.
  [[nodiscard]] bool is_due() const { return is_visible_ && std::chrono::steady_clock::now() >= next_draw_; }
  /// `share` goes from 0 to 1. `detail` is ASCII.
  void draw(double share, std::string_view detail = {});

 private:
  std::string label_;
  bool is_visible_;
  std::chrono::steady_clock::time_point next_draw_;
};

}  // namespace fatinspect::app
