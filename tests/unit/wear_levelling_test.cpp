#include "image/wear_levelling.hpp"

#include "base/bytes.hpp"
#include "structure/crc32.hpp"
#include "support/helpers.hpp"

namespace fatinspect::test {
namespace {

/// Moves the spare sector step by step, as the driver does, and knows no formula for where a sector ends up.
class LevelledFlash : public RawImage {
 public:
  static constexpr std::size_t kPage = 4096;

  LevelledFlash(std::size_t pages, std::size_t state_pages)
      : RawImage{Buffer(pages * kPage, 0xFF)},
        volume(noise((pages - 2 * state_pages - 2) * kPage)),
        state_bytes_(state_pages * kPage) {
    put(kPage, volume);
    Offset at = bytes.size() - kPage;
    for (const std::size_t word : std::array<std::size_t, 8>{0, bytes.size(), kPage, kPage, 16, 16, 2, 32}) {
      put_number(at, 4, word);
      at += 4;
    }
    write_states();
  }

  void step(std::size_t count = 1) {
    for (; count > 0; --count) {
      const std::size_t next = (spare_ + 1) % positions();
      std::copy_n(&bytes[next * kPage], kPage, &bytes[spare_ * kPage]);
      for (std::size_t word = spare_ * 4; word < spare_ * 4 + 4; ++word) {
        RawImage number{Buffer(4)};
        number.put_number(0, 4, kDevice + word);
        for (const unsigned copy : {0U, 1U}) put_number(state(copy) + 64 + word * 4, 4, crc32_of(number.bytes, ~0U));
      }
      spare_ = next;
      if (spare_ != 0) continue;
      rounds_ = (rounds_ + 1) % (positions() - 1);
      write_states();
    }
  }

  [[nodiscard]] Offset state(unsigned copy) const { return positions() * kPage + copy * state_bytes_; }

  [[nodiscard]] bool reads_in_order() const {
    const auto ordered = undo_wear_levelling(image_from_bytes(bytes));
    return ordered != nullptr && as_text(ordered->read({0, volume.size()})) == volume;
  }

  std::string volume;

 private:
  static constexpr std::uint32_t kDevice = 0xFFFFFFF9;

  [[nodiscard]] std::size_t positions() const { return volume.size() / kPage + 1; }

  void write_states() {
    for (const Offset at : {state(0), state(1)}) {
      fill({at, state_bytes_}, 0xFF);
      fill({at, 64}, 0);
      put_number(at + 4, 4, positions());
      put_number(at + 8, 4, rounds_);
      put_number(at + 20, 4, kPage);
      put_number(at + 24, 4, 2);
      put_number(at + 28, 4, kDevice);
      put_number(at + 60, 4, crc32_of(Bytes{bytes}.subspan(at, 60), ~0U));
    }
  }

  std::size_t state_bytes_;
  std::size_t spare_ = 0;
  std::size_t rounds_ = 0;
};

TEST(WearLevelling, IsUndoneAfterEveryStepOfEveryRound) {
  LevelledFlash flash{9, 1};
  for (unsigned steps = 0; steps < 40; ++steps) {
    EXPECT_TRUE(flash.reads_in_order()) << steps;
    flash.step();
  }
}

TEST(WearLevelling, HasLongerStatesInAMebibyte) {
  LevelledFlash flash{256, 2};
  flash.step(251 + 250);
  EXPECT_TRUE(flash.reads_in_order());
}

TEST(WearLevelling, NeedsOnlyOneSoundState) {
  LevelledFlash flash{16, 1};
  flash.step(20);
  flash.bytes[flash.state(0) + 64 + 16] ^= 1;
  EXPECT_TRUE(flash.reads_in_order());
  flash.bytes[flash.state(0) + 8] ^= 2;
  EXPECT_TRUE(flash.reads_in_order());
  flash.bytes[flash.state(1) + 8] ^= 2;
  EXPECT_THAT(error_of([&] { (void)flash.reads_in_order(); }), HasSubstr("both records"));
}

TEST(WearLevelling, IsFoundInADumpOfTheWholeChip) {
  LevelledFlash flash{16, 1};
  flash.step(31);
  RawImage chip{Buffer(0x40000, 0xFF)};
  chip.put(0x8000, "\xAA\x50\x01\x81");
  chip.put_number(0x8004, 4, 0x20000);
  chip.put_number(0x8008, 4, flash.bytes.size());
  chip.put(0x20000, flash.bytes);
  const TemporaryFolder folder;
  const auto image = open_image(folder.write("chip.bin", chip.bytes));
  EXPECT_EQ(image->size(), chip.bytes.size());
  EXPECT_TRUE(as_text(image->read({0x20000 + 100, 3 * 4096})) == flash.volume.substr(100, 3 * 4096));
  EXPECT_EQ(image->read({0x8000, 2}), (Buffer{0xAA, 0x50}));
}

TEST(WearLevelling, LeavesOtherImagesAlone) {
  EXPECT_EQ(undo_wear_levelling(image_from_bytes(Buffer(0x10000))), nullptr);
  EXPECT_EQ(undo_wear_levelling(image_from_bytes(Buffer(100))), nullptr);
}

}  // namespace
}  // namespace fatinspect::test
