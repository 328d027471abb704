#include "recovery/repair/second_files.hpp"

#include "export/earlier_files.hpp"
#include "hash/digest.hpp"

namespace fatinspect::repair {
namespace {

using recovery::Advance;
using recovery::NamedFile;

std::string path_of_copy(std::string_view path, const Movie& movie) {
  const std::size_t dot = path.rfind('.');
  if (dot != std::string_view::npos && dot > path.rfind('/')) path = path.substr(0, dot);
  return std::string{path} + (movie.is_quicktime() ? ".repaired.mov" : ".repaired.mp4");
}

std::string in_words(const Repair& repair, bool has_reference) {
  switch (repair.outcome) {
    case Repair::Outcome::no_frames:
      return "not repaired: too few whole frames of H.264, HEVC or Motion JPEG were found";
    case Repair::Outcome::no_key_frame: return "not repaired: no key frame is left to start from";
    case Repair::Outcome::no_settings:
      return std::string{"not repaired: no codec settings that fit are in its frames"} +
             (has_reference ? ", in the reference" : "") +
             " or on the card; --reference FILE takes them from a whole recording made by the same device in the same "
             "mode";
    case Repair::Outcome::repaired: break;
  }
  std::string words;
  for (const std::string& note : repair.notes) words += (words.empty() ? "" : "; ") + note;
  return words;
}

}  // namespace

void SecondFiles::plan(std::span<NamedFile* const> files) {
  std::vector<std::pair<NamedFile*, Span>> cut;
  for (NamedFile* file : files) {
    const std::optional<Span> media = find_repairable(ContentSource{image_, file->result.content}, file->result);
    file->result.needs_repair = media.has_value();
    if (media && options_.repair) cut.emplace_back(file, *media);
  }
  if (cut.empty()) return;
  std::vector<Repair> repairs(cut.size());
  const auto work = [&](std::size_t index, const Advance& advance) {
    const Recovery& result = cut[index].first->result;
    const ContentSource source{image_, result.content, [&] { advance(0); }};
    repairs[index] = plan_repair(source, cut[index].second, recordings_.models_for(result.entry.path));
    return false;
  };
  recovery::run_stage(image_, options_, {.count = cut.size(), .work = work});
  for (std::size_t index = 0; index < cut.size(); ++index) {
    NamedFile* file = cut[index].first;
    file->result.repair = in_words(repairs[index], options_.reference.has_value());
    if (repairs[index].outcome != Repair::Outcome::repaired) continue;
    file->result.can_be_repaired = true;
    places_[file] = copies_.size();
    const std::uint64_t bytes = movie_bytes(repairs[index].movie);
    copies_.push_back({file, std::move(repairs[index].movie), bytes});
  }
}

void SecondFiles::find_earlier(const OutputFolder& folder) {
  if (copies_.empty()) return;
  std::vector<EarlierFiles::Wanted> wanted;
  for (const Copy& copy : copies_) {
    wanted.push_back({{path_of_copy(copy.file->path, copy.movie)}, copy.bytes});
    for (const std::string& path : copy.file->earlier_paths)
      wanted.back().paths.push_back(path_of_copy(path, copy.movie));
  }
  EarlierFiles earlier{folder.root(), wanted};
  if (earlier.candidate_count() == 0) return;
  const auto work = [&](std::size_t step, const Advance& advance) {
    if (step >= copies_.size()) {
      earlier.hash_candidate(step - copies_.size(), advance);
    } else if (wanted[step].has_candidate) {
      Digest digest{Algorithm::sha256};
      write_movie(ContentSource{image_, copies_[step].file->result.content}, copies_[step].movie, [&](Bytes bytes) {
        digest.add(bytes);
        advance(bytes.size());
      });
      wanted[step].sha256 = digest.finish();
    }
    return false;
  };
  const RecoveryProgress totals{.stage = RecoveryProgress::Stage::comparing, .bytes = 2 * earlier.candidate_bytes()};
  recovery::run_stage(image_, options_, {totals, copies_.size() + earlier.candidate_count(), work});
  earlier.match(wanted);
  for (std::size_t index = 0; index < copies_.size(); ++index) {
    if (wanted[index].file.empty()) continue;
    copies_[index].file->result.repaired = std::move(wanted[index].file);
    places_.erase(copies_[index].file);
  }
}

const SecondFiles::Copy* SecondFiles::copy_to_write(const NamedFile& file) const {
  const auto place = places_.find(&file);
  return place == places_.end() ? nullptr : &copies_[place->second];
}

std::uint64_t SecondFiles::bytes_to_write(const NamedFile& file) const {
  const Copy* copy = copy_to_write(file);
  return copy == nullptr ? 0 : copy->bytes;
}

void SecondFiles::reserve(NamedFile& file, OutputFolder& folder) const {
  if (const Copy* copy = copy_to_write(file))
    file.result.repaired = folder.reserve(path_of_copy(file.path, copy->movie));
}

void SecondFiles::write(const NamedFile& file, const OutputFolder& folder, const Advance& advance) const {
  const Copy* copy = copy_to_write(file);
  if (copy == nullptr) return;
  // It does not get the recording's time, as it is made now.
  folder.write(file.result.repaired, std::nullopt, [&](platform::PendingFile& out) {
    write_movie(ContentSource{image_, file.result.content}, copy->movie, [&](Bytes bytes) {
      out.write(bytes);
      advance(bytes.size());
    });
    image_.confirm_unchanged();
  });
}

}  // namespace fatinspect::repair
