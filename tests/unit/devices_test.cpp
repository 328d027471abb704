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

TEST(DeviceListing, CallsNoUsbDiskInternalThoughItSaysItIsFixed) {
  const auto is_internal = [](std::uint32_t bus, bool removable) {
    RawImage descriptor{Buffer(40)};
    descriptor.put_number(10, 1, removable ? 1 : 0);
    descriptor.put_number(28, 4, bus);
    return platform::is_internal_disk(descriptor.bytes);
  };
  for (const std::uint32_t sata_or_nvme : {11U, 17U}) EXPECT_TRUE(is_internal(sata_or_nvme, false));
  // Unknown, FireWire, USB, iSCSI, SD, MMC, and a mounted VHD.
  for (const std::uint32_t bus : {0U, 4U, 7U, 9U, 12U, 13U, 15U}) EXPECT_FALSE(is_internal(bus, false)) << bus;
  EXPECT_FALSE(is_internal(11, true));
  EXPECT_FALSE(platform::is_internal_disk({}));
}

TEST(DiskNodes, OverlapWhereOneIsAPartOfTheOther) {
  using Names = std::vector<std::pair<std::string_view, std::string_view>>;
  for (const auto& [one, other] : Names{{"rdisk2", "/dev/disk2s1"},
                                        {"disk2s1", "rdisk2s1"},
                                        {"da0", "da0p1"},
                                        {"ada0s1", "ada0s1a"},
                                        {"rsd1c", "sd1i"},
                                        {"da0p2", "da0p2.eli"}}) {
    EXPECT_TRUE(platform::disk_nodes_overlap(one, other, "c")) << one;
    EXPECT_TRUE(platform::disk_nodes_overlap(other, one, "c")) << one;
  }
  for (const auto& [one, other] : Names{{"rdisk2", "disk21s1"},
                                        {"disk2s1", "disk2s10"},
                                        {"da0", "ada0p1"},
                                        {"rsd1d", "sd1i"},
                                        {"da0p1", "da0p2"},
                                        {"da0", ""},
                                        {"", ""}}) {
    EXPECT_FALSE(platform::disk_nodes_overlap(one, other, "c")) << one;
    EXPECT_FALSE(platform::disk_nodes_overlap(other, one, "c")) << one;
  }
  EXPECT_TRUE(platform::disk_nodes_overlap("rsd1d", "sd1e", "cd"));
}

}  // namespace
}  // namespace fatinspect::test
