// The console's own calls work in every console of Windows, whether or not it understands escape sequences.
#include "browse/display.hpp"

#include <windows.h>

#include "fatinspect/text.hpp"

namespace fatinspect::app::browse {
namespace {

constexpr WORD kForegroundBits = 0x0F;
constexpr int kBackgroundShift = 4;
constexpr wchar_t kControlC = 0x03;

Key from_virtual_key(WORD code) {
  switch (code) {
    case VK_UP: return key::kUp;
    case VK_DOWN: return key::kDown;
    case VK_LEFT: return key::kLeft;
    case VK_RIGHT: return key::kRight;
    case VK_PRIOR: return key::kPageUp;
    case VK_NEXT: return key::kPageDown;
    case VK_HOME: return key::kHome;
    case VK_END: return key::kEnd;
    case VK_F1: return '?';
    default: return 0;
  }
}

/// The console orders its bits blue, green, red.
unsigned console_colour(std::uint8_t colour) { return (colour & 1U) << 2 | (colour & 2U) | (colour & 4U) >> 2; }

std::wstring to_wide(std::string_view text) {
  std::wstring wide(text.size(), L'\0');
  const int size = static_cast<int>(text.size());
  wide.resize(static_cast<std::size_t>(MultiByteToWideChar(CP_UTF8, 0, text.data(), size, wide.data(), size)));
  return wide;
}

/// Draws on a screen buffer of its own, so that the user's comes back untouched, even if the process is killed.
class ConsoleDisplay final : public Display {
 public:
  explicit ConsoleDisplay(bool colour) : colour_(colour) {
    CONSOLE_SCREEN_BUFFER_INFO info{};
    if (GetConsoleMode(input_, &input_mode_) != 0 && GetConsoleScreenBufferInfo(users_screen_, &info) != 0) {
      screen_ = CreateConsoleScreenBuffer(GENERIC_READ | GENERIC_WRITE, FILE_SHARE_READ | FILE_SHARE_WRITE, nullptr,
                                          CONSOLE_TEXTMODE_BUFFER, nullptr);
    }
    if (screen_ == INVALID_HANDLE_VALUE) throw Error("this console has no screen for browse; try Windows Terminal");
    plain_ = info.wAttributes;
    // No wrapping, or writing the last cell would scroll.
    SetConsoleMode(screen_, 0);
    SetConsoleActiveScreenBuffer(screen_);
    const CONSOLE_CURSOR_INFO hidden{.dwSize = 1, .bVisible = FALSE};
    SetConsoleCursorInfo(screen_, &hidden);
    // Ctrl-C then comes as a key, so that the mode is always put back.
    // The extended flags, with none set, take the mouse away from QuickEdit.
    SetConsoleMode(input_, ENABLE_WINDOW_INPUT | ENABLE_MOUSE_INPUT | ENABLE_EXTENDED_FLAGS);
  }
  ConsoleDisplay(const ConsoleDisplay&) = delete;
  ConsoleDisplay& operator=(const ConsoleDisplay&) = delete;
  ~ConsoleDisplay() override {
    SetConsoleMode(input_, input_mode_);
    SetConsoleActiveScreenBuffer(users_screen_);
    CloseHandle(screen_);
  }

  [[nodiscard]] ScreenSize size() const override {
    const SMALL_RECT now = window();
    return {static_cast<std::size_t>(now.Right - now.Left + 1), static_cast<std::size_t>(now.Bottom - now.Top + 1)};
  }

  void show(const Screen& screen) override {
    if (has_window_changed()) shown_.clear();
    window_ = window();
    shown_.resize(screen.rows().size());
    for (std::size_t row = 0; row < shown_.size(); ++row) show_row(row, screen.rows()[row]);
  }

  void show_status(const std::string& text) override {
    if (!shown_.empty()) show_row(shown_.size() - 1, {{0, text, Style{"7"}}});
  }

  [[nodiscard]] std::optional<Input> wait_for_input() override {
    // A window that changes its size within its buffer raises no event.
    constexpr DWORD kLookAtWindowMilliseconds = 200;
    while (!ended_) {
      const std::optional<Input> input = poll_input();
      if (ended_) break;
      if (input) return input;
      if (has_window_changed()) return Input{};
      ended_ = WaitForSingleObject(input_, kLookAtWindowMilliseconds) == WAIT_FAILED;
    }
    return {};
  }

  /// Ctrl-C, or a console that has gone, stops work as Esc does, and then ends the browser.
  [[nodiscard]] std::optional<Input> poll_input() override {
    while (!ended_) {
      DWORD count = 0;
      INPUT_RECORD event{};
      ended_ = GetNumberOfConsoleInputEvents(input_, &count) == 0 ||
               (count != 0 && ReadConsoleInputW(input_, &event, 1, &count) == 0);
      if (ended_) break;
      if (count == 0) return {};
      Input input;
      if (event.EventType == KEY_EVENT) input.key = key_of(event.Event.KeyEvent);
      if (event.EventType == MOUSE_EVENT) input = input_of(event.Event.MouseEvent);
      if (input.key != 0) return input;
    }
    return Input{key::kEscape};
  }

 private:
  [[nodiscard]] SMALL_RECT window() const {
    CONSOLE_SCREEN_BUFFER_INFO info{};
    GetConsoleScreenBufferInfo(screen_, &info);
    return info.srWindow;
  }

