#include "gallery/gallery.hpp"

#include <algorithm>
#include <set>

#include "fatinspect/text.hpp"
#include "gallery/page.hpp"
#include "output/file_output.hpp"
#include "platform/interrupt.hpp"

namespace fatinspect::app {
namespace {

using gallery::Item;
using gallery::Kind;

/// The names that recovered files and their folders have at the top. In lower case, as the disk may ignore case.
std::set<std::string> top_names(const std::vector<gallery::RecordedFile>& files) {
  std::set<std::string> names;
  for (const gallery::RecordedFile& file : files) {
    std::string name = file.file.substr(0, file.file.find('/'));
    for (char& each : name) {
      if (each >= 'A' && each <= 'Z') each = static_cast<char>(each - 'A' + 'a');
    }
    names.insert(std::move(name));
  }
  return names;
}

/// The first of NAME, "NAME (2)" and so on that no recovered file has, and that is free or `is_ours`.
std::string choose_own_name(const std::filesystem::path& folder, const std::set<std::string>& recovered,
                            std::string_view stem, std::string_view extension,
                            bool (*is_ours)(const std::filesystem::path&)) {
  for (unsigned number = 1;; ++number) {
    std::string name = fmt::format("{}{}{}", stem, number == 1 ? "" : fmt::format(" ({})", number), extension);
    if (recovered.contains(name)) continue;
    std::error_code error;
    if (!std::filesystem::exists(std::filesystem::symlink_status(folder / name, error)) || is_ours(folder / name))
      return name;
  }
}

bool is_real_folder(const std::filesystem::path& path) {
  std::error_code error;
  return std::filesystem::is_directory(std::filesystem::symlink_status(path, error));
}

std::vector<Item> make_items(std::vector<gallery::RecordedFile> files, const gallery::ItemMaker& maker) {
  ProgressBar bar{"gallery"};
  const Progress progress = bar.callback();
  std::vector<Item> items;
  for (gallery::RecordedFile& file : files) {
    if (console::was_interrupted()) throw Error("interrupted");
    items.push_back(maker.make(std::move(file)));
    if (progress) progress(items.size(), files.size());
  }
  return items;
}

void tell_of_gallery(Printer& out, const std::filesystem::path& page, const std::vector<Item>& items) {
  const auto count = [&](Kind kind) {
    return static_cast<std::uint64_t>(std::ranges::count(items, kind, &Item::kind));
  };
  if (out.wants_json()) {
    return out.record("gallery")
        .add("file", out.from_top_folder(to_utf8(page.filename())))
        .add("pictures", count(Kind::picture))
        .add("videos", count(Kind::video))
        .add("others", count(Kind::other))
        .end();
  }
  out.text().line("Open {} to see {}, {} and {}", to_utf8(page), counted(count(Kind::picture), "picture"),
                  counted(count(Kind::video), "video"), counted(count(Kind::other), "other file"));
}

}  // namespace

void write_gallery(const std::filesystem::path& folder, const Image& evidence, Printer& out, Messages& messages) {
  std::vector<gallery::RecordedFile> files = gallery::files_recorded_in(folder);
  if (files.empty()) return messages.say(LogLevel::note, "there is no gallery, as no file was written");
  const std::set<std::string> recovered = top_names(files);
  const auto page_path = folder / choose_own_name(folder, recovered, "index", ".html", gallery::is_untouched_page);
  // Hidden, so that a photo library which imports the folder takes no thumbnails for photos.
  const gallery::ItemMaker maker{folder, choose_own_name(folder, recovered, ".gallery", "", is_real_folder), evidence};
  std::vector<Item> items;
  try {
    items = make_items(std::move(files), maker);
    const std::string page = gallery::make_page(items);
    std::error_code error;
    if (gallery::is_untouched_page(page_path)) std::filesystem::remove(page_path, error);
    FileOutput file{page_path, evidence};
    file.out() << page;
    file.commit();
  } catch (const Error& error) {
    throw Error(fmt::format("the files are written, but not the gallery: {}; the same command goes on from here",
                            error.what()));
  }
  tell_of_gallery(out, page_path, items);
}

}  // namespace fatinspect::app
