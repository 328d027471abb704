// The browser's state, and what each key does to it. It knows no terminal.
#pragma once

#include <functional>

#include "browse/screen.hpp"
#include "browse/tree.hpp"
#include "fatinspect/inspector.hpp"
#include "fatinspect/overview.hpp"
#include "fatinspect/search.hpp"

namespace fatinspect::app::browse {

/// A character, or one of the named keys, which lie beyond Unicode.
using Key = char32_t;

namespace key {
inline constexpr Key kEnter = '\n';
inline constexpr Key kTab = '\t';
inline constexpr Key kEscape = 0x1B;
inline constexpr Key kBackspace = 0x7F;
inline constexpr Key kUp = 0x110000;
inline constexpr Key kDown = kUp + 1;
inline constexpr Key kLeft = kUp + 2;
inline constexpr Key kRight = kUp + 3;
inline constexpr Key kPageUp = kUp + 4;
inline constexpr Key kPageDown = kUp + 5;
inline constexpr Key kHome = kUp + 6;
inline constexpr Key kEnd = kUp + 7;
}  // namespace key

/// How a screen of some size is shared out.
struct Panes {
  static constexpr std::size_t kInspectorRows = 6;

  Panes(ScreenSize screen, std::uint64_t image_size);

  ScreenSize size;
  std::size_t body_rows;  ///< of the tree and the bytes, below the title
  std::size_t address_digits;
  std::size_t row_bytes;
  std::size_t tree_columns;
};

enum class Focus { tree, bytes, map, help };
enum class Question { none, go_to, find, save };

class Browser {
 public:
  struct Options {
    std::string title;
    TimeZone zone;
    std::optional<Offset> start;  ///< of the volume to open, where there are several
    /// Told of long work; returns false to stop it.
    std::function<bool(std::uint64_t done, std::uint64_t total)> keep_going;
  };

  /// What is on show. draw() reads it.
  struct State {
    Tree tree;
    Panes panes;
    Focus focus = Focus::tree;
    Offset cursor = 0;
    Offset top = 0;  ///< of the hex pane
    std::size_t tree_top = 0;
    Overview map;
    std::size_t map_cell = 0;
    Question question = Question::none;
    std::string answer;
    std::string status;
  };

  Browser(const Disk& disk, const Layout& layout, Options options);

  void resize(ScreenSize size);
  /// False once the user has quit. What goes wrong becomes the status line.
  bool press(Key pressed);

  [[nodiscard]] const State& state() const { return state_; }
  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] const Disk& disk() const { return disk_; }
  [[nodiscard]] const Inspector& inspector() const { return inspector_; }

 private:
  struct Place {
    Offset cursor = 0;
    Offset top = 0;
    Focus focus = Focus::tree;
    Offset node = 0;  ///< the tree's selection, whose index changes as nodes open
    std::size_t depth = 0;
  };

  void command(Key pressed);
  void press_in_tree(Key pressed);
  void press_in_bytes(Key pressed);
  void press_in_map(Key pressed);
  void jump(Offset target);
  void go_back();
  void show_map();
  void scroll();

  // In questions.cpp.
  void ask(Question question);
  void type(Key pressed);
  void go_to(std::string_view where);
  void find(bool forward);
  void save(const std::string& folder);
  [[nodiscard]] const Volume& current_volume() const;
  [[nodiscard]] Entry current_file() const;
  [[nodiscard]] Progress progress() const;

  const Disk& disk_;
  const Layout& layout_;
  Options options_;
  State state_;
  Inspector inspector_;
  std::vector<Place> history_;
  Focus beneath_ = Focus::tree;  // the map or the help
  std::optional<Pattern> pattern_;
  std::string folder_ = "saved";
};

/// In draw.cpp.
[[nodiscard]] Screen draw(const Browser& browser);

}  // namespace fatinspect::app::browse
