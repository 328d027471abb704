// Any bytes, as a file under several names and as each kind of trash record.
#include <array>
#include <stdexcept>

#include "content/identify.hpp"
#include "content/trash_records.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fatinspect;
  const Bytes input{data, size};
  const content::MemorySource file{input};
  constexpr std::array kNames{"a.jpg", "a.txt", "a.pdf", "._a.jpg", "$I3F9K2A.png"};
  const Identity named = content::identify(file, kNames.at(size % kNames.size()));
  const Identity nameless = content::identify(file, "a.dat");
  if (nameless.contradicts_name) throw std::logic_error("a name that promises nothing was contradicted");
  if (named.mime != nameless.mime) throw std::logic_error("the name changed the type");

  std::vector<content::TrashRecord> records = content::parse_info2(input, CodePage{});
  for (const auto& record : {content::parse_bin_record(input), content::parse_trash_info(input)}) {
    if (record) records.push_back(*record);
  }
  for (const content::TrashRecord& record : records) {
    if (record.original_path.empty()) throw std::logic_error("a record without a path was taken");
    if (record.time && unix_seconds(*record.time) < 0) throw std::logic_error("a time before 1970 was taken");
  }
  return 0;
}
