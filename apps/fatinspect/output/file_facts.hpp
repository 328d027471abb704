// What --identify and stat add to an entry.
#pragma once

#include "fatinspect/trash.hpp"
#include "output/printer.hpp"

namespace fatinspect::app {

struct FileFacts {
  Identity identity;
  std::optional<Trashed> trashed;

  /// What the time inside the file is of: "taken", or "saved" for a document.
  [[nodiscard]] const char* time_word() const {
    return identity.category == FileCategory::document ? "saved" : "taken";
  }
};

/// An `entry` record, with the keys for `facts`.
void write_entry(Printer& printer, const Entry& entry, const FileFacts& facts);

/// In one line, for a listing; empty if nothing is known.
[[nodiscard]] std::string describe_facts(const Printer& printer, const FileFacts& facts);

}  // namespace fatinspect::app
