// The browser's state, and what each key does to it. It knows no terminal.
#pragma once

#include "browse/directory_table.hpp"
#include "browse/fields.hpp"
#include "browse/page.hpp"
#include "browse/saver.hpp"
#include "browse/tree.hpp"
#include "fatinspect/overview.hpp"
#include "fatinspect/search.hpp"
#include "session/marks.hpp"

namespace fatinspect::app::browse {

enum class Focus { tree, table, bytes, fields, map, page };
enum class Question { none, go_to, find, filter, save, save_all, marks_file, note };

class Browser {
 public:
  struct Options {
    std::string title;  ///< the image's name
    TimeZone zone;
    std::optional<Offset> start;  ///< of the volume to open, where there are several
    KeepGoing keep_going;
    std::string marks_file;  ///< empty to ask at the first mark
    std::vector<Mark> marks;
  };

  /// What the hex pane shows. Its positions count in the file if there is one, and otherwise in the image.
  struct Window {
    std::shared_ptr<const FileView> file;
    std::uint64_t position = 0;
    std::uint64_t top = 0;
    std::optional<std::uint64_t> anchor;  ///< the selection's other end

    [[nodiscard]] std::optional<Extent> selection() const;
  };

  /// What is on show. draw() reads it.
  struct State {
    Tree tree;
    DirectoryTable table;
    Panes panes;
    Focus focus = Focus::tree;
    Window window;
    Offset cursor = 0;  ///< where the window's position lies in the image; for a lost byte, where the file's entry does
    std::size_t tree_top = 0;
    std::size_t table_top = 0;
    std::vector<FieldRow> fields;
    std::size_t fields_top = 0;
    Overview map;
    std::size_t map_cell = 0;
    Page page;
    std::vector<Mark> marks;
    Question question = Question::none;
    std::string answer;
    std::string status;
  };

  Browser(const Disk& disk, const Layout& layout, Options options);

  void resize(ScreenSize size);
  /// False once the user has quit. What goes wrong becomes the status line.
  bool handle(const Input& input);
  bool press(Key pressed) { return handle({pressed}); }

  [[nodiscard]] const State& state() const { return state_; }
  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] const Catalogue& catalogue() const { return catalogue_; }
  [[nodiscard]] const Disk& disk() const { return catalogue_.disk(); }
  /// What the window's positions count in.
  [[nodiscard]] const Image& source() const;
  /// That of the tree or the table, whichever has the focus; null if neither has.
  [[nodiscard]] const Node* selected_node() const;

 private:
  struct Place {
    Window window;
    Focus focus = Focus::tree;
    Node node;  ///< the tree's selection, whose index changes as nodes open
  };

  void attempt(const std::function<void()>& work);
  void command(Key pressed);
  void press_in(Focus pane, Key pressed);
  void press_in_tree(Key pressed);
  void press_in_table(Key pressed);
  void press_in_fields(Key pressed);
  void press_in_map(Key pressed);
  void press_in_page(Key pressed);
  void escape();
  void follow();
  void point_at(const Node& node);
  void remember_place();
  void jump(Offset target);
  void go_back();
  void show_map();
  void show_page(Page page);
  void show_table();
  void show_fields();
  void show_file();

  // In settle.cpp: what follows from a change.
  void settle();
  void place_cursor();
  void search();
  void search_if_needed();
  void let_table_follow_tree();
  void read_fields();

  // In mouse.cpp.
  void use_mouse(const Input& mouse);
  void scroll(const Input& mouse);
  void click_table(const Input& mouse);
  void click_bytes(const Input& mouse);

  // In questions.cpp.
  void ask(Question question);
  void type(Key pressed);
  void act_on(Question question, const std::string& answer);
  void go_to(std::string_view where);
  void find(bool forward);
  [[nodiscard]] const Volume& current_volume() const;

  // In actions.cpp: what is done with a file or a selection.
  [[nodiscard]] Node current_file() const;
  [[nodiscard]] std::optional<Extent> active_selection() const;
  [[nodiscard]] Recovery file_with_bytes(const Node& node);
  [[nodiscard]] Recovery selection_or_file();
  [[nodiscard]] std::vector<Mark> marks_here() const;
  void save_all(const std::string& folder);
  void start_mark();
  void use_marks_file(const std::string& name);
  void mark(const std::string& note);
  void show_marks();

  Options options_;
  Catalogue catalogue_;
  Saver saver_;
  State state_;
  std::vector<Place> history_;
  Focus beneath_ = Focus::tree;  // the map or the page
  bool fields_in_front_ = false;
  bool table_follows_tree_ = true;
  bool asks_for_marks_file_ = options_.marks_file.empty();
  bool has_tried_search_ = false;  // one that was stopped starts again only when asked for
  std::optional<Pattern> pattern_;
  std::string folder_ = "saved";
};

/// In draw.cpp.
[[nodiscard]] Screen draw(const Browser& browser);

}  // namespace fatinspect::app::browse
