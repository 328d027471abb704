#include "base/bytes.hpp"
#include "platform/device_listing.hpp"
#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

auto is_at(const std::string& path) { return testing::Field(&Device::path, path); }

TEST(DeviceListing, ReadsSysfs) {
  const TemporaryFolder sysfs;
  const std::vector<std::pair<std::string, std::string>> files{{"sda/size", "1000\n"},
                                                               {"sda/removable", "0\n"},
                                                               {"sda/queue/logical_block_size", "4096\n"},
                                                               {"sda/device/model", "Big disk   \n"},
                                                               {"sdb/size", "0\n"},
                                                               {"sdb/removable", "1\n"},
                                                               {"loop0/size", "0\n"},
                                                               {"mmcblk0/size", "8\n"},
                                                               {"mmcblk0/removable", "0\n"},
                                                               {"mmcblk0/device/type", "SD\n"}};
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((sysfs / ("block/" + name)).parent_path());
    (void)sysfs.write("block/" + name, as_bytes(text));
  }
  const auto devices = platform::devices_in_sysfs(sysfs / ".");
  ASSERT_THAT(devices, ElementsAre(is_at("/dev/sda"), is_at("/dev/sdb"), is_at("/dev/mmcblk0")));
  EXPECT_EQ(devices[0].size, 512000U);
  EXPECT_EQ(devices[0].sector_size, 4096U);
  EXPECT_EQ(devices[0].removable, false);
  EXPECT_EQ(devices[0].model, "Big disk");
  EXPECT_EQ(devices[2].removable, true);
}

TEST(DeviceListing, PicksWholeDisksOnMacOsAndTheBsds) {
  EXPECT_THAT(
      platform::devices_among({"rdisk10", "rdisk2", "rdisk2s1", "disk2", "da0", "da0p1", "rsd1c", "rsd1a", "null"}),
      ElementsAre(is_at("/dev/da0"), is_at("/dev/rsd1c"), is_at("/dev/rdisk2"), is_at("/dev/rdisk10")));
}

TEST(DeviceListing, ReadsAWindowsDescriptor) {
  RawImage descriptor{Buffer(64)};
  descriptor.put_number(12, 8, 40 | std::uint64_t{50} << 32);
  descriptor.put(40, "Acme    ");
  descriptor.put(50, "Reader  ");
  Device device;
  platform::add_storage_descriptor(device, descriptor.bytes);
  EXPECT_EQ(device.model, "Acme Reader");
  EXPECT_EQ(device.removable, false);
  descriptor.put_number(28, 4, 7);
  platform::add_storage_descriptor(device, descriptor.bytes);
  EXPECT_EQ(device.removable, true);
}

}  // namespace
}  // namespace fatinspect::test
