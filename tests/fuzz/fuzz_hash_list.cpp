#include <cstdlib>
#include <string>

#include "hash/hash_list.hpp"

namespace {

using namespace fatinspect;

/// All that a list gives when it comes in pieces of `step` bytes.
std::string outcome_of(Bytes list, std::size_t step) {
  const auto read = [&](const ByteSink& sink) {
    for (std::size_t at = 0; at < list.size(); at += step) sink(list.subspan(at, std::min(step, list.size() - at)));
  };
  std::string outcome;
  const auto note = [&](std::string_view hash) {
    if (!algorithm_of_digest(hash)) std::abort();
    outcome += hash;
  };
  try {
    const HashListSummary summary = read_hash_list(read, note);
    return outcome + std::to_string(summary.odd_lines);
  } catch (const Error& error) {
    return error.what();
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const Bytes list{data, size};
  if (outcome_of(list, size + 1) != outcome_of(list, 7)) std::abort();
  KnownHashes known;
  try {
    known.add_list([&](const ByteSink& sink) { sink(list); });
  } catch (const Error&) {
    return 0;
  }
  read_hash_list([&](const ByteSink& sink) { sink(list); },
                 [&](std::string_view hash) {
                   if (!known.contains(hash)) std::abort();
                 });
  return 0;
}
