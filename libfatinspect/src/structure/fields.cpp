#include "structure/fields.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "text/unicode.hpp"

namespace fatinspect {
namespace {

std::string describe_content(Bytes bytes) {
  if (is_zero(bytes)) return "zeros";
  if (bytes.size() > 1 && is_uniform(bytes)) return fmt::format("all 0x{:02X}", bytes[0]);
  return bytes.size() > 8 ? fmt::format("{} bytes", bytes.size()) : "";
}

void add_remark(Field& field, std::string_view text) {
  if (text.empty()) return;
  if (!field.meaning.empty()) field.meaning += ": ";
  field.meaning += text;
}

}  // namespace

const Field* Structure::field_at(Offset offset) const {
  const auto field = std::ranges::find_if(fields, [&](const Field& each) { return each.extent().contains(offset); });
  return field == fields.end() ? nullptr : &*field;
}

std::string format_guid(Bytes bytes) {
  return fmt::format("{:08X}-{:04X}-{:04X}-{:04X}-{:012X}", little_endian(bytes.first(4)),
                     little_endian(bytes.subspan(4, 2)), little_endian(bytes.subspan(6, 2)),
                     big_endian(bytes.subspan(8, 2)), big_endian(bytes.subspan(10, 6)));
}

std::string format_serial(std::uint64_t serial) { return fmt::format("{:04X}-{:04X}", serial >> 16, serial & 0xFFFF); }

std::string name_bits(std::uint64_t value, std::initializer_list<std::string_view> names) {
  std::string text;
  for (const std::string_view name : names) {
    if ((value & 1) != 0 && !name.empty()) text += fmt::format("{}{}", text.empty() ? "" : ", ", name);
    value >>= 1;
  }
  return text.empty() ? "none" : text;
}

void remark(Structure& structure, const FieldSpec& spec, std::string_view text) {
  const auto field = std::ranges::find(structure.fields, spec.name, &Field::name);
  if (field != structure.fields.end()) field->meaning += fmt::format(": {}", text);
}

std::string judge_checksum(std::uint64_t stored, std::uint64_t computed) {
  return stored == computed ? "valid" : fmt::format("wrong, the bytes give 0x{:X}", computed);
}

std::string describe_boot_mark(std::uint64_t value) {
  return value == kBootMark ? "55 AA, as it should be" : "not 55 AA";
}

Annotator::Annotator(std::string title, Offset offset, Bytes bytes, CodePage code_page)
    : structure_{.title = std::move(title), .extent = {offset, bytes.size()}}, bytes_(bytes), code_page_(code_page) {}

void Annotator::add(FieldTable fields, std::size_t shift, std::string_view prefix) {
  for (const FieldSpec& field : fields) {
    if (field.end() + shift <= bytes_.size()) add(field.shifted(shift), prefix);
  }
}

Field& Annotator::add(const FieldSpec& field, std::string_view prefix) {
  const Bytes raw = bytes_of(bytes_, field);
  Field& added = structure_.fields.emplace_back(Field{.name = fmt::format("{}{}", prefix, field.name),
                                                      .offset = structure_.extent.offset + field.offset,
                                                      .raw = {raw.begin(), raw.end()},
                                                      .meaning = std::string{field.meaning}});
  const auto set_text = [&](const std::string& text, bool quoted) {
    added.value = text;
    added.shown = quoted ? '"' + text + '"' : text;
  };
  const std::uint64_t number = raw.size() <= 8 ? little_endian(raw) : 0;
  switch (field.kind) {
    case FieldKind::number: added.shown = std::to_string(number); break;
    case FieldKind::hex: added.shown = fmt::format("0x{:0{}X}", number, raw.size() * 2); break;
    case FieldKind::serial: added.shown = format_serial(number); break;
    case FieldKind::text: set_text(is_zero(raw) ? "" : code_page_.decode(trim_padding(raw)), true); break;
    case FieldKind::utf16: set_text(is_uniform(raw) && raw[0] == 0xFF ? "" : from_utf16le(raw), true); break;
    case FieldKind::guid: set_text(format_guid(raw), false); break;
    case FieldKind::bytes: added.shown = describe_content(raw); break;
  }
  if (field.kind == FieldKind::number || field.kind == FieldKind::hex || field.kind == FieldKind::serial) {
    added.value = number;
  }
  if (field.describe != nullptr) add_remark(added, field.describe(number));
  return added;
}

void Annotator::add_rest(std::string_view name, std::string_view meaning) {
  const std::size_t used =
      structure_.fields.empty() ? 0 : structure_.fields.back().extent().end() - structure_.extent.offset;
  if (used < bytes_.size()) add({name, used, bytes_.size() - used, FieldKind::bytes, meaning});
}

Field& Annotator::operator[](const FieldSpec& field) {
  const auto found = std::find_if(structure_.fields.rbegin(), structure_.fields.rend(),
                                  [&](const Field& each) { return each.name.ends_with(field.name); });
  if (found == structure_.fields.rend()) throw std::logic_error(fmt::format("{} was never added", field.name));
  return *found;
}

void Annotator::remark(const FieldSpec& field, std::string_view text) { add_remark((*this)[field], text); }

void Annotator::derive(std::string name, std::optional<std::uint64_t> value, std::string working) {
  structure_.derived.push_back({std::move(name), value, std::move(working)});
}

}  // namespace fatinspect
