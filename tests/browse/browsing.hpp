// A browser without a terminal.
#pragma once

#include "browse/browser.hpp"
#include "support.hpp"

namespace fatinspect::app::browse {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;
namespace fs = std::filesystem;

struct Browsing {
  explicit Browsing(std::string_view name = "sample.img") : Browsing(open_image(sample_path(name))) {}
  explicit Browsing(std::shared_ptr<const Image> image, KeepGoing keep_going = {})
      : disk(std::move(image)),
        layout(disk),
        browser(disk, layout, {.title = "x", .keep_going = std::move(keep_going)}) {}

  void press(Key pressed, int times = 1) {
    for (int each = 0; each < times; ++each) EXPECT_TRUE(browser.press(pressed));
  }
  void type(std::string_view text) {
    while (!text.empty()) press(take_character(text));
  }
  /// On the first place where the screen shows `text`.
  void click(std::string_view text, Key button = key::kClick) {
    const std::string all = screen();
    const std::size_t at = all.find(text);
    ASSERT_NE(at, std::string::npos) << text << " is not in\n" << all;
    const std::string_view before = std::string_view{all}.substr(0, at);
    browser.handle({button, static_cast<std::size_t>(std::ranges::count(before, '\n')),
                    display_width(before.substr(before.rfind('\n') + 1))});
  }

  [[nodiscard]] const Browser::State& state() const { return browser.state(); }
  [[nodiscard]] Offset cursor() const { return state().cursor; }
  [[nodiscard]] std::string screen() const { return draw(browser).text(); }
  [[nodiscard]] std::vector<std::string> column(Column wanted) const {
    std::vector<std::string> cells;
    for (std::size_t index = 0; index < state().table.size(); ++index)
      cells.push_back(state().table.cell(state().table.row(index), wanted));
    return cells;
  }
  /// Of the first span that starts with `text`.
  [[nodiscard]] std::string_view style_of(std::string_view text) const {
    const Screen shown = draw(browser);
    for (const auto& row : shown.rows()) {
      for (const Screen::Span& span : row) {
        if (span.text.starts_with(text)) return span.style.code;
      }
    }
    ADD_FAILURE() << text << " is not in\n" << shown.text();
    return {};
  }

  Disk disk;
  Layout layout;
  Browser browser;
};

/// The sample, with `text` written at each offset.
inline std::shared_ptr<const Image> patched_sample(std::initializer_list<std::pair<Offset, std::string>> patches) {
  std::string bytes = text_in(sample_path());
  for (const auto& [offset, text] : patches) bytes.replace(offset, text.size(), text);
  return image_from_bytes({bytes.begin(), bytes.end()});
}

inline std::string sample_bytes(Offset offset, std::size_t length) {
  return text_in(sample_path()).substr(offset, length);
}

}  // namespace fatinspect::app::browse
