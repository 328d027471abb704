#include "output/log.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/base_sink.h>

#include <algorithm>
#include <mutex>

#include "fatinspect/text.hpp"
#include "platform/console.hpp"

namespace fatinspect::app {
namespace {

constexpr std::size_t kBarWidth = 30;
constexpr std::size_t kBarWidthBesideDetail = 10;
// A line that wraps can't be drawn over, and few terminals are narrower.
constexpr std::size_t kMostBarColumns = 79;
LogLevel least_level = LogLevel::note;
std::size_t drawn_width = 0;

void write_error(std::string_view text) {
  // There is nowhere left to report a failure of standard error.
  static_cast<void>(console::write(console::Stream::error, text));
}

/// Unlike spdlog's own sinks, this one keeps UTF-8 intact on a Windows console and knows of the progress bar.
class ConsoleSink final : public spdlog::sinks::base_sink<std::mutex> {
  void sink_it_(const spdlog::details::log_msg& message) override {
    const std::string_view kind = message.level == spdlog::level::warn   ? "warning: "
                                  : message.level == spdlog::level::info ? "note: "
                                                                         : "";
    ProgressBar::erase();
    write_error(fmt::format("{}: {}{}\n", message.logger_name, kind, message.payload));
  }
  void flush_() override {}
};

spdlog::level::level_enum level_of(LogLevel level) {
  switch (level) {
    case LogLevel::detail: return spdlog::level::debug;
    case LogLevel::note: return spdlog::level::info;
    case LogLevel::warning: return spdlog::level::warn;
    case LogLevel::error:
    case LogLevel::none: break;
  }
  return spdlog::level::err;
}

}  // namespace

void set_log_level(LogLevel least) { least_level = least; }

void log(LogLevel level, std::string_view message) {
  if (level < least_level) return;
  static spdlog::logger logger = [] {
    spdlog::logger made{"fatinspect", std::make_shared<ConsoleSink>()};
    made.set_level(spdlog::level::debug);
    return made;
  }();
  logger.log(level_of(level), spdlog::string_view_t{message.data(), message.size()});
}

ProgressBar::ProgressBar(std::string label)
    : label_(std::move(label)),
      is_visible_(least_level < LogLevel::error && console::is_terminal(console::Stream::error)) {}

ProgressBar::~ProgressBar() { erase(); }

Progress ProgressBar::callback() {
  if (!is_visible_) return {};
  return [this](std::uint64_t done, std::uint64_t total) {
    if (total != 0 && is_due()) draw(std::min(1.0, static_cast<double>(done) / static_cast<double>(total)));
  };
}

void ProgressBar::erase() {
  if (drawn_width != 0) write_error('\r' + std::string(std::exchange(drawn_width, 0), ' ') + '\r');
}

void ProgressBar::draw(double share, std::string_view detail) {
  next_draw_ = std::chrono::steady_clock::now() + std::chrono::milliseconds{100};
  const std::size_t width = detail.empty() ? kBarWidth : kBarWidthBesideDetail;
  const std::string bar(static_cast<std::size_t>(share * static_cast<double>(width)), '#');
  std::string text =
      fmt::format("{} [{:.<{}}] {:3.0f}%{}{}", label_, bar, width, share * 100, detail.empty() ? "" : " ", detail);
  text.resize(std::min(std::max(text.size(), drawn_width), kMostBarColumns), ' ');
  write_error('\r' + text);
  drawn_width = text.size();
}

}  // namespace fatinspect::app
