// The browser's commands that ask for a line of text: go to, find, filter, save and mark.
#include <algorithm>

#include "browse/browser.hpp"
#include "cli/arguments.hpp"
#include "cli/text_input.hpp"
#include "fatinspect/text.hpp"
#include "platform/console.hpp"

namespace fatinspect::app::browse {
namespace {

/// Ends a search at its first hit.
struct Found : std::exception {};

/// No shell has seen the answer, and a folder that is really called ~ is a trap.
std::string with_home(const std::string& folder) {
  if (!folder.starts_with('~')) return folder;
  const auto home = console::environment("HOME");
  if (!home || (folder != "~" && !folder.starts_with("~/"))) throw Error("give the path without ~");
  return *home + folder.substr(1);
}

Pattern pattern_of(std::string_view text) {
  if (!text.starts_with("hex:")) return {Pattern::Kind::text, std::string{text}};
  const auto pattern = pattern_from_hex(text.substr(4));
  if (!pattern) throw Error("hex: takes pairs of hex digits, as in hex:55 AA");
  return *pattern;
}

}  // namespace

void Browser::ask(Question question) {
  if (question == Question::save && !active_selection()) (void)current_file();
  if (question == Question::save_all && state_.focus != Focus::table)
    throw Error("S saves the files in the table; t opens it");
  state_.question = question;
  state_.answer.clear();
  if (question == Question::save || question == Question::save_all) state_.answer = folder_;
  if (question == Question::filter) state_.answer = state_.table.filter();
  if (question == Question::marks_file) state_.answer = options_.marks_file.empty() ? "marks.txt" : options_.marks_file;
}

void Browser::type(Key pressed) {
  std::string& answer = state_.answer;
  if (pressed == key::kBackspace) {
    while (!answer.empty() && (answer.back() & 0xC0) == 0x80) answer.pop_back();
    if (!answer.empty()) answer.pop_back();
  } else if (pressed == 'U' - '@') {
    answer.clear();
  } else if (pressed < key::kUp && !is_control(pressed)) {
    append_utf8(answer, pressed);
  } else if (pressed == key::kEnter || pressed == key::kEscape) {
    const Question question = std::exchange(state_.question, Question::none);
    const bool may_be_empty = question == Question::filter || question == Question::note;
    if (pressed == key::kEnter && (may_be_empty || !trim(answer).empty())) act_on(question, std::exchange(answer, {}));
  }
}

void Browser::act_on(Question question, const std::string& answer) {
  switch (question) {
    case Question::go_to: return go_to(trim(answer));
    case Question::find: pattern_ = pattern_of(answer); return find(true);
    case Question::filter:
      state_.table.set_filter(std::string{trim(answer)});
      if (const Node* node = state_.table.selected()) point_at(*node);
      return;
    case Question::save: {
      const std::string folder = with_home(folder_ = answer);
      const Recovery file = active_selection() ? selection_or_file() : catalogue_.file_of(current_file());
      state_.status = saver_.save({&file, 1}, folder);
      return;
    }
    case Question::save_all: return save_all(with_home(folder_ = answer));
    case Question::marks_file: return use_marks_file(with_home(answer));
    case Question::note: return mark(answer);
    case Question::none: return;
  }
}

void Browser::go_to(std::string_view where) {
  if (where.starts_with('/') || where.starts_with('\\')) {
    const Volume& volume = current_volume();
    const Entry entry = volume.find(where);
    jump(entry_offset(volume, entry));
    catalogue_.remember(node_of(volume, entry));
    state_.tree.reveal(volume, entry);
    table_follows_tree_ = true;
    return;
  }
  const std::size_t digits = std::min(where.size(), where.find_first_of("0123456789"));
  const std::string_view unit = trim(where.substr(0, digits));
  const auto number = parse_number(where.substr(digits));
  const auto is = [&](std::string_view name) { return number && name.starts_with(unit); };
  if (number && unit.empty() && state_.window.file && state_.focus == Focus::bytes) {
    if (*number >= source().size()) throw Error(fmt::format("the file and its slack have {} bytes", source().size()));
    state_.window.position = *number;
    return;
  }
  if (is("offset")) return jump(*number);
  if (is("sector")) {
    const std::uint32_t sector_size = disk().table().sector_size;
    if (*number > disk().image().size() / sector_size)
      throw Error(fmt::format("sector {} is beyond the end of the image", *number));
    return jump(*number * sector_size);
  }
  if (!is("cluster")) throw Error("give an offset, a sector, a cluster or a path: 0x1BE, s 64, c 5, /DCIM");
  const Geometry& geometry = current_volume().geometry();
  if (*number < kFirstDataCluster || *number >= geometry.clusters().end())
    throw Error(fmt::format("this volume has clusters {} to {}", kFirstDataCluster, geometry.clusters().last().number));
  jump(geometry.offset_of(Cluster{static_cast<std::uint32_t>(*number)}));
}

void Browser::find(bool forward) {
  if (!pattern_) return ask(Question::find);
  const std::uint64_t size = disk().image().size();
  SearchOptions options{
      .patterns = {*pattern_}, .ignore_case = true, .progress = catalogue_.progress("Searching"), .names = true};
  if (!catalogue_.layout().volumes().empty()) options.code_page = catalogue_.layout().volumes().front().code_page();
  std::optional<Hit> best;
  // From the tree, the byte under the cursor has not been looked at yet.
  const Offset from = state_.cursor + (selected_node() == nullptr ? 1 : 0);
  if (forward && from < size) {
    options.range = Extent{from, size - from};
    try {
      fatinspect::search(disk().image(), catalogue_.layout(), options, [&](const Hit& hit) {
        best = hit;
        throw Found{};
      });
    } catch (const Found&) {
      // The first hit is the next one.
    }
  }
  // Backwards in growing steps. Each reaches a little past its end, for a hit that starts before it.
  Offset end = forward ? 0 : state_.cursor;
  for (std::uint64_t reach = 1 << 20; !best && end > 0; reach *= 2) {
    const Offset start = end - std::min(end, reach);
    options.range = Extent{start, end - start + 4 * pattern_->text.size()}.within({0, size});
    fatinspect::search(disk().image(), catalogue_.layout(), options, [&](const Hit& hit) {
      if (hit.location.offset < end) best = hit;
    });
    end = start;
  }
  if (!best) throw Error(forward ? "no hit from here to the end" : "no hit before this");
  jump(best->location.offset);
  state_.status = fmt::format("found ({}{}); n for the next, N for the one before", best->encoding,
                              best->fragmented ? ", across fragments" : "");
}

const Volume& Browser::current_volume() const {
  // A lost file may be of an earlier volume, while paths and clusters are those of the present one.
  const Node* const node = selected_node();
  if (node != nullptr && node->volume != nullptr && node->found == nullptr) return *node->volume;
  if (const Volume* here = catalogue_.layout().locate(state_.cursor).region.volume) return *here;
  if (catalogue_.layout().volumes().size() == 1) return catalogue_.layout().volumes().front();
  throw Error(catalogue_.layout().volumes().empty() ? "the image has no FAT or exFAT volume"
                                                    : "move into one of the volumes first");
}

}  // namespace fatinspect::app::browse
