#include "support/helpers.hpp"

#include <algorithm>
#include <fstream>
#include <numeric>
#include <random>
#include <sstream>

#include "base/bytes.hpp"
#include "fatinspect/text.hpp"

namespace fatinspect {

void PrintTo(const Run& run, std::ostream* out) { *out << run.first.number << '+' << run.count; }
void PrintTo(const Extent& extent, std::ostream* out) { *out << extent.offset << '+' << extent.length; }

namespace test {

std::string EachType::named(std::string_view name) {
  return GetParam() == FatType::exfat ? std::string{name} : short_name(name);
}

std::string type_name(const testing::TestParamInfo<FatType>& info) { return std::string{name_of(info.param)}; }

std::string short_name(std::string_view name) {
  const std::size_t dot = std::min(name.find('.'), name.size());
  std::string padded{name.substr(0, dot)};
  padded.resize(8, ' ');
  padded += name.substr(std::min(dot + 1, name.size()));
  padded.resize(11, ' ');
  return padded;
}

Clusters range(std::uint32_t first, std::uint32_t count) {
  Clusters clusters(count);
  std::iota(clusters.begin(), clusters.end(), first);
  return clusters;
}

std::string noise(std::size_t size, unsigned seed) {
  std::mt19937 random{seed};
  std::string bytes(size, '\0');
  for (char& byte : bytes) byte = static_cast<char>(random());
  return bytes;
}

std::vector<std::string> paths(const Volume& volume, WalkOptions options) {
  std::vector<std::string> found;
  options.on_loss = [&](const Finding& loss) { found.push_back('!' + std::string{loss.code}); };
  volume.walk(volume.root(), options, [&](const Entry& entry) {
    found.push_back(entry.path);
    return true;
  });
  return found;
}

std::string text_of(const Volume& volume, const Content& content) {
  std::string text;
  volume.read(content, [&](Bytes bytes) { text += as_text(bytes); });
  return text;
}

std::string text_of(const Volume& volume, std::string_view path) {
  return text_of(volume, volume.content(volume.find(path)));
}

std::vector<std::string> codes(const Findings& findings) {
  std::vector<std::string> found;
  for (const Finding& finding : findings) found.emplace_back(finding.code);
  return found;
}

const Field& field(const Structure& structure, std::string_view name) {
  return structure.fields.at(
      static_cast<std::size_t>(std::ranges::find(structure.fields, name, &Field::name) - structure.fields.begin()));
}

std::string error_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return {};
}

Offset WatchedImage::skip_hole(Offset offset) const {
  while (offset < bytes_.size() && bytes_[offset] == 0) ++offset;
  return offset;
}

Bytes WatchedImage::fetch(Extent extent, Buffer& /*scratch*/) const {
  if (extent.offset == fatal) throw Error("the medium is gone");
  reads.push_back(extent.offset);
  return Bytes{bytes_}.subspan(extent.offset, extent.length);
}

TemporaryFolder::TemporaryFolder()
    : path_(std::filesystem::temp_directory_path() / ("fatinspect-test-" + std::to_string(std::random_device{}()))) {
  std::filesystem::create_directory(path_);
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::filesystem::path TemporaryFolder::operator/(std::string_view name) const { return path_ / path_from_utf8(name); }

std::filesystem::path TemporaryFolder::write(std::string_view name, Bytes bytes) const {
  std::ofstream{*this / name, std::ios::binary} << as_text(bytes);
  return *this / name;
}

std::string read_file(const std::filesystem::path& path) {
  std::ostringstream text;
  text << std::ifstream{path, std::ios::binary}.rdbuf();
  return text.str();
}

}  // namespace test
}  // namespace fatinspect
