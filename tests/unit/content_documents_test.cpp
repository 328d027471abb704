#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <zlib.h>

#include "content/documents/documents.hpp"
#include "content/own_formats.hpp"

namespace fatinspect::content::documents_test {
namespace {

using namespace std::string_literals;
using ::testing::HasSubstr;

std::unique_ptr<Validator> fed(const Format& format, std::string_view text, std::size_t piece = 512) {
  const Bytes bytes = as_bytes(text);
  auto validator = format.make_validator({.cluster_bytes = 512});
  for (std::size_t at = 0; at < bytes.size(); at += piece) {
    const Bytes part = bytes.subspan(at, std::min(piece, bytes.size() - at));
    // Recovery goes on with copies.
    validator = validator->clone();
    validator->feed(part, MemorySource{bytes.first(at + part.size())});
  }
  validator->finish(MemorySource{bytes});
  return validator;
}

std::string log_from(int first, int lines) {
  std::string text;
  for (int line = first; line < first + lines; ++line)
    text += std::to_string(100000 + line) + ",21." + std::to_string(line * 7 % 10) + ",idle\n";
  return text;
}

std::string as_utf16(std::string_view text) {
  std::string wide = "\xFF\xFE";
  for (const char character : text) wide += {character, '\0'};
  return wide;
}

std::string pdf_around(const std::string& text) {
  std::string packed(compressBound(static_cast<uLong>(text.size())), '\0');
  auto size = static_cast<uLongf>(packed.size());
  compress2(reinterpret_cast<Bytef*>(packed.data()), &size, as_bytes(text).data(), static_cast<uLong>(text.size()), 0);
  const std::string body = "%PDF-1.4\n1 0 obj\n<</Length 2 0 R/Filter[/FlateDecode]>>stream\r\n" +
                           packed.substr(0, size) + "\r\nendstream\nendobj\n";
  return body + "xref\n0 2\n0000000000 65535 f \n0000000009 00000 n \ntrailer<<>>\nstartxref\n" +
         std::to_string(body.size()) + "\n%%EOF\r\n";
}

std::string refusal_of(std::string_view text) {
  try {
    (void)OwnFormats::parse(text);
  } catch (const Error& error) {
    return error.kind() == Error::Kind::usage ? error.what() : "another kind of error";
  }
  return "accepted";
}

TEST(TextContent, FindsAGapInALogHoweverTheInputIsCut) {
  const std::string text = log_from(0, 400).substr(0, 2048) + log_from(0, 400).substr(4096);
  const auto whole = fed(text_format(), text, text.size());
  EXPECT_GE(whole->worst_seam(), kSeam);
  for (const std::size_t piece : {1U, 7U, 512U}) EXPECT_EQ(fed(text_format(), text, piece)->misfit(), whole->misfit());
}

TEST(TextContent, JudgesUtf16LikeOtherText) {
  const std::string text = as_utf16(log_from(0, 400));
  EXPECT_EQ(fed(text_format(), text, 3)->end(), text.size());
  EXPECT_LT(fed(text_format(), text)->worst_seam(), kFaintSeam);
  EXPECT_GE(fed(text_format(), text.substr(0, 4096) + text.substr(8192))->worst_seam(), kSeam);
  EXPECT_FALSE(fed(text_format(), text + "\0\0"s)->end());
  EXPECT_FALSE(fed(text_format(), text + "\x01\xDC")->end());
}

TEST(TextContent, HoldsOnlyMarkedFilesToUtf8) {
  EXPECT_EQ(fed(text_format(), "caf\xE9 au lait")->end(), 12U);
  EXPECT_FALSE(fed(text_format(),
                   "\xEF\xBB\xBF"
                   "caf\xE9 au lait")
                   ->end());
}

TEST(PdfContent, LooksPastAKeywordInsideAStreamHoweverTheInputIsCut) {
  const std::string file = pdf_around(log_from(0, 90) + "endstream" + log_from(0, 90));
  for (const std::size_t piece : {1U, 5U, 512U, 9999U}) {
    const auto validator = fed(*sniff(as_bytes(file)), file + file, piece);
    EXPECT_EQ(validator->end(), file.size());
    EXPECT_EQ(validator->proof(), Proof::decode);
    EXPECT_TRUE(validator->unchecked().empty());
  }
}

TEST(OwnFormats, MatchesHexTextAndWildcards) {
  const auto own =
      OwnFormats::parse("\xEF\xBB\xBF# mine\r\n\r\n.CDR header \"RIFF\" ???? 43 \"D\\x52#\" max 1 KiB # draw\r\n");
  const Format* format = sniff(as_bytes("RIFF12CDR#..."), own.formats());
  ASSERT_EQ(format, own.formats().data());
  EXPECT_EQ(describe(*format, MemorySource{{}}).extension, "cdr");
  EXPECT_NE(sniff(as_bytes("RIFF12CDX#..."), own.formats()), format);
  EXPECT_EQ(fed(*format, "RIFF12CDR#" + std::string(2000, '.'))->end(), 1024U);
  EXPECT_EQ(fed(*format, "RIFF12CDR#...")->end(), 13U);
}

TEST(OwnFormats, EndsAfterTheFirstFooterWithinTheLargestSize) {
  const auto own = OwnFormats::parse("x header=\"EN.D\" footer=\"EN\"??\"D\" max=2000");
  const std::string file = "EN.D" + std::string(1018, 'E') + "EN!D";
  for (const std::size_t piece : {1U, 512U}) EXPECT_EQ(fed(own.formats()[0], file + file, piece)->end(), file.size());
  EXPECT_FALSE(fed(own.formats()[0], file)->unchecked().empty());
  EXPECT_FALSE(fed(own.formats()[0], "EN.D" + std::string(1993, '.') + "EN!D")->end());
}

TEST(OwnFormats, NamesTheLineAndTheCause) {
  EXPECT_THAT(refusal_of("# one\nx header FFD max 1KiB"), HasSubstr("line 2: 'FFD' is not pairs of hex digits"));
  EXPECT_THAT(refusal_of("../x header FF max 1KiB"), HasSubstr("'../x' is no extension"));
  EXPECT_THAT(refusal_of("x header \"AB max 1KiB"), HasSubstr("quote is not closed"));
  EXPECT_THAT(refusal_of("x header ?? max 1KiB"), HasSubstr("at least one byte"));
  EXPECT_THAT(refusal_of("x header FF"), HasSubstr("no largest size"));
  EXPECT_THAT(refusal_of("x header FF max 1.5MiB"), HasSubstr("'1.5MiB' is no size"));
  EXPECT_THAT(refusal_of("x header FF max 1 000"), HasSubstr("'1 000' is no size"));
  EXPECT_THAT(refusal_of("x header FF header FE max 9"), HasSubstr("given twice"));
  EXPECT_THAT(refusal_of("# nothing\n"), HasSubstr("lists no format"));
}

}  // namespace
}  // namespace fatinspect::content::documents_test
