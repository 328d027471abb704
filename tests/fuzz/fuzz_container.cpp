// The input is one file, or several with a line between them. They are named as the segments of an E01 are, and a
// virtual disk can name the second as its parent or its extent.
#include <fmt/core.h>
#include <unistd.h>
#include <zlib.h>

#include <fstream>

#include "base/bytes.hpp"
#include "fatinspect/image.hpp"

namespace {

using namespace fatinspect;
namespace fs = std::filesystem;

constexpr std::string_view kNextFile = "\n-- next file --\n";
constexpr int kMostFiles = 4;

struct Folder {
  Folder() { fs::create_directory(path); }
  ~Folder() {
    std::error_code ignored;
    fs::remove_all(path, ignored);
  }

  fs::path path = fs::temp_directory_path() / fmt::format("fuzz-container-{}", getpid());
};

/// Writes the checksum of the `length` bytes at `start` after them.
void seal(Buffer& file, std::uint64_t start, std::uint64_t length) {
  if (start + length + 4 > file.size()) return;
  const uLong sum = adler32_z(1, &file[start], length);
  for (std::size_t byte = 0; byte < 4; ++byte) file[start + length + byte] = static_cast<std::uint8_t>(sum >> 8 * byte);
}

/// Hardly any change would get past an E01's checksums. Those of sections whose last spare byte is set stay wrong.
void mend_e01(Buffer& file) {
  constexpr std::size_t kDescriptorBytes = 76;
  constexpr std::size_t kTableHeaderBytes = 24;
  for (std::uint64_t at = 13; at + kDescriptorBytes + kTableHeaderBytes <= file.size();) {
    const std::uint64_t body = at + kDescriptorBytes;
    if (file[body - 5] == 0) {
      seal(file, at, kDescriptorBytes - 4);
      if (holds(file, at, "volume") || holds(file, at, "data")) seal(file, body, 1048);
      if (holds(file, at, "table")) {
        seal(file, body, kTableHeaderBytes - 4);
        seal(file, body + kTableHeaderBytes, std::uint64_t{4} * load_le<std::uint32_t>(&file[body]));
      }
    }
    const auto next = load_le<std::uint64_t>(&file[at + 16]);
    if (next <= at || next > file.size()) return;
    at = next;
  }
}

void write_files(const fs::path& folder, std::string_view input) {
  for (int number = 1; number <= kMostFiles; ++number) {
    const fs::path path = folder / fmt::format("disk.E{:02}", number);
    const Bytes part = as_bytes(input.substr(0, input.find(kNextFile)));
    input.remove_prefix(std::min(input.size(), part.size() + kNextFile.size()));
    fs::remove(path);
    if (part.empty()) continue;
    Buffer file(part.begin(), part.end());
    if (holds(file, 0, "EVF")) mend_e01(file);
    std::ofstream{path, std::ios::binary} << as_text(file);
  }
}

/// Reads around some stored ranges, and checks that a hole starts and ends with zeros.
void read_some(const Image& image) {
  constexpr std::uint64_t kStep = std::uint64_t{128} << 10;
  constexpr int kSteps = 4;
  Offset at = 0;
  for (int step = 0; step < kSteps && at < image.size(); ++step) {
    const Offset stored = image.skip_hole(at);
    if (stored < at || stored > image.size()) std::abort();
    if (stored > at && !(is_zero(image.read({at, 1})) && is_zero(image.read({stored - 1, 1})))) std::abort();
    static_cast<void>(image.read({stored, kStep}));
    at = stored + kStep;
  }
  static_cast<void>(image.read({image.size() - 1, 1}));
  static_cast<void>(image.unreadable());
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const Folder folder;
  write_files(folder.path, as_text({data, size}));
  try {
    read_some(*open_image(folder.path / "disk.E01"));
  } catch (const Error&) {
    // A refusal is an answer.
  }
  return 0;
}
