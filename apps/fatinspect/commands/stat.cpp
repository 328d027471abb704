#include <algorithm>

#include "commands/commands.hpp"
#include "fatinspect/text.hpp"
#include "output/file_facts.hpp"
#include "output/records.hpp"
#include "output/table.hpp"

namespace fatinspect::app {
namespace {

bool is_efs_encrypted(const Structures& slots) {
  constexpr std::uint8_t kEncryptedBit = 0x01;
  const auto marks_it = [](const Field& field) {
    return field.name == "DIR_NTRes" && (field.raw.front() & kEncryptedBit) != 0;
  };
  return std::ranges::any_of(slots, [&](const Structure& slot) { return std::ranges::any_of(slot.fields, marks_it); });
}

void add_file_facts(Table& table, const Printer& printer, const FileFacts& facts) {
  const Identity& identity = facts.identity;
  if (!identity.mime.empty() || identity.contradicts_name) {
    table.add({"content", fmt::format("{}{}", identity.mime.empty() ? "unknown" : identity.mime,
                                      identity.contradicts_name ? ", which is not what its name says" : "")});
  }
  if (!identity.device.empty()) table.add({"device", identity.device});
  if (const auto taken = printer.in_zone(identity.taken)) table.add({facts.time_word(), iso8601(*taken)});
  if (!facts.trashed) return;
  const Trashed& trashed = *facts.trashed;
  const auto time = printer.in_zone(trashed.time);
  table.add({trashed.is_record ? "record of" : "original path", trashed.original_path});
  table.add({"trashed", time ? iso8601(*time) : "not set, or invalid"});
  if (!trashed.is_record)
    table.add({"according to", trashed.record + (trashed.record_is_deleted ? "  (deleted)" : "")});
}

void print_facts(Session& session, const Entry& entry, const FileFacts& file_facts, bool is_encrypted) {
  session.out.text().untrusted(entry.path + (entry.deleted ? "  (deleted)" : ""), style::kTitle) << "\n\n";
  const auto time = [&](const std::optional<Timestamp>& stamp) {
    return stamp ? iso8601(*session.out.in_zone(stamp)) : "not set, or invalid";
  };
  Table facts;
  facts.add({"id", entry.id.offset});
  facts.add({"kind", fmt::format("{} ({})", name_of(entry.kind), attribute_letters(entry))});
  if (!entry.short_name.empty()) facts.add({"short name", entry.short_name});
  facts.add({"size", entry.size < 1024 ? counted(entry.size, "byte")
                                       : fmt::format("{} bytes ({})", entry.size, format_size(entry.size))});
  if (entry.valid_size != entry.size) facts.add({"valid size", counted(entry.valid_size, "byte")});
  facts.add({"first cluster", entry.first_cluster.number});
  if (!entry.is_root()) {
    facts.add({"created", time(entry.created)});
    facts.add({"modified", time(entry.modified)});
    facts.add({"accessed", time(entry.accessed)});
  }
  if (is_encrypted) {
    facts.add({"encrypted", entry.kind == EntryKind::dir
                                ? "Windows encrypts new files in it with EFS"
                                : "with Windows' EFS; its content can't be read without the owner's key"});
  }
  add_file_facts(facts, session.out, file_facts);
  facts.print(session.out.text());
  if (!entry.is_root()) session.out.text() << '\n';
}

void run_stat(Session& session) {
  const Entry entry = session.evidence.entry();
  const Volume& volume = session.evidence.volume();
  if (entry.needs_code_page || display_width(entry.short_name) != entry.short_name.size())
    session.messages.note_code_page(volume.code_page());
  const Structures slots = volume.annotate(entry);
  Identifier files{volume, {.few_files = true}};
  const FileFacts facts{files.identify(entry), Trash{files}.find(entry)};
  if (session.out.wants_json()) {
    write_entry(session.out, entry, facts);
  } else {
    print_facts(session, entry, facts, is_efs_encrypted(slots));
  }
  print_structures(session.out, slots);
  if (entry.deleted) {
    if (!session.out.wants_json())
      session.out.text() << "\nThe entry is deleted; chain works out where its content lay.\n";
    return;
  }
  const Chain chain = volume.chain_of(entry);
  if (session.out.wants_json()) {
    write_chain(session.out, volume, chain, &entry, describe_end(chain)).add_text("verdict", "").end();
  } else {
    print_runs(session.out, volume, chain.runs);
  }
  if (!chain.is_whole()) session.messages.warn_incomplete("the chain is broken: " + describe_end(chain));
}

}  // namespace

Command stat_command() {
  return {.name = "stat",
          .summary = "Annotate every slot of one entry, and list its extents",
          .operands = Operands::image_and_path,
          .options = {option::kEntry},
          .examples = {{"disk.img '/My Documents/report.docx'", "Long-name slots, the short entry, the clusters"},
                       {"disk.img --entry 7741440", "One of several deleted entries of the same name"}},
          .scope = Scope::volume,
          .run = run_stat};
}

}  // namespace fatinspect::app
