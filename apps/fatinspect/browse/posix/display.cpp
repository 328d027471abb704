#include "browse/display.hpp"

#if FATINSPECT_HAS_CURSES
#include <langinfo.h>

#include <clocale>
#include <csignal>
#include <map>

#define NCURSES_NOMACROS 1
#define NCURSES_WIDECHAR 1
#include <curses.h>

namespace fatinspect::app::browse {
namespace {

Key from_curses(wint_t code) {
  switch (code) {
    case KEY_UP: return key::kUp;
    case KEY_DOWN: return key::kDown;
    case KEY_LEFT: return key::kLeft;
    case KEY_RIGHT: return key::kRight;
    case KEY_PPAGE: return key::kPageUp;
    case KEY_NPAGE: return key::kPageDown;
    case KEY_HOME: return key::kHome;
    case KEY_END: return key::kEnd;
    case KEY_ENTER: return key::kEnter;
    case KEY_BACKSPACE: return key::kBackspace;
    case KEY_F(1): return '?';
    default: return 0;
  }
}

#if NCURSES_MOUSE_VERSION > 1
constexpr mmask_t kWheelDownButton = BUTTON5_PRESSED;
#else
// The first version of the interface has no fifth button, and reports it as a mere position.
constexpr mmask_t kWheelDownButton = REPORT_MOUSE_POSITION;
#endif

Input mouse_input() {
  MEVENT event{};
  if (getmouse(&event) != OK || event.x < 0 || event.y < 0) return {};
  Input input{0, static_cast<std::size_t>(event.y), static_cast<std::size_t>(event.x)};
  if ((event.bstate & BUTTON1_PRESSED) != 0) input.key = key::kClick;
  if ((event.bstate & BUTTON3_PRESSED) != 0) input.key = key::kRightClick;
  if ((event.bstate & BUTTON4_PRESSED) != 0) input.key = key::kWheelUp;
  if ((event.bstate & kWheelDownButton) != 0) input.key = key::kWheelDown;
  return input;
}

/// ncurses itself restores the terminal on SIGINT, SIGTERM and SIGTSTP.
class Terminal final : public Display {
 public:
  explicit Terminal(bool colour) {
    // All output is UTF-8, whatever the locale says.
    if (std::setlocale(LC_CTYPE, "") == nullptr || std::string_view{nl_langinfo(CODESET)} != "UTF-8")
      std::setlocale(LC_CTYPE, "C.UTF-8");
    if (newterm(nullptr, stdout, stdin) == nullptr)
      throw Error("this kind of terminal is unknown; check the variable TERM");
    std::signal(SIGQUIT, SIG_IGN);
    cbreak();
    noecho();
    keypad(stdscr, true);
    set_escdelay(50);
    curs_set(0);
    // With the releases, and without waiting for double clicks, each event comes by itself and at once.
    mousemask(
        BUTTON1_PRESSED | BUTTON1_RELEASED | BUTTON3_PRESSED | BUTTON3_RELEASED | BUTTON4_PRESSED | kWheelDownButton,
        nullptr);
    mouseinterval(0);
    colour_ = colour && has_colors() && start_color() == OK && use_default_colors() == OK;
  }
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;
  ~Terminal() override { endwin(); }

  [[nodiscard]] ScreenSize size() const override {
    return {static_cast<std::size_t>(COLS), static_cast<std::size_t>(LINES)};
  }

  void show(const Screen& screen) override {
    werase(stdscr);
    int row = 0;
    for (const auto& spans : screen.rows()) {
      for (const Screen::Span& span : spans) put(row, static_cast<int>(span.column), span.text, span.style);
      ++row;
    }
    wrefresh(stdscr);
  }

  void show_status(const std::string& text) override { put(LINES - 1, 0, text, Style{"7"}); }

  [[nodiscard]] std::optional<Input> wait_for_input() override {
    wint_t code = 0;
    errno = 0;
    const int kind = wget_wch(stdscr, &code);
    if (kind == ERR) return errno == EINTR || errno == EILSEQ ? std::optional{Input{}} : std::nullopt;
    if (kind == KEY_CODE_YES) return code == KEY_MOUSE ? mouse_input() : Input{from_curses(code)};
    if (code == '\b') return Input{key::kBackspace};
    return Input{code == '\r' ? key::kEnter : static_cast<Key>(code)};
  }

  [[nodiscard]] std::optional<Input> poll_input() override {
    nodelay(stdscr, true);
    const std::optional<Input> input = wait_for_input();
    nodelay(stdscr, false);
    return input;
  }

 private:
  void put(int row, int column, const std::string& text, Style style) {
    const Rendition look{style};
    attr_t attributes = A_NORMAL;
    if (look.bold) attributes |= A_BOLD;
    if (look.faint) attributes |= A_DIM;
    if (look.underlined) attributes |= A_UNDERLINE;
    if (look.reversed) attributes |= A_REVERSE;
    std::pair<short, short> colours{-1, -1};
    if (look.foreground) colours.first = *look.foreground;
    if (look.background) colours.second = *look.background;
    short pair = 0;
    if (colour_) {
      const auto [place, added] = pairs_.try_emplace(colours, static_cast<short>(pairs_.size() + 1));
      pair = place->second;
      if (added) init_pair(pair, colours.first, colours.second);
    }
    wattr_set(stdscr, attributes, pair, nullptr);
    mvwaddstr(stdscr, row, column, text.c_str());
  }

  bool colour_ = false;
  std::map<std::pair<short, short>, short> pairs_;
};

}  // namespace

bool is_built_in() { return true; }

std::unique_ptr<Display> open_display(bool colour) { return std::make_unique<Terminal>(colour); }

}  // namespace fatinspect::app::browse
#else
namespace fatinspect::app::browse {

bool is_built_in() { return false; }

std::unique_ptr<Display> open_display(bool /*colour*/) {
  throw Error("this build lacks the feature 'browse', which needs ncursesw; report gives a page to look at");
}

}  // namespace fatinspect::app::browse
#endif
