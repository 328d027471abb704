#include <map>

#include "check/checks.hpp"

namespace fatinspect {
namespace {

/// Runs `examine`, and passes on at most so many findings of each code.
void capped(const FindingSink& report, std::uint64_t most, const std::function<void(const FindingSink&)>& examine) {
  std::map<std::string_view, std::uint64_t> counts;
  examine([&](const Finding& found) {
    if (++counts[found.code] <= most || most == 0) report(found);
  });
  for (const auto& [code, count] : counts) {
    if (most != 0 && count > most)
      report(finding("findings_omitted", {}, "{} more findings of the code {} are not listed", count - most, code));
  }
}

}  // namespace

void check(const Disk& disk, const FindingSink& report, const CheckOptions& options) {
  capped(report, options.most_per_code, [&](const FindingSink& sink) {
    for (const Finding& found : disk.table().findings) sink(found);
    checks::gaps(disk, sink, options.progress);
  });
}

void check(const Volume& volume, const FindingSink& report, const CheckOptions& options) {
  capped(report, options.most_per_code, [&](const FindingSink& sink) {
    for (const Finding& found : volume.findings()) sink(found);
    checks::boot(volume, sink);
    checks::tables(volume, sink);
    checks::tree(volume, sink, options.progress);
    checks::hiding_places(volume, sink);
  });
}

}  // namespace fatinspect
