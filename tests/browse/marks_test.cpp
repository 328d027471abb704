#include "session/marks.hpp"

#include <fmt/core.h>

#include "support.hpp"

namespace fatinspect::app {
namespace {

class MarksFile : public testing::Test {
 protected:
  void write(const std::string& text) const { std::ofstream{path_from_utf8(name), std::ios::binary} << text; }
  [[nodiscard]] std::string text() const { return text_in(path_from_utf8(name)); }
  [[nodiscard]] std::string heading() const {
    write("");
    add_marks(name, *image, {});
    return text().substr(0, text().find('\n') + 1);
  }
  static auto refuses(const std::string& words) { return testing::ThrowsMessage<Error>(testing::HasSubstr(words)); }

  ScratchFolder folder;
  std::string name = folder.name_of("marks.txt");
  std::shared_ptr<const Image> image = open_image(sample_path());
  std::vector<Mark> one{{Mark::Kind::range, 446, 16, "", "the first partition"}};
};

TEST_F(MarksFile, HostileNamesAndNotesComeBackAsTheyWere) {
  std::vector<Mark> marks;
  for (const std::string& hostile : {std::string{"a\"b\\"}, std::string{"\nrange 0 1 \"forged\"\r\n"},
                                     std::string{"\0\x1B[2J\x1A", 6}, std::string{"\xFF\xC3 \xED\xA0\x80"},
                                     std::string{" # 会议\xE2\x80\xAE\xEF\xBB\xBF\xEF\xBF\xBD\\x41 "}, std::string{}}) {
    marks.push_back({Mark::Kind::file, 512, ~std::uint64_t{0}, hostile, hostile});
    add_marks(name, *image, {&marks.back(), 1});
  }
  EXPECT_EQ(read_marks(name, *image), marks);
  EXPECT_THAT(text(), testing::Not(testing::HasSubstr("\x1B")));
  EXPECT_THAT(text(), testing::HasSubstr("会议"));
}

TEST_F(MarksFile, AddingKeepsWhatAPersonWrote) {
  const std::string edited = "\xEF\xBB\xBF" + heading() + "\r\n# mine\r\n  range\t0x200 1KiB # no note";
  write(edited);
  add_marks(name, *image, one);
  EXPECT_EQ(text(), edited + "\nrange 446 16 \"the first partition\"\n");
  EXPECT_THAT(read_marks(name, *image), testing::ElementsAre(Mark{Mark::Kind::range, 512, 1024}, one[0]));
}

TEST_F(MarksFile, ErrorsNameTheLine) {
  const std::string first = heading();
  for (const auto& [line, words] : std::initializer_list<std::pair<std::string, std::string>>{
           {"sector 1 2", "a mark starts with"},
           {"range one 2", "the offset is missing"},
           {"range 1", "the length is missing"},
           {"range 1 0", "a range has at least"},
           {"range 1 18446744073709551615", "the mark goes beyond"},
           {"file 1TiB 1 \"/a\"", "the mark goes beyond"},
           {"file 1 2 /a", "the path has to stand in"},
           {"range 1 2 \"open", "the note lacks"},
           {R"(range 1 2 "C:\dir")", "in the note, a backslash"},
           {R"(range 1 2 "a "b"")", "there is more"}}) {
    write(fmt::format("{}\n{}", first, line));
    EXPECT_THAT([&] { (void)read_marks(name, *image); }, refuses("marks.txt: line 3: " + words));
  }
  write("fatinspect-marks 2\n");
  EXPECT_THAT([&] { (void)read_marks(name, *image); }, refuses("line 1: this is version 2"));
}

TEST_F(MarksFile, BelongsToOneImage) {
  add_marks(name, *image, one);
  Buffer bytes = image->read({0, image->size()});
  EXPECT_EQ(read_marks(name, *image_from_bytes(bytes)), one);
  constexpr Offset kSerialNumber = 32768 + 39;
  ++bytes[kSerialNumber];
  const auto other = image_from_bytes(bytes);
  EXPECT_THAT([&] { (void)read_marks(name, *other); }, refuses("line 1: these marks are of another image"));
  EXPECT_THAT([&] { add_marks(name, *other, one); }, refuses("another image"));
}

TEST_F(MarksFile, LeavesOtherFilesAndTheEvidenceAlone) {
  write("a letter\n");
  EXPECT_THAT([&] { add_marks(name, *image, one); }, refuses("line 1: a file of marks starts with"));
  EXPECT_EQ(text(), "a letter\n");
  EXPECT_THAT([&] { add_marks(name, *open_image(path_from_utf8(name)), one); }, refuses("would change the evidence"));
  EXPECT_EQ(text(), "a letter\n");
}

}  // namespace
}  // namespace fatinspect::app
