#include "check/name_ledger.hpp"

#include <algorithm>
#include <map>

#include "base/bytes.hpp"

namespace fatinspect::checks {

void NameLedger::enter(const Entry& directory) {
  if (depth_ == pages_.size()) pages_.emplace_back();
  Page& page = pages_[depth_++];
  page.path = directory.path;
  page.text.clear();
  page.names.clear();
}

void NameLedger::add(const Entry& entry) {
  if (depth_ == 0 || entry.kind == EntryKind::label) return;
  if (entry.has_long_name) add_name(entry, entry.name, true);
  // In the wrong code page, two different short names could pass for one in two cases.
  if (!entry.short_name.empty()) add_name(entry, entry.short_name, false);
}

void NameLedger::add_name(const Entry& entry, std::string_view name, bool may_fold) {
  Page& page = pages_[depth_ - 1];
  const std::size_t start = page.text.size();
  if (is_ascii(as_bytes(name))) {
    page.text += name;
    for (char& each : std::span{page.text}.subspan(start))
      each = each >= 'a' && each <= 'z' ? static_cast<char>(each - 32) : each;
  } else {
    page.text += may_fold ? fold_name(volume_, name) : std::string{name};
  }
  const std::string_view folded = std::string_view{page.text}.substr(start);
  page.names.push_back({std::hash<std::string_view>{}(folded), entry.id, start, folded.size(), entry.name.size()});
  page.text += entry.name;
}

void NameLedger::leave() {
  Page& page = pages_[--depth_];
  const std::string_view text = page.text;
  const auto folded = [&](const Name& name) { return text.substr(name.start, name.length); };
  std::ranges::sort(page.names, [&](const Name& one, const Name& other) {
    if (one.hash != other.hash) return one.hash < other.hash;
    return std::pair{folded(one), one.id.offset} < std::pair{folded(other), other.id.offset};
  });
  // By the later entry, so that the order does not depend on the hash, and each is reported once.
  std::map<std::uint64_t, std::pair<const Name*, EntryId>> twins;
  for (std::size_t index = 1; index < page.names.size(); ++index) {
    const Name& name = page.names[index];
    const Name& before = page.names[index - 1];
    if (name.hash == before.hash && name.id != before.id && folded(name) == folded(before))
      twins.try_emplace(name.id.offset, &name, before.id);
  }
  for (const auto& [id, twin] : twins) {
    const std::string path = fmt::format("{}/{}", page.path == "/" ? "" : page.path,
                                         text.substr(twin.first->start + twin.first->length, twin.first->shown_length));
    report_(finding("duplicate_name", {volume_.geometry().offset + id, path},
                    "entry {} in this directory has the same long or short name", twin.second.offset));
  }
}

}  // namespace fatinspect::checks
