// The parts of an examination.
#pragma once

#include "base/bytes.hpp"
#include "base/findings.hpp"
#include "fatinspect/check.hpp"
#include "volume/state.hpp"

namespace fatinspect::checks {

/// Boot sectors, their backups, labels and state flags.
void boot(const Volume& volume, const FindingSink& report);

/// The heads and copies of the FAT, and exFAT's two tables.
void tables(const Volume& volume, const FindingSink& report);

/// Every live entry and its chain, and then the clusters that none of them owns.
void tree(const Volume& volume, const FindingSink& report, const Progress& progress);

/// Reserved sectors and slack.
void hiding_places(const Volume& volume, const FindingSink& report);

void gaps(const Disk& disk, const FindingSink& report, const Progress& progress);

/// The first byte of `extent` in a sector that is not blank. Wiped and new sectors hold one repeated byte.
[[nodiscard]] std::optional<Offset> first_data(const Image& image, Extent extent, bool (*is_blank)(Bytes) = is_uniform);

}  // namespace fatinspect::checks
