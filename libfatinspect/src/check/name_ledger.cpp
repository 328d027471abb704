#include "check/name_ledger.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <tuple>

#include "base/bytes.hpp"

namespace fatinspect::checks {
namespace {

/// Blind to the bit that tells the cases of ASCII apart, so that most names need no folding.
std::uint64_t rough_hash(std::string_view name) {
  std::uint64_t hash = name.size();
  const auto mix = [&](std::uint64_t word) {
    hash = (hash ^ (word | 0x2020'2020'2020'2020)) * 0x9E37'79B9'7F4A'7C15;
    hash ^= hash >> 32;
  };
  const Bytes bytes = as_bytes(name);
  for (std::size_t at = 0; at + 8 < bytes.size(); at += 8) mix(load_le<std::uint64_t>(&bytes[at]));
  mix(bytes.size() < 8 ? little_endian(bytes) : load_le<std::uint64_t>(bytes.last(8).data()));
  mix(0);
  return hash;
}

}  // namespace

void NameLedger::enter(const Entry& directory) {
  if (depth_ == pages_.size()) pages_.emplace_back();
  Page& page = pages_[depth_++];
  page.path = directory.path;
  page.text.clear();
  page.names.clear();
}

void NameLedger::add(const Entry& entry) {
  if (depth_ == 0 || entry.kind == EntryKind::label) return;
  Page& page = pages_[depth_ - 1];
  const Name record{.id = entry.id,
                    .start = page.text.size(),
                    .shown_length = static_cast<std::uint32_t>(entry.name.size()),
                    .short_length = static_cast<std::uint32_t>(entry.short_name.size())};
  (page.text += entry.name) += entry.short_name;
  const auto add_name = [&](std::string_view name, bool is_long) {
    Name& added = page.names.emplace_back(record);
    added.is_long = is_long;
    added.hash = is_ascii(as_bytes(name)) ? rough_hash(name) : rough_hash(folded(page, added));
  };
  if (entry.has_long_name) add_name(entry.name, true);
  if (!entry.short_name.empty()) add_name(entry.short_name, false);
}

std::string NameLedger::folded(const Page& page, const Name& name) const {
  std::string text = name.is_long ? page.text.substr(name.start, name.shown_length)
                                  : page.text.substr(name.start + name.shown_length, name.short_length);
  // In the wrong code page, two different short names could pass for one in two cases.
  if (!is_ascii(as_bytes(text))) return name.is_long ? fold_name(volume_, text) : text;
  for (char& each : text) each = each >= 'a' && each <= 'z' ? static_cast<char>(each - 32) : each;
  return text;
}

bool NameLedger::may_have_twins(const Page& page) {
  table_.assign(std::bit_ceil(4 * page.names.size()), 0);
  const std::size_t mask = table_.size() - 1;
  // Names that were made to collide get the sort, whose time they cannot spoil.
  std::size_t steps_left = 4 * page.names.size();
  for (std::uint32_t index = 0; index < page.names.size(); ++index) {
    const Name& name = page.names[index];
    std::size_t place = name.hash & mask;
    for (; table_[place] != 0; place = (place + 1) & mask) {
      const Name& other = page.names[table_[place] - 1];
      if (--steps_left == 0 || (other.hash == name.hash && other.id != name.id)) return true;
    }
    table_[place] = index + 1;
  }
  return false;
}

void NameLedger::leave() {
  Page& page = pages_[--depth_];
  if (!may_have_twins(page)) return;
  std::ranges::sort(page.names, {}, &Name::hash);
  // By the later entry, so that the order does not depend on the hash, and each is reported once.
  std::map<std::uint64_t, std::pair<const Name*, std::uint64_t>> twins;
  for (auto first = page.names.begin(); first != page.names.end();) {
    const auto end = std::find_if(first, page.names.end(), [&](const Name& name) { return name.hash != first->hash; });
    std::vector<std::tuple<std::string, std::uint64_t, const Name*>> alike;
    for (; first != end; ++first) alike.emplace_back(folded(page, *first), first->id.offset, &*first);
    std::ranges::sort(alike);
    for (std::size_t index = 1; index < alike.size(); ++index) {
      const auto& [text, id, name] = alike[index];
      const auto& [text_before, id_before, name_before] = alike[index - 1];
      if (id == id_before || text != text_before) continue;
      std::uint64_t& earlier = twins.try_emplace(id, name, id_before).first->second.second;
      earlier = std::min(earlier, id_before);
    }
  }
  for (const auto& [id, twin] : twins) {
    const std::string path = fmt::format("{}/{}", page.path == "/" ? "" : page.path,
                                         page.text.substr(twin.first->start, twin.first->shown_length));
    report_(finding("duplicate_name", {volume_.geometry().offset + id, path},
                    "entry {} in this directory has the same long or short name", twin.second));
  }
}

}  // namespace fatinspect::checks
