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

 private:
  void draw(std::uint64_t done, std::uint64_t total);

  std::string label_;
  std::chrono::steady_clock::time_point next_draw_;
};

}  // namespace fatinspect::app
