#include "recovery/repair/recordings.hpp"

#include <fmt/core.h>

#include <set>

#include "fatinspect/text.hpp"
#include "platform/output_file.hpp"
#include "text/unicode.hpp"

namespace fatinspect::repair {
namespace {

/// With the proxies and the spherical videos of action cameras and drones.
bool has_movie_name(std::string_view path) {
  constexpr std::array<std::string_view, 10> kExtensions{"mp4", "mov",  "m4v", "3gp", "3g2",
                                                         "lrv", "insv", "lrf", "360", kFramesExtension};
  return std::ranges::count(kExtensions, to_lower(path.substr(path.rfind('.') + 1))) != 0;
}

void for_each_live_file(const Volume& volume, const std::function<void(const Entry&)>& visit) {
  volume.walk(volume.root(), {.recursive = true}, [&](const Entry& entry) {
    if (entry.kind == EntryKind::file && entry.size != 0) visit(entry);
    return true;
  });
}

/// Reading the index of each whole recording would take longer than all else, so a large one is taken on trust.
bool lacks_index(const Source& file) {
  constexpr std::uint64_t kLargestEmptyIndex = 16 << 10;
  const std::optional<Span> index = read_outline(file).index;
  if (index && index->to - index->from > kLargestEmptyIndex) return false;
  return find_unindexed_media(file).has_value();
}

std::string without_digits(std::string_view path) {
  std::string pattern{path};
  std::erase_if(pattern, [](char character) { return character >= '0' && character <= '9'; });
  return pattern;
}

Model read_reference(const std::filesystem::path& path) {
  const std::shared_ptr<const Image> image = open_image(path);
  const ContentSource file{*image, Content{.pieces = {{.extent = {0, image->size()}}}}};
  std::optional<Model> model = read_model(file, to_utf8(path.filename()));
  if (!model) {
    throw Error(fmt::format("{} can't be the reference: it is no whole MP4 or MOV file of H.264, HEVC or Motion JPEG",
                            to_utf8(path)));
  }
  return std::move(*model);
}

}  // namespace

std::optional<Span> find_repairable(const ContentSource& file, const Recovery& result) {
  if (result.verdict == Verdict::verified) return {};
  if (const std::optional<Span> media = find_unindexed_media(file)) {
    const bool is_video = has_movie_name(result.entry.path) || result.mime.starts_with("video/");
    return is_video ? media : std::nullopt;
  }
  if (!has_movie_name(result.entry.path)) return {};
  const Outline outline = read_outline(file);
  if (outline.index || outline.media) return {};
  const Span media{file.first_stored(), file.size()};
  // A photo that has taken the place of the header is no Motion JPEG.
  if (find_settings_in_stream(file, media, Codec::jpeg) || !starts_with_frames(file, media)) return {};
  return media;
}

std::size_t place_of(const Volume& volume, std::size_t index, const std::vector<recovery::SolvedFile>& files) {
  const auto neighbour =
      std::ranges::find(files, volume.partition(), [](const auto& file) { return file.result.partition; });
  return neighbour != files.end() ? neighbour->volume : index;
}

void add_unfinished(const Image& image, std::span<const Volume> volumes, std::vector<recovery::SolvedFile>& files) {
  std::set<std::pair<std::size_t, std::uint64_t>> known;
  for (const recovery::SolvedFile& file : files) {
    if (file.origin == recovery::Origin::live) known.emplace(file.volume, file.result.entry.id.offset);
  }
  for (std::size_t index = 0; index < volumes.size(); ++index) {
    const Volume& volume = volumes[index];
    const std::size_t place = place_of(volume, index, files);
    for_each_live_file(volume, [&](const Entry& entry) {
      if (!has_movie_name(entry.path) || known.contains({place, entry.id.offset})) return;
      Content content = volume.content(entry);
      if (!lacks_index(ContentSource{image, content})) return;
      files.push_back(
          {.result = {.entry = entry,
                      .verdict = Verdict::doubtful,
                      .method = "chain",
                      .evidence = "it is not deleted, but the recording was never finished, and has no index",
                      .runs = volume.chain_of(entry).runs,
                      .content = std::move(content),
                      .partition = volume.partition()},
           .origin = recovery::Origin::live,
           .volume = place});
    });
  }
}

Recordings::Recordings(const Image& image, const RecoverOptions& options) : image_(image) {
  if (options.reference) reference_ = read_reference(*options.reference);
}

void Recordings::add(std::span<const Volume> volumes, const std::vector<recovery::SolvedFile>& files) {
  volumes_.assign(volumes.begin(), volumes.end());
  for (const recovery::SolvedFile& file : files) {
    if (file.description.category == content::Category::video || has_movie_name(file.result.entry.path))
      recovered_.emplace_back(file.result.entry.path, file.result.content);
  }
}

void Recordings::read_models() const {
  // More than a card of one-minute recordings holds.
  constexpr std::size_t kMostModels = 8192;
  std::vector<Model> models;
  const auto add_model = [&](const std::string& path, const Content& content) {
    if (models.size() == kMostModels) return;
    if (auto model = read_model(ContentSource{image_, content}, path)) models.push_back(std::move(*model));
  };
  for (const Volume& volume : volumes_) {
    for_each_live_file(volume, [&](const Entry& entry) {
      if (has_movie_name(entry.path)) add_model(entry.path, volume.content(entry));
    });
  }
  for (const auto& [path, content] : recovered_) add_model(path, content);
  models_ = std::move(models);
}

Models Recordings::models_for(std::string_view path) const {
  const std::lock_guard lock{mutex_};
  if (!models_) read_models();
  // The streams of one device differ in a letter, a folder or an extension, and its recordings in their numbers.
  const std::string pattern = without_digits(path);
  std::vector<std::pair<std::pair<bool, std::ptrdiff_t>, const Model*>> ranked;
  for (const Model& model : *models_) {
    const std::ptrdiff_t common = std::ranges::mismatch(path, model.name).in1 - path.begin();
    ranked.push_back({{without_digits(model.name) != pattern, -common}, &model});
  }
  std::sort(ranked.begin(), ranked.end());
  Models models{.reference = reference_ ? &*reference_ : nullptr};
  for (const auto& [rank, model] : ranked) models.others.push_back(model);
  return models;
}

}  // namespace fatinspect::repair
