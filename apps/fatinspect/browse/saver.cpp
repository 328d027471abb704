#include "browse/saver.hpp"

#include <algorithm>

#include "fatinspect/found_files.hpp"
#include "fatinspect/text.hpp"
#include "output/recoveries.hpp"

namespace fatinspect::app::browse {
namespace {

constexpr std::string_view kRangeMethod = "range";

std::string describe_saved(const Recovery& result, const std::string& folder, const std::string& manifest) {
  const bool is_judged = result.entry.deleted;
  if (result.file.empty()) return fmt::format("{}, not saved: {}", name_of(result.verdict), result.evidence);
  const std::string saved =
      fmt::format("{} {}/{}", result.was_there ? "already saved as" : "saved as", folder, result.file);
  if (is_judged) return fmt::format("{}, {} (see {}): {}", name_of(result.verdict), saved, manifest, result.evidence);
  if (result.verdict > Verdict::probable) return fmt::format("DAMAGED, {}: {}", saved, result.evidence);
  return fmt::format("{} (see {})", saved, manifest);
}

}  // namespace

Recovery range_as_file(Extent range, const FileView* view) {
  const std::string span = span_text(range.offset, range.length);
  Recovery file{.entry = {.name = fmt::format("bytes-{}.bin", span), .size = range.length, .valid_size = range.length},
                .verdict = Verdict::probable,
                .method = std::string{kRangeMethod},
                .evidence = fmt::format("bytes {} of the image", span),
                .content = {.pieces = {{range}}},
                .nameless = true};
  if (view != nullptr) {
    const Recovery& whole = view->file;
    const bool has_slack = range.end() > view->slack_start;
    file.entry.name = fmt::format("{}-{}", whole.entry.path.substr(whole.entry.path.rfind('/') + 1), file.entry.name);
    file.entry.deleted = whole.entry.deleted;
    // What proves a file says nothing of its slack.
    file.verdict = has_slack ? std::max(whole.verdict, Verdict::probable) : whole.verdict;
    file.evidence =
        fmt::format("bytes {} of {}{}; {}", span, whole.entry.path, has_slack ? " and its slack" : "", whole.evidence);
    file.content = view->bytes.slice(range);
    file.partition = whole.partition;
  }
  file.entry.path = "/ranges/" + file.entry.name;
  return file;
}

std::string Saver::save(std::span<const Recovery> files, const std::string& folder) {
  std::string line;
  Output into_line{[&](std::string_view text) { line += text; }};
  Printer printer{into_line, {.json = true, .zone = zone_, .image_name = image_name_}};
  std::string manifest;
  RecoverOptions options{.destination = Destination{path_from_utf8(folder), zone_},
                         .progress = catalogue_.progress("Saving")};
  options.manifest.on_open = [&](const std::string& name) { manifest = name; };
  options.manifest.record = [&](const Recovery& result) {
    write_recovery(printer, result);
    into_line.flush();
    return std::exchange(line, {});
  };

  std::vector<Recovery> others = saved_;
  if (const LostFiles* lost = catalogue_.lost())
    others.insert(others.end(), lost->files().begin(), lost->files().end());
  std::string last;
  std::size_t written = 0;
  std::size_t unsure = 0;
  save_files(catalogue_.disk(), files, others, options, [&](const Recovery& result) {
    saved_.push_back(result);
    last = describe_saved(result, folder, manifest);
    if (result.file.empty()) return;
    ++written;
    if (result.verdict > Verdict::probable) ++unsure;
  });
  if (files.size() == 1) return last;
  return fmt::format("saved {} of {} into {}, {} doubtful or partial; see {}", written, counted(files.size(), "file"),
                     folder, unsure, manifest);
}

}  // namespace fatinspect::app::browse
