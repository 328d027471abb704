// How the library's values appear in text and JSON, for those that several commands show.
#pragma once

#include "fatinspect/disk.hpp"
#include "output/messages.hpp"
#include "output/printer.hpp"

namespace fatinspect::app {

/// As a table, or as `field` and `derived` records.
void print_structures(Printer& printer, const Structures& structures);

/// "26 00", shortened if there are many.
[[nodiscard]] std::string spaced_bytes(Bytes bytes, std::size_t most = 8);

void write_entry(Printer& printer, const Entry& entry);

/// "drhsa", with a dash for each attribute that is not set.
[[nodiscard]] std::string attribute_letters(const Entry& entry);

/// The table with its partitions and gaps.
void print_partitions(Printer& printer, const PartitionTable& table);

void print_volume(Printer& printer, Messages& messages, const Disk& disk, const Volume& volume);

/// Where `runs` lie: clusters, sectors of the volume and of the disk, bytes.
void print_runs(Printer& printer, const Volume& volume, const Runs& runs);

/// A `chain` record, still open for more keys.
[[nodiscard]] JsonObject write_chain(Printer& printer, const Volume& volume, const Chain& chain, const Entry* owner,
                                     std::string_view why_it_ends);

}  // namespace fatinspect::app
