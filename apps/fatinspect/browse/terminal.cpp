#include "browse/terminal.hpp"

#if FATINSPECT_HAS_CURSES
#include <langinfo.h>

#include <chrono>
#include <clocale>
#include <csignal>
#include <deque>
#include <map>

#include "cli/arguments.hpp"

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

/// ncurses itself restores the terminal on SIGINT, SIGTERM and SIGTSTP.
class Terminal {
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
    colour_ = colour && has_colors() && start_color() == OK && use_default_colors() == OK;
  }
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;
  ~Terminal() { endwin(); }

  [[nodiscard]] static ScreenSize size() { return {static_cast<std::size_t>(COLS), static_cast<std::size_t>(LINES)}; }

  void show(const Screen& screen) {
    werase(stdscr);
    int row = 0;
    for (const auto& spans : screen.rows()) {
      for (const Screen::Span& span : spans) put(row, static_cast<int>(span.column), span.text, span.style);
      ++row;
    }
    wrefresh(stdscr);
  }

  /// Absent when the terminal has gone; 0 for a change of size or a key with no meaning.
  [[nodiscard]] std::optional<Key> wait_for_key() {
    if (typed_ahead_.empty()) return read_key();
    const Key first = typed_ahead_.front();
    typed_ahead_.pop_front();
    return first;
  }

  [[nodiscard]] static std::optional<Key> read_key() {
    wint_t code = 0;
    errno = 0;
    const int kind = wget_wch(stdscr, &code);
    if (kind == ERR) return errno == EINTR || errno == EILSEQ ? std::optional<Key>{0} : std::nullopt;
    if (kind == KEY_CODE_YES) return from_curses(code);
    return code == '\b' ? key::kBackspace : code == '\r' ? key::kEnter : static_cast<Key>(code);
  }

  /// Shows how far long work is, and says whether Esc has not been pressed.
  bool report(std::uint64_t done, std::uint64_t total) {
    const auto now = std::chrono::steady_clock::now();
    if (now < next_report_) return true;
    next_report_ = now + std::chrono::milliseconds{100};
    put(LINES - 1, 0, fit(fmt::format(" {}%; Esc stops", total == 0 ? 0 : 100 * done / total), size().columns),
        Style{"7"});
    nodelay(stdscr, true);
    const std::optional<Key> pressed = read_key();
    nodelay(stdscr, false);
    if (pressed && pressed != key::kEscape) typed_ahead_.push_back(*pressed);
    return pressed != key::kEscape;
  }

 private:
  void put(int row, int column, const std::string& text, Style style) {
    attr_t attributes = A_NORMAL;
    std::pair<short, short> colours{-1, -1};
    for (const std::string_view word : split(style.code, ';')) {
      const std::uint64_t code = parse_number(word).value_or(0);
      attributes |= code == 1 ? A_BOLD : code == 2 ? A_DIM : code == 4 ? A_UNDERLINE : code == 7 ? A_REVERSE : A_NORMAL;
      if (code >= 30) (code / 10 == 4 ? colours.second : colours.first) = static_cast<short>(code % 10);
    }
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
  std::deque<Key> typed_ahead_;
  std::map<std::pair<short, short>, short> pairs_;
  std::chrono::steady_clock::time_point next_report_;
};

}  // namespace

bool is_built_in() { return true; }

void run_in_terminal(const Disk& disk, const Layout& layout, Browser::Options options, bool colour) {
  Terminal terminal{colour};
  options.keep_going = [&](std::uint64_t done, std::uint64_t total) { return terminal.report(done, total); };
  Browser browser{disk, layout, std::move(options)};
  for (std::optional<Key> pressed = 0; pressed; pressed = terminal.wait_for_key()) {
    if (*pressed == 0) {
      browser.resize(Terminal::size());
    } else if (!browser.press(*pressed)) {
      return;
    }
    const ScreenSize needed = browser.state().panes.size;
    Screen notice{Terminal::size()};
    notice.put(0, 0, "Enlarge the window, or press q");
    const bool fits = needed.columns <= Terminal::size().columns && needed.rows <= Terminal::size().rows;
    terminal.show(fits ? draw(browser) : notice);
  }
}

}  // namespace fatinspect::app::browse
#else
namespace fatinspect::app::browse {

bool is_built_in() { return false; }

// NOLINTNEXTLINE(performance-unnecessary-value-param): the build with ncurses moves it.
void run_in_terminal(const Disk& /*disk*/, const Layout& /*layout*/, Browser::Options /*options*/, bool /*colour*/) {
  throw Error("this build lacks the feature 'browse', which needs ncursesw; report gives a page to look at");
}

}  // namespace fatinspect::app::browse
#endif
