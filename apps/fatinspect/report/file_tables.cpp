#include "report/file_tables.hpp"

#include <algorithm>

#include "output/records.hpp"

namespace fatinspect::app::report {
namespace {

using html::PagedTable;

/// `columns`, and then what reading a file tells. They go in a line under the row.
std::vector<PagedTable::Column> with_content_columns(std::vector<PagedTable::Column> columns) {
  columns.push_back({"Taken", "detail"});
  columns.push_back({"Device", "detail"});
  for (const std::string_view title : kAlgorithmTitles) columns.push_back({title, "detail hash"});
  return columns;
}

html::Row with_content(const Session& session, html::Row row, const Identity& identity, const Digests& digests) {
  row.push_back(time_text(session, identity.taken));
  row.push_back(identity.device);
  row.insert(row.end(), digests.begin(), digests.end());
  return row;
}

/// A path alone does not tell the volume.
std::string placed_path(const Examination& found, std::optional<unsigned> partition, const std::string& path) {
  const bool is_ambiguous = partition && found.volumes.size() > 1;
  return is_ambiguous ? fmt::format("partition {}: {}", *partition, path) : path;
}

std::string found_by(const Examination& found, const Recovery& result) {
  if (result.nameless) return "content";
  if (result.entry.orphan) return "lost directory";
  if (!result.entry.deleted) return "live entry";
  // The entries of an earlier file system count as deleted, though nobody may have deleted them.
  return found.inferences.empty() ? "deleted entry" : "former entry";
}

/// The MIME types of office documents would take four lines.
std::string type_text(const Identity& identity) {
  constexpr std::size_t kLongest = 32;
  return identity.mime.size() > kLongest ? identity.extension : identity.mime;
}

std::string start_text(const Content& content) {
  const auto piece = std::ranges::find(content.pieces, false, &Content::Piece::zeros);
  return piece == content.pieces.end() ? "" : std::to_string(piece->extent.offset);
}

std::string state_text(const Entry& entry, const LiveFile& file) {
  if (entry.deleted) return "deleted";
  if (file.state == LiveFile::State::incomplete) return "incomplete";
  return file.state == LiveFile::State::unchecked ? "unchecked" : "";
}

}  // namespace

void write_recovered(const Session& session, Output& out, const Examination& found) {
  PagedTable table{out,
                   with_content_columns({{"Path", "text"},
                                         {"Verdict", "state"},
                                         {"Found by", "word"},
                                         {"Size", "number"},
                                         {"Type", "type"},
                                         {"Created", "time"},
                                         {"Modified", "time"},
                                         {"Accessed", "time"},
                                         {"Offset", "number"},
                                         {"Evidence", "detail line"}}),
                   found.recovered.empty() ? "No deleted or lost file was found." : "None passes the filters."};
  for (const RecoveredFile& file : found.recovered) {
    if (!file.is_listed) continue;
    const Recovery& result = file.recovery;
    const Entry& entry = result.entry;
    table.add(with_content(session,
                           {placed_path(found, result.partition, entry.path), std::string{name_of(result.verdict)},
                            found_by(found, result), std::to_string(entry.size), type_text(file.identity),
                            time_text(session, entry.created), time_text(session, entry.modified),
                            time_text(session, entry.accessed), start_text(result.content), result.evidence},
                           file.identity, file.digests));
  }
  table.finish();
}

void write_mismatches(Output& out, const Examination& found) {
  PagedTable table{out, {{"Path", "text"}, {"State", "state"}, {"Its content", "type"}}, "None passes the filters."};
  for (const Mismatch& file : found.mismatches) {
    if (!file.is_listed) continue;
    table.add({placed_path(found, file.partition, file.path), std::string{file.state},
               file.mime.empty() ? "of no known type" : file.mime});
  }
  table.finish();
}

void write_trashed(const Session& session, Output& out, const Examination& found) {
  PagedTable table{out,
                   {{"Original path", "text"},
                    {"Trashed", "time"},
                    {"State", "state"},
                    {"Path", "text"},
                    {"According to", "detail"}},
                   "None passes the filters."};
  for (const TrashedFile& file : found.trashed) {
    if (!file.is_listed) continue;
    const Trashed& origin = file.origin;
    std::string state = file.is_deleted ? "deleted" : "live";
    if (origin.is_record) state = "record only";
    table.add({origin.original_path, time_text(session, origin.time), state,
               placed_path(found, file.partition, file.path),
               origin.record + (origin.record_is_deleted ? " (deleted)" : "")});
  }
  table.finish();
}

void write_entries(const Session& session, Filters& filters, Output& out, const ExaminedVolume& examined) {
  PagedTable table{out,
                   with_content_columns({{"Path", "text"},
                                         {"State", "state"},
                                         {"Size", "number"},
                                         {"Type", "type"},
                                         {"Created", "time"},
                                         {"Modified", "time"},
                                         {"Accessed", "time"},
                                         {"Attributes", "code"},
                                         {"Cluster", "number"},
                                         {"Id", "number"}}),
                   filters.is_set() ? "No file passes the filters." : "No entry was found."};
  const Volume& volume = examined.volume;
  const LiveFile unread;
  volume.walk(volume.root(), {.recursive = true, .deleted = true}, [&](const Entry& entry) {
    const auto known = examined.files.find(entry.id.offset);
    const bool was_read = !entry.deleted && known != examined.files.end();
    const LiveFile& file = was_read ? known->second : unread;
    if (!(was_read ? file.is_listed : filters.accepts(volume, entry))) return true;
    table.add(
        with_content(session,
                     {entry.kind == EntryKind::dir ? entry.path + '/' : entry.path, state_text(entry, file),
                      std::to_string(entry.size), type_text(file.identity), time_text(session, entry.created),
                      time_text(session, entry.modified), time_text(session, entry.accessed), attribute_letters(entry),
                      std::to_string(entry.first_cluster.number), std::to_string(entry.id.offset)},
                     file.identity, file.digests));
    return true;
  });
  table.finish();
}

}  // namespace fatinspect::app::report
