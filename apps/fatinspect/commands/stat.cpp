#include "commands/commands.hpp"
#include "fatinspect/text.hpp"
#include "output/records.hpp"
#include "output/table.hpp"

namespace fatinspect::app {
namespace {

void print_facts(Session& session, const Entry& entry) {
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
  facts.print(session.out.text());
  if (!entry.is_root()) session.out.text() << '\n';
}

void run_stat(Session& session) {
  const Entry entry = session.evidence.entry();
  const Volume& volume = session.evidence.volume();
  if (entry.needs_code_page || display_width(entry.short_name) != entry.short_name.size())
    session.messages.note_code_page(volume.code_page());
  session.out.wants_json() ? write_entry(session.out, entry) : print_facts(session, entry);
  print_structures(session.out, volume.annotate(entry));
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
          .run = run_stat};
}

}  // namespace fatinspect::app
