#include "fatinspect/known_hashes.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "base/bytes.hpp"
#include "hash/hash_list.hpp"

namespace fatinspect {
namespace {

/// In `text`, @a to @f stand for an MD5 of that digit, and @1 to @9 for a SHA-1.
std::string with_hashes(std::string_view text) {
  std::string list;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] != '@') {
      list += text[at];
      continue;
    }
    ++at;
    list.append(text[at] > '9' ? 32 : 40, text[at]);
  }
  return list;
}

/// The digit of each hash that is read, and a ! for each line that is not understood.
std::string digits_read_from(const std::string& list) {
  std::string digits;
  const auto byte_by_byte = [&](const ByteSink& sink) {
    for (const char& each : list) sink(as_bytes({&each, 1}));
  };
  const HashListSummary summary = read_hash_list(byte_by_byte, [&](std::string_view hash) { digits += hash[0]; });
  return digits + std::string(summary.odd_lines, '!');
}

std::string digits_in(std::string_view text) { return digits_read_from(with_hashes(text)); }

TEST(HashList, TakesTheHashAndNotTheNameOfASumLine) {
  EXPECT_EQ(digits_in("@a  @b\n@c *x,@d\n\\@1  a\\nb\n  @e \n# @f\n"), "ac1e");
  EXPECT_EQ(digits_in("MD5 (@b) = @a\n\\SHA1 (x) = @b) = @1\nMD5(x)= @c\nMD5  @d  C:\\x\nsha1:@2"), "a1cd2");
}

TEST(HashList, CountsOtherAlgorithmsAndBrokenHashesAsOdd) {
  EXPECT_EQ(digits_in("@a\nRMD160 (x) = @1\nMD5 (x) = @2\n@b0\n@c@c@c@c  sha512\n"), "a!!!!");
}

TEST(HashList, FollowsTheHeaderOfHashdeep) {
  EXPECT_EQ(digits_in("%%%% HASHDEEP-1.0\n%%%% size,md5,sha1,filename\n## $ hashdeep\n##\n3,@a,@1,@b\n3,@c,@2,\"a,@d\n"
                      "%%%% HASHDEEP-1.0\n%%%% size,sha1,tiger,filename\n3,@3,0,@e\n"),
            "a1c23");
}

TEST(HashList, TakesOnlyTheColumnsThatAHeaderCallsHashes) {
  EXPECT_EQ(
      digits_in("\"SHA-1\",\"MD5\",\"CRC32\",\"FileName\"\r\n\"@1\",\"@a\",\"0\",\"@b\"\r\n\"@2\",\"\",\"0\",\"a\"b\""),
      "1a2");
  EXPECT_EQ(digits_in("sep=;\nName;imphash;File hash\n@b;@c;@a\n#1.jpg;;@d\n;;\n@e;;\n"), "ad!");
  EXPECT_EQ(digits_in("Known files\nname\tmd5\n@b copy\t@a\n"), "a!");
  EXPECT_EQ(digits_in("name,md5\nhash,\n@b,@a\nx,@c,@d\n"), "a!!");
}

TEST(HashList, AQuotedCellMayHoldSeparatorsAndLineBreaks) {
  EXPECT_EQ(digits_in("name,md5\n\"x,@b,\"\"y\"\"\",@a\n\"x\n@d\ny\",@c\n"), "ac");
  EXPECT_EQ(digits_in("name,md5\n\"never closed,@a\nx,@b\ny,@c\n"), "bc!");
}

TEST(HashList, TellsTheColumnsOfATableWithoutAHeaderFromItsRows) {
  EXPECT_EQ(digits_in("@b,@a,@1\nphoto.jpg,@c,\n@2,@d,@3\n"), "a1cd3");
  EXPECT_EQ(digits_in("@b\t@a\nphoto.jpg\t@c\n"), "ac");
  EXPECT_EQ(digits_in("@a\t@b\n@c\tphoto.jpg\n"), "ac");
  EXPECT_THAT([] { (void)digits_in("@a,@b\n@c,@d\n"); },
              testing::ThrowsMessage<Error>(testing::HasSubstr("columns 1 and 2")));
}

TEST(HashList, ReadsEveryEncodingAndLineEnding) {
  const std::string list = with_hashes("@a  x\r\n@1  y\r@B\n");
  std::string little;
  std::string big;
  for (const char each : list) {
    little += std::string{each, '\0'};
    big += std::string{'\0', each};
  }
  for (const std::string& text : {"\uFEFF" + list, little, big, "\xFF\xFE" + little, "\xFE\xFF" + big})
    EXPECT_EQ(digits_read_from(text), "a1B");
  EXPECT_EQ(digits_read_from(with_hashes("@a  x") + '\0' + with_hashes("@b  caf\xE9") + '\0'), "ab");
}

TEST(HashList, RefusesWhatHoldsNoHash) {
  for (const char* text : {"", "# nothing\n", "name,md5\n", "words\n", "SQLite format 3\n@a\n"})
    EXPECT_THROW((void)digits_in(text), Error) << text;
}

TEST(KnownHashes, FindsEachHashOfSeveralListsInAnyCaseAndNoOther) {
  constexpr std::uint64_t kCount = 3000;
  const auto hash = [](std::uint64_t number) { return number * 0x9E3779B97F4A7C15; };
  KnownHashes known;
  for (const std::uint64_t start : {0U, 2U}) {
    std::string list;
    for (std::uint64_t number = start; number < kCount; number += 4) list += fmt::format("x,{:064X}\n", hash(number));
    EXPECT_EQ(known.add_list([&](const ByteSink& sink) { sink(as_bytes(list)); }).hashes, kCount / 4);
  }
  for (std::uint64_t number = 0; number < kCount; ++number)
    EXPECT_EQ(known.contains(fmt::format("{:064x}", hash(number))), number % 2 == 0) << number;
  EXPECT_THAT(known.algorithms(), testing::ElementsAre(Algorithm::sha256));
  EXPECT_FALSE(known.contains(std::string(32, '0')));
}

}  // namespace
}  // namespace fatinspect
