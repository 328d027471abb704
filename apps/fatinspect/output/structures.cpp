#include "fatinspect/text.hpp"
#include "output/records.hpp"
#include "output/table.hpp"

namespace fatinspect::app {
namespace {

void write_structure(Printer& printer, const Structure& structure) {
  for (const Field& field : structure.fields) {
    printer.volume_record("field")
        .add("structure", structure.title)
        .add("name", field.name)
        .add("offset", field.offset)
        .add("size", field.raw.size())
        .add("raw", to_hex(field.raw))
        .add("value", field.value)
        .add_text("meaning", field.meaning)
        .end();
  }
  for (const Derived& derived : structure.derived) {
    printer.volume_record("derived")
        .add("structure", structure.title)
        .add("name", derived.name)
        .add("value", derived.value)
        .add("working", derived.working)
        .end();
  }
}

void print_structure(Output& out, const Structure& structure) {
  out.untrusted(structure.title, style::kTitle) << "\n\n";
  Table fields{{"offset", "bytes", "field", "value", "meaning"}};
  for (const Field& field : structure.fields) {
    fields.add({fmt::format("0x{:03X}", field.offset - structure.extent.offset),
                spaced_bytes(field.raw),
                {field.name, style::kName},
                field.shown,
                field.meaning});
  }
  fields.print(out);
  if (structure.derived.empty()) return;
  Table derived;
  for (const Derived& each : structure.derived) derived.add({{each.name, style::kName}, each.working});
  derived.print(out << '\n');
}

}  // namespace

std::string spaced_bytes(Bytes bytes, std::size_t most) {
  std::string text;
  for (const std::uint8_t byte : bytes.first(bytes.size() > most ? most - 1 : bytes.size())) {
    text += fmt::format("{}{:02X}", text.empty() ? "" : " ", byte);
  }
  return bytes.size() > most ? text + " …" : text;
}

void print_structures(Printer& printer, const Structures& structures) {
  for (const Structure& structure : structures) {
    if (printer.wants_json()) {
      write_structure(printer, structure);
    } else {
      print_structure(printer.text() << (&structure == structures.data() ? "" : "\n"), structure);
    }
  }
}

}  // namespace fatinspect::app