  [[nodiscard]] bool has_window_changed() const {
    const SMALL_RECT now = window();
    return now.Left != window_.Left || now.Top != window_.Top || now.Right != window_.Right ||
           now.Bottom != window_.Bottom;
  }

  /// 0 for an event that completes no key.
  Key key_of(const KEY_EVENT_RECORD& event) {
    const wchar_t unit = event.uChar.UnicodeChar;
    // A character that is typed by its number comes with the release of Alt.
    if (event.bKeyDown == FALSE && event.wVirtualKeyCode != VK_MENU) return 0;
    if (unit == 0) return from_virtual_key(event.wVirtualKeyCode);
    if (unit == L'\r') return key::kEnter;
    if (unit == L'\b') return key::kBackspace;
    if (unit == kControlC) {
      ended_ = true;
      return 0;
    }
    if (IS_HIGH_SURROGATE(unit)) {
      high_surrogate_ = unit;
      return 0;
    }
    if (IS_LOW_SURROGATE(unit)) return 0x10000 + ((high_surrogate_ & 0x3FFU) << 10 | (unit & 0x3FFU));
    return unit;
  }

  /// Without a key for a move, a release, or a place outside the window.
  Input input_of(const MOUSE_EVENT_RECORD& event) {
    const int row = event.dwMousePosition.Y - window_.Top;
    const int column = event.dwMousePosition.X - window_.Left;
    if (row < 0 || column < 0) return {};
    Input input{0, static_cast<std::size_t>(row), static_cast<std::size_t>(column)};
    if ((event.dwEventFlags & MOUSE_WHEELED) != 0) {
      // The high word is the distance, which is positive away from the user.
      input.key = static_cast<SHORT>(HIWORD(event.dwButtonState)) > 0 ? key::kWheelUp : key::kWheelDown;
      return input;
    }
    // An event has the state of all buttons, and not the one that changed.
    const DWORD pressed = event.dwButtonState & ~buttons_;
    buttons_ = event.dwButtonState;
    if ((pressed & FROM_LEFT_1ST_BUTTON_PRESSED) != 0) input.key = key::kClick;
    if ((pressed & RIGHTMOST_BUTTON_PRESSED) != 0) input.key = key::kRightClick;
    return input;
  }

  [[nodiscard]] WORD attributes_of(Style style) const {
    const Rendition look{style};
    unsigned foreground = plain_ & kForegroundBits;
    unsigned background = plain_ >> kBackgroundShift & kForegroundBits;
    if (colour_ && look.foreground) foreground = console_colour(*look.foreground);
    if (colour_ && look.background) background = console_colour(*look.background);
    // The console's dark colours are hard to read on its usual black or blue.
    const bool is_dark = (background & FOREGROUND_INTENSITY) == 0;
    const bool is_coloured = colour_ && look.foreground.value_or(0) != 0;
    if (is_dark && (look.bold || is_coloured)) foreground |= FOREGROUND_INTENSITY;
    if (colour_ && look.faint) foreground = FOREGROUND_INTENSITY;
    if (look.reversed) std::swap(foreground, background);
    const unsigned line = look.underlined ? COMMON_LVB_UNDERSCORE : 0U;
    return static_cast<WORD>(foreground | background << kBackgroundShift | line);
  }

  void put(std::size_t row, std::size_t column, std::string_view text, Style style) const {
    const COORD place{static_cast<SHORT>(window_.Left + static_cast<int>(column)),
                      static_cast<SHORT>(window_.Top + static_cast<int>(row))};
    if (text.empty() || SetConsoleCursorPosition(screen_, place) == 0) return;
    SetConsoleTextAttribute(screen_, attributes_of(style));
    const std::wstring wide = to_wide(text);
    DWORD written = 0;
    WriteConsoleW(screen_, wide.data(), static_cast<DWORD>(wide.size()), &written, nullptr);
  }

  /// Writes each cell once, and only in rows that have changed, so that nothing flickers.
  void show_row(std::size_t row, const std::vector<Screen::Span>& spans) {
    std::string summary = "\n";
    for (const Screen::Span& span : spans)
      summary += fmt::format("{} {} {}\n", span.column, span.style.code, span.text);
    if (summary == shown_[row]) return;
    shown_[row] = std::move(summary);
    std::size_t column = 0;
    const auto clear_up_to = [&](std::size_t end) {
      if (end > column) put(row, column, std::string(end - column, ' '), {});
    };
    for (const Screen::Span& span : spans) {
      clear_up_to(span.column);
      put(row, span.column, span.text, span.style);
      column = std::max(column, span.column + display_width(span.text));
    }
    clear_up_to(size().columns);
  }

  bool colour_;
  HANDLE input_ = GetStdHandle(STD_INPUT_HANDLE);
  HANDLE users_screen_ = GetStdHandle(STD_OUTPUT_HANDLE);
  HANDLE screen_ = INVALID_HANDLE_VALUE;
  DWORD input_mode_ = 0;
  WORD plain_ = 0;
  SMALL_RECT window_{};             // as it was for the last screen
  std::vector<std::string> shown_;  // for each row, what tells whether it has changed
  wchar_t high_surrogate_ = 0;
  DWORD buttons_ = 0;
  bool ended_ = false;
};

}  // namespace

bool is_built_in() { return true; }

std::unique_ptr<Display> open_display(bool colour) { return std::make_unique<ConsoleDisplay>(colour); }

}  // namespace fatinspect::app::browse
