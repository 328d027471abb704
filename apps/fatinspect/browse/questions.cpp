// The browser's commands that ask for a line of text: go to, find and save.
#include <algorithm>

#include "browse/browser.hpp"
#include "cli/arguments.hpp"
#include "cli/text_input.hpp"
#include "fatinspect/extract.hpp"
#include "fatinspect/recovery.hpp"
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
  if (!home || (folder != "~" && !folder.starts_with("~/"))) throw Error("give the folder without ~");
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
  if (question == Question::save) (void)current_file();
  state_.question = question;
  state_.answer = question == Question::save ? folder_ : "";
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
    if (pressed == key::kEscape || trim(answer).empty()) return;
    if (question == Question::go_to) return go_to(trim(answer));
    if (question == Question::save) return save(with_home(folder_ = answer));
    pattern_ = pattern_of(answer);
    find(true);
  }
}

void Browser::go_to(std::string_view where) {
  if (where.starts_with('/') || where.starts_with('\\')) {
    const Volume& volume = current_volume();
    const Entry entry = volume.find(where);
    jump(entry_offset(volume, entry));
    state_.tree.reveal(volume, entry);
    return;
  }
  const std::size_t digits = std::min(where.size(), where.find_first_of("0123456789"));
  const std::string_view unit = trim(where.substr(0, digits));
  const auto number = parse_number(where.substr(digits));
  const auto is = [&](std::string_view name) { return number && name.starts_with(unit); };
  if (is("offset")) return jump(*number);
  if (is("sector")) {
    const std::uint32_t sector_size = disk_.table().sector_size;
    if (*number > disk_.image().size() / sector_size)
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
  const std::uint64_t size = disk_.image().size();
  SearchOptions options{.patterns = {*pattern_}, .ignore_case = true, .progress = progress(), .names = true};
  if (!layout_.volumes().empty()) options.code_page = layout_.volumes().front().code_page();
  std::optional<Hit> best;
  // From the tree, the byte under the cursor has not been looked at yet.
  const Offset from = state_.cursor + (state_.focus == Focus::bytes ? 1 : 0);
  if (forward && from < size) {
    options.range = Extent{from, size - from};
    try {
      search(disk_.image(), layout_, options, [&](const Hit& hit) {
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
    search(disk_.image(), layout_, options, [&](const Hit& hit) {
      if (hit.location.offset < end) best = hit;
    });
    end = start;
  }
  if (!best) throw Error(forward ? "no hit from here to the end" : "no hit before this");
  jump(best->location.offset);
  state_.status = fmt::format("found ({}{}); n for the next, N for the one before", best->encoding,
                              best->fragmented ? ", across fragments" : "");
}

void Browser::save(const std::string& folder) {
  const Volume& volume = current_volume();
  const Entry entry = current_file();
  const Destination destination{path_from_utf8(folder), options_.zone};
  std::string& status = state_.status;
  const auto on_loss = [&](const Finding& loss) { status = "not saved: " + loss.message; };
  if (!entry.deleted) {
    const auto on_file = [&](const ExtractedFile& file) {
      const std::string& flaw = file.content.loss.empty() ? file.content.doubt : file.content.loss;
      status = fmt::format("{}saved {}/{}{}{}", flaw.empty() ? "" : "DAMAGED, ", folder, file.file,
                           flaw.empty() ? "" : ": ", flaw);
    };
    extract(volume, entry, {destination, on_file, on_loss, progress()});
    if (!disk_.image().unreadable().empty()) status = "some sectors of the image are unreadable; " + status;
    return;
  }
  status = "nothing could be recovered";
  recover(volume,
          {.destination = destination,
           .select = [&](const Entry& each) { return each.id == entry.id; },
           .progress = progress()},
          [&](const Recovery& result) {
            status = fmt::format("{}, {}: {}", name_of(result.verdict),
                                 result.file.empty() ? "not saved" : fmt::format("saved {}/{}", folder, result.file),
                                 result.evidence);
          });
}

const Volume& Browser::current_volume() const {
  if (state_.focus == Focus::tree && state_.tree.selected().volume != nullptr) return *state_.tree.selected().volume;
  if (const Volume* here = layout_.locate(state_.cursor).region.volume) return *here;
  if (layout_.volumes().size() == 1) return layout_.volumes().front();
  throw Error(layout_.volumes().empty() ? "the image has no FAT or exFAT volume"
                                        : "move into one of the volumes first");
}

Entry Browser::current_file() const {
  std::optional<Entry> entry = state_.tree.selected().entry;
  if (state_.focus != Focus::tree) {
    const Location location = inspector_.locate(state_.cursor);
    entry = inspector_.entry_at(location);
    if (!entry && location.id) entry = current_volume().find(*location.id);
  }
  if (!entry || !entry->has_content()) throw Error("select a file to save, in the tree or by its entry or its bytes");
  return *entry;
}

Progress Browser::progress() const {
  return [this](std::uint64_t done, std::uint64_t total) {
    if (options_.keep_going && !options_.keep_going(done, total)) throw Error("stopped");
  };
}

}  // namespace fatinspect::app::browse
