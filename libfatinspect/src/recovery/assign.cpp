#include "recovery/assign.hpp"

#include "recovery/doubt.hpp"

namespace fatinspect::recovery {
namespace {

/// The higher, the less could be wrong with it.
int strength_of(const Reading& reading) {
  const Check& check = reading.check;
  if (check.outcome == Outcome::proven) return 5;
  if (is_checked_throughout(reading)) return 4;
  if (check.passed() && check.proof > content::Proof::structure) return 3;
  if (states_its_length(reading)) return 2;
  return reading.fill == Fill::zeros ? 1 : 0;
}

bool meets(const Board& board, FileId id, const Reading& reading, Standard standard) {
  // A picture inside a file, or the first piece of a stream, looks like a whole file but for the fill after its end.
  const bool may_be_part = !board.facts.files[id].size && reading.fill != Fill::zeros &&
                           board.habits.fills_with_zeros &&
                           (reading.fill == Fill::other || reading.check.proof < content::Proof::decode);
  if (may_be_part && standard != Standard::last) return false;
  if (standard == Standard::checked && !is_checked_throughout(reading)) return false;
  if (standard == Standard::anchored && strength_of(reading) == 0) return false;
  return board.holdings.are_open(reading.runs, id) && doubt_about(board, id, reading).empty();
}

}  // namespace

std::vector<FileId> rank_readings(const Board& board, std::span<const Attempt> attempts, Standard standard) {
  std::vector<FileId> ranked;
  for (FileId id = 0; id < attempts.size(); ++id) {
    const Attempt& attempt = attempts[id];
    if (!attempt.is_settled && attempt.reading && meets(board, id, *attempt.reading, standard)) ranked.push_back(id);
  }
  // Of two that fit the same bytes, the one with an entry has them, and of two entries the later.
  std::ranges::stable_sort(ranked, std::greater{}, [&](FileId id) {
    const LostFile& file = board.facts.files[id];
    const Reading& reading = *attempts[id].reading;
    return std::tuple{strength_of(reading), file.origin != Origin::nameless, -reading.cost,
                      std::max(file.times.created, file.times.modified)};
  });
  return ranked;
}

std::size_t settle(const Facts& facts, std::span<const FileId> ranked, std::span<Attempt> attempts,
                   Holdings& holdings) {
  std::size_t settled = 0;
  for (const FileId id : ranked) {
    Attempt& attempt = attempts[id];
    if (!holdings.are_open(attempt.reading->runs, id)) continue;
    holdings.add(id, facts.files[id].times, attempt.reading->runs);
    attempt.is_settled = true;
    ++settled;
  }
  return settled;
}

}  // namespace fatinspect::recovery
