#include "fatinspect/output_file.hpp"

#include <algorithm>

#include "fatinspect/text.hpp"
#include "platform/output_file.hpp"

namespace fatinspect {

struct OutputFile::Impl : platform::PendingFile {
  using PendingFile::PendingFile;
};

bool would_change(const Image& evidence, const std::filesystem::path& path) {
  return std::ranges::any_of(evidence.info().files,
                             [&](const std::filesystem::path& file) { return platform::is_stored_in(path, file); });
}

OutputFile::OutputFile(const std::filesystem::path& path, const Image& evidence) {
  if (would_change(evidence, path))
    throw Error("writing to " + to_utf8(path) + " would change the evidence; choose another disk or name");
  if (platform::occupant_of(platform::long_form(path)) != platform::Occupant::none) {
    throw Error(to_utf8(path) + " exists already, and nothing is ever replaced; choose another name");
  }
  impl_ = std::make_unique<Impl>(platform::long_form(path));
}

OutputFile::~OutputFile() = default;

void OutputFile::write(Bytes bytes) { impl_->write(bytes); }

void OutputFile::commit() { impl_->commit({}); }

}  // namespace fatinspect
