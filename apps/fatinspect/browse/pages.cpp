#include "browse/pages.hpp"

#include <algorithm>

#include "browse/directory_table.hpp"
#include "browse/piece_image.hpp"
#include "fatinspect/hash.hpp"
#include "fatinspect/text.hpp"
#include "output/recoveries.hpp"

namespace fatinspect::app::browse {
namespace {

/// As strings(1) finds them.
std::vector<std::string> runs_of_letters(Bytes bytes) {
  constexpr std::size_t kShortest = 6;  // compressed data is full of shorter ones
  std::vector<std::string> runs{""};
  for (const std::uint8_t byte : bytes) {
    if (byte >= ' ' && byte <= '~') {
      runs.back() += static_cast<char>(byte);
    } else if (runs.back().size() < kShortest) {
      runs.back().clear();
    } else {
      runs.emplace_back();
    }
  }
  if (runs.back().size() < kShortest) runs.pop_back();
  return runs;
}

/// Absent if it is no text after all.
std::optional<std::vector<std::string>> lines_of_text(Bytes bytes, bool is_cut, unsigned code_page) {
  // A cut inside a character would make UTF-8 look like a code page, and UTF-16 malformed.
  constexpr std::size_t kLongestCharacter = 4;
  for (const std::optional<unsigned> fallback : {std::optional<unsigned>{}, std::optional{code_page}}) {
    for (std::size_t cut = 0; cut < (is_cut ? kLongestCharacter : 1); ++cut) {
      try {
        return decode_lines(bytes.first(bytes.size() - cut), fallback);
      } catch (const Error&) {
        // The next cut, or the code page, may do.
      }
    }
  }
  return {};
}

std::string with_tabs_expanded(std::string_view line) {
  constexpr std::size_t kTabWidth = 8;
  std::string result;
  for (std::size_t tab = line.find('\t'); tab != std::string_view::npos; tab = line.find('\t')) {
    result.append(line.substr(0, tab)).append(kTabWidth - display_width(line.substr(0, tab)) % kTabWidth, ' ');
    line.remove_prefix(tab + 1);
  }
  return result.append(line);
}

}  // namespace

bool has_verdict(const Node& node) { return node.found != nullptr || node.is_deleted(); }

Page help_page() {
  return {"help",
          {{"arrows, h j k l", "move; in the tree and table, right opens, left closes"},
           {"PgUp PgDn Home End", "move further; also Ctrl-B, Ctrl-F and G"},
           {"Enter", "open or show; on a pointer, follow it"},
           {"Backspace", "go back"},
           {"Tab", "change between the tree and the bytes"},
           {"t", "the table of the directory"},
           {"o O F", "in the table: sort by the next column, reverse, filter"},
           {"f", "the template: every field under the cursor"},
           {"v", "the file's bytes along its fragments, and its slack"},
           {"p", "preview the file as text"},
           {"i", "the facts about the file, its verdict and the evidence"},
           {"r", "find deleted (✗), orphan and carved files, and sum up"},
           {"m", "the cluster map; Enter goes to a cell"},
           {"g or :", "go to 0x1BE, sector 64 (s 64), cluster 5 (c 5) or /path"},
           {"/ n N", "find text or hex:55 AA; the next hit, the one before"},
           {"x", "start a selection at the cursor, or drop it"},
           {"#", "hash the selection, or else the file"},
           {"s", "save the selection or the file, with a manifest"},
           {"S", "save all files that the table shows"},
           {"b B", "mark the selection or the file with a note; list marks"},
           {"Esc", "stop long work; leave a question, selection or view"},
           {"q", "quit"},
           {},
           {"click", "select; once more, as Enter; on a heading, sort"},
           {"right click", "select the bytes from the cursor to here"},
           {"wheel", "scroll the pane under the pointer"},
           {"Shift and drag", "copy from the screen, in most terminals"},
           {},
           {"a filter",
            "words that all have to fit: a part of a name, *.jpg, type:png, verdict:probable, "
            "modified:2024-05, >4MiB, <512"},
           {"signs", "✗ deleted, * marked; after a type, ! says that the name promises another"},
           {"in the file view", "› a fragment starts in this row, s it has slack, -- a byte is lost"}}};
}

Page facts_page(const Catalogue& catalogue, const Node& node, const Recovery& file, const TimeZone& zone) {
  const Entry& entry = file.entry;
  const Identity identity = identify(catalogue.disk().image(), file.content, entry.name);
  std::vector<Page::Item> items;
  const auto add = [&](std::string_view label, const std::string& text) {
    if (!text.empty()) items.push_back({std::string{label}, text});
  };
  add("path", entry.path);
  if (has_verdict(node)) {
    add("verdict", std::string{name_of(file.verdict)});
    add("evidence", file.evidence);
    add("method", file.method);
    add("owner", file.owner);
  } else {
    add("state", file.evidence);
  }
  add("size", fmt::format("{} ({})", counted(entry.size, "byte"), format_size(entry.size)));
  add("type", identity.mime);
  if (identity.contradicts_name) add("warning", "the content is not what the name promises");
  add("taken", time_text(identity.taken, {}));
  add("device", identity.device);
  add("short name", entry.short_name);
  add("created", time_text(entry.created, zone));
  add("modified", time_text(entry.modified, zone));
  add("accessed", time_text(entry.accessed, zone));
  if (!file.nameless) add("entry", fmt::format("id {}, at offset {} of the image", entry.id.offset, node.offset));
  if (node.volume != nullptr) {
    const Geometry& geometry = node.volume->geometry();
    add("file system", fmt::format("{}, with clusters of {} from offset {}", name_of(geometry.type),
                                   format_size(geometry.cluster_bytes()), geometry.data_area().offset));
  }
  add("clusters", format_runs(file.runs));
  add("lost", format_runs(file.lost));
  add("SHA-256", file.sha256);
  return {entry.path, std::move(items)};
}

Page text_page(const Catalogue& catalogue, const Node& node, const Recovery& file) {
  constexpr std::uint64_t kMostBytes = 256 << 10;  // thousands of lines, and still laid out at once
  const PieceImage content{catalogue.disk().image(), file.content};
  const Buffer bytes = content.read({0, std::min(content.size(), kMostBytes)});
  const bool is_cut = bytes.size() < content.size();
  const Identity identity = identify(catalogue.disk().image(), file.content, file.entry.name);
  const bool has_zeros = std::ranges::count(bytes, 0) != 0;
  std::optional<std::vector<std::string>> lines;
  if (identity.category == FileCategory::text || !has_zeros)
    lines = lines_of_text(bytes, is_cut, node.volume != nullptr ? node.volume->code_page() : VolumeOptions{}.code_page);
  std::string title = lines ? "text" : "not text; the letters in it";
  if (is_cut) title += fmt::format(", the first {}", format_size(kMostBytes));
  if (has_verdict(node)) title += fmt::format(", {}", name_of(file.verdict));
  if (!lines) lines = runs_of_letters(bytes);
  std::vector<Page::Item> items;
  for (const std::string& line : *lines) items.push_back({.text = with_tabs_expanded(line)});
  return {fmt::format("{}: {}", title, file.entry.path), std::move(items)};
}

Page hash_page(const Catalogue& catalogue, const Recovery& file) {
  const Image& image = catalogue.disk().image();
  const PieceImage content{image, file.content};
  const HashOptions options{.algorithms = {Algorithm::md5, Algorithm::sha1, Algorithm::sha256},
                            .progress = catalogue.progress("Hashing")};
  const Digests digests = hash_image(content, options);
  image.confirm_unchanged();
  std::vector<Page::Item> items{{"size", counted(content.size(), "byte")},
                                {"MD5", digests[0]},
                                {"SHA-1", digests[1]},
                                {"SHA-256", digests[2]},
                                {"source", file.evidence}};
  if (file.entry.deleted || file.verdict != Verdict::probable)
    items.push_back({"verdict", std::string{name_of(file.verdict)}});
  for (const Extent& bad : image.unreadable()) {
    const auto is_hit = [&](const Content::Piece& piece) {
      return !piece.zeros && piece.extent.within(bad).length != 0;
    };
    if (std::ranges::any_of(file.content.pieces, is_hit))
      items.push_back(
          {"warning", fmt::format("bytes {} can't be read, and count as zeros", span_text(bad.offset, bad.length))});
  }
  return {"hashes of " + file.entry.name, std::move(items)};
}

Page marks_page(const std::string& name, std::span<const Mark> marks) {
  std::vector<Page::Item> items;
  for (const Mark& mark : marks) {
    const std::string what = mark.kind == Mark::Kind::file ? mark.path : counted(mark.length, "byte");
    items.push_back(
        {fmt::format("0x{:X}", mark.offset), mark.note.empty() ? what : what + ": " + mark.note, mark.offset});
  }
  return {"marks in " + name, std::move(items)};
}

Page search_page(const LostFiles& lost) {
  std::vector<Page::Item> items{{"found", counted(lost.files().size(), "file")}};
  for (const Verdict verdict : kVerdicts) {
    if (const auto count = std::ranges::count(lost.files(), verdict, &Recovery::verdict); count != 0)
      items.push_back({std::string{name_of(verdict)}, std::to_string(count)});
  }
  items.push_back(
      {"where", fmt::format("deleted files are in their directories, and the rest at the end of the tree, in \"{}\"",
                            lost_files_node().label)});
  for (const std::string& note : lost.notes()) items.push_back({"note", note});
  return {"what recover --all finds", std::move(items)};
}

}  // namespace fatinspect::app::browse
