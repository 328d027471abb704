// Short ways to ask a volume the things that tests ask.
#pragma once

#include <gmock/gmock.h>

#include <filesystem>
#include <ostream>

#include "support/builder.hpp"

namespace fatinspect {

void PrintTo(const Run& run, std::ostream* out);
void PrintTo(const Extent& extent, std::ostream* out);

namespace test {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using testing::UnorderedElementsAre;

inline constexpr std::array kAllTypes{FatType::fat12, FatType::fat16, FatType::fat32, FatType::exfat};

/// Runs a test on each of the four types.
class EachType : public testing::TestWithParam<FatType> {
 protected:
  /// "A.TXT" as the builder takes it for this type.
  [[nodiscard]] static std::string named(std::string_view name);

  VolumeBuilder builder_{{.type = GetParam()}};
};

[[nodiscard]] std::string type_name(const testing::TestParamInfo<FatType>& info);

/// "A.TXT" as "A       TXT".
[[nodiscard]] std::string short_name(std::string_view name);

/// The offset of a sector of 512 bytes.
[[nodiscard]] constexpr Offset sector(std::uint64_t number) { return number * 512; }

/// Inside a test, `Run` names a member of GoogleTest's class.
[[nodiscard]] constexpr fatinspect::Run run(std::uint32_t first, std::uint32_t count) {
  return {Cluster{first}, count};
}
[[nodiscard]] Clusters range(std::uint32_t first, std::uint32_t count);

/// Bytes in which no cluster repeats another.
[[nodiscard]] std::string noise(std::size_t size, unsigned seed = 1);

[[nodiscard]] std::vector<std::string> paths(const Volume& volume, WalkOptions options = {.recursive = true});
[[nodiscard]] std::string text_of(const Volume& volume, const Content& content);
[[nodiscard]] std::string text_of(const Volume& volume, std::string_view path);
[[nodiscard]] std::vector<std::string> codes(const Findings& findings);
[[nodiscard]] const Field& field(const Structure& structure, std::string_view name);

/// The message of the Error that `action` throws; empty if it throws none.
[[nodiscard]] std::string error_of(const std::function<void()>& action);

/// Notes where it is read, and can give up at one place. It knows where its zeros are, as a sparse file does.
class WatchedImage final : public Image {
 public:
  explicit WatchedImage(Buffer bytes) : Image(bytes.size(), {.format = "device"}), bytes_(std::move(bytes)) {}

  [[nodiscard]] Offset skip_hole(Offset offset) const override;

  mutable std::vector<Offset> reads;
  std::optional<Offset> fatal;

 private:
  Bytes fetch(Extent extent, Buffer& scratch) const override;

  Buffer bytes_;
};

/// An empty folder that goes with this object.
class TemporaryFolder {
 public:
  TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder();

  [[nodiscard]] std::filesystem::path operator/(std::string_view name) const;
  [[nodiscard]] std::filesystem::path write(std::string_view name, Bytes bytes) const;

 private:
  std::filesystem::path path_;
};

[[nodiscard]] std::string read_file(const std::filesystem::path& path);

}  // namespace test
}  // namespace fatinspect
