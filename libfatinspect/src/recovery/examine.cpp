#include "recovery/examine.hpp"

namespace fatinspect::recovery {

using content::Validator;

std::unique_ptr<Validator> validator_for(const Grid& grid, const LostFile& file, const Head& head) {
  // Beyond exFAT's valid length the file is not what the clusters hold.
  const bool is_all_stored = !file.size || file.entry.valid_size >= file.entry.size;
  if (head.format == nullptr || !head.format->make_validator || !is_all_stored) return nullptr;
  return head.format->make_validator({grid.cluster_bytes(), 0, file.size});
}

void feed_up_to(Validator& validator, const content::Source& file, std::uint64_t end, std::uint64_t most_work) {
  // Small enough to stop a decompression bomb in time.
  constexpr std::uint64_t kPiece = std::uint64_t{64} << 10;
  Buffer scratch;
  while (validator.state() == Validator::State::going && validator.position() < end && validator.work() <= most_work) {
    const std::uint64_t left = end - validator.position();
    if (validator.skipping() != 0) {
      validator.pass(left, file);
      continue;
    }
    const Bytes piece = file.view(validator.position(), std::min(left, kPiece), scratch);
    if (piece.empty()) return;
    validator.feed(piece, file);
  }
}

bool is_followed_by_older_data(const content::Source& file, std::uint64_t end) {
  // Zeros beyond the largest cluster that cards use are padding, whatever follows them.
  constexpr std::uint64_t kLongestFill = budget::kMiB;
  // Older data starts with its sector, though its first few bytes may be zeros too.
  constexpr std::uint64_t kLeadingZeros = 4;
  Buffer scratch;
  const Bytes rest = file.view(end, kLongestFill, scratch);
  const std::size_t zeros = as_text(rest).find_first_not_of('\0');
  if (zeros == std::string_view::npos || zeros == 0) return false;
  const std::uint64_t data = end + zeros;
  return data >= divide_up(end, kSectorBytes) * kSectorBytes && data % kSectorBytes < kLeadingZeros;
}

Check conclude(Validator& validator, const content::Source& file, std::optional<std::uint64_t> size) {
  validator.finish(file);
  Check check{.outcome = Outcome::refuted, .length = validator.position(), .sure = validator.sure()};
  if (!validator.end() || *validator.end() == 0 || *validator.end() > file.size()) return check;
  check.length = *validator.end();
  if (size && check.length < *size && is_followed_by_older_data(file, check.length)) {
    check.is_shorter_file = true;
    return check;
  }
  check.proof = validator.proof();
  check.unchecked = validator.unchecked();
  check.worst_seam = validator.worst_seam();
  check.evidence = validator.evidence();
  if (size && check.length < *size) check.unchecked.push_back({check.length, *size});
  const bool is_smooth = check.proof == content::Proof::checksum || check.worst_seam < content::kFaintSeam;
  const bool is_proven = check.proof >= content::Proof::decode && check.unchecked.empty() && is_smooth;
  check.outcome = is_proven ? Outcome::proven : Outcome::consistent;
  return check;
}

Reading examine(const Grid& grid, const LostFile& file, const Head& head, Runs runs, std::uint64_t& work) {
  const std::uint64_t room = count_clusters(runs) * grid.cluster_bytes();
  Reading reading{.head = head, .runs = std::move(runs), .size = file.size.value_or(room)};
  work += budget::kStep;
  if (const auto validator = validator_for(grid, file, head)) {
    const RunsSource source{grid, reading.runs, reading.size};
    std::uint64_t allowed = 0;
    for (std::uint64_t end = 0; end < source.size() && validator->state() == Validator::State::going;) {
      end = std::min(source.size(), std::max(end, validator->position() + validator->skipping()) + budget::kMiB);
      allowed = budget::kOneReading.fixed + budget::kOneReading.factor * end;
      feed_up_to(*validator, source, end, allowed);
      if (validator->position() < end) break;
    }
    const bool is_cut_short = validator->state() == Validator::State::going && validator->position() < source.size();
    if (is_cut_short && validator->work() > allowed) {
      reading.check = {.unchecked = {{0, reading.size}}, .gave_up = true};
    } else if (file.size && source.size() < *file.size) {
      reading.check = {.outcome = Outcome::refuted, .length = validator->position(), .sure = validator->sure()};
    } else {
      reading.check = conclude(*validator, source, file.size);
    }
    work += validator->work();
  } else {
    reading.check.unchecked = {{0, reading.size}};
  }
  if (!file.size && reading.check.passed()) {
    reading.size = reading.check.length;
    reading.runs = first_clusters_of(reading.runs, grid.geometry.clusters_for(reading.size));
  }
  reading.fill = grid.fill_after(reading.runs.back().last(), reading.size);
  return reading;
}

}  // namespace fatinspect::recovery
