// What is done with a file or a selection: hashing, saving and marking.
#include "browse/browser.hpp"
#include "browse/pages.hpp"

namespace fatinspect::app::browse {

Node Browser::current_file() const {
  std::optional<Node> node;
  if (state_.focus == Focus::tree || state_.focus == Focus::table) {
    if (const Node* selected = selected_node()) node = *selected;
  } else if (state_.window.file) {
    node = state_.window.file->node;
  } else {
    node = catalogue_.node_at(state_.cursor);
  }
  if (!node || !node->entry || !node->entry->has_content())
    throw Error("select a file first: in the tree or the table, or by its entry or its bytes");
  return *node;
}

std::optional<Extent> Browser::active_selection() const {
  if (state_.focus == Focus::tree || state_.focus == Focus::table) return {};
  return state_.window.selection();
}

Recovery Browser::file_with_bytes(const Node& node) {
  Recovery file = catalogue_.file_of(node);
  if (file.content.size() != 0) return file;
  if (file.entry.size == 0) throw Error("the file is empty");
  throw Error(has_verdict(node) ? fmt::format("{}: {}", name_of(file.verdict), file.evidence) : file.evidence);
}

Recovery Browser::selection_or_file() {
  if (const auto range = active_selection()) return range_as_file(*range, state_.window.file.get());
  return file_with_bytes(current_file());
}

void Browser::save_all(const std::string& folder) {
  const DirectoryTable& table = state_.table;
  if (table.needs_search()) search();
  const Progress progress = catalogue_.progress("Saving");
  std::vector<Recovery> files;
  for (std::size_t index = 0; index < table.size(); ++index) {
    progress(0, 0);
    const Node& node = table.row(index).node;
    if (node.entry && node.entry->has_content()) files.push_back(catalogue_.file_of(node));
  }
  if (files.empty()) throw Error("the table shows no file");
  state_.status = saver_.save(files, folder);
}

std::vector<Mark> Browser::marks_here() const {
  const auto range = active_selection();
  if (!range) {
    const Node node = current_file();
    return {{Mark::Kind::file, node.offset, node.entry->size, node.entry->path}};
  }
  std::vector<Mark> marks;
  for (const Content::Piece& piece : range_as_file(*range, state_.window.file.get()).content.pieces) {
    if (piece.zeros) continue;
    if (!marks.empty() && marks.back().offset + marks.back().length == piece.extent.offset) {
      marks.back().length += piece.extent.length;
    } else {
      marks.push_back({Mark::Kind::range, piece.extent.offset, piece.extent.length});
    }
  }
  if (marks.empty()) throw Error("these bytes are lost, and have no place in the image to mark");
  return marks;
}

void Browser::start_mark() {
  (void)marks_here();
  if (asks_for_marks_file_) return ask(Question::marks_file);
  use_marks_file(options_.marks_file);
}

void Browser::use_marks_file(const std::string& name) {
  // Adding nothing shows a wrong name before a note is typed for it, and then the next mark asks for another.
  asks_for_marks_file_ = true;
  add_marks(name, disk().image(), {});
  asks_for_marks_file_ = false;
  options_.marks_file = name;
  state_.marks = read_marks(name, disk().image());
  ask(Question::note);
}

void Browser::mark(const std::string& note) {
  std::vector<Mark> marks = marks_here();
  for (Mark& each : marks) each.note = note;
  add_marks(options_.marks_file, disk().image(), marks);
  state_.marks = read_marks(options_.marks_file, disk().image());
  state_.window.anchor.reset();
  state_.status =
      fmt::format("marked; {} has {}, which B lists", options_.marks_file, counted(state_.marks.size(), "mark"));
}

void Browser::show_marks() {
  if (state_.marks.empty()) throw Error("there are no marks yet; b makes one");
  show_page(marks_page(options_.marks_file, state_.marks));
}

}  // namespace fatinspect::app::browse
