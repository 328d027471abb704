// Puts whole files through their validators, for the tests of formats. It prints one line of tab-separated keys and
// values for each file.
// usage: content_probe CLUSTER_BYTES sized|unsized FILE...     `sized` tells the validator the size, as an entry would
//        content_probe MOST_BYTES thumbnail FILE...            prints the origin, type and hex bytes of each thumbnail
#include <fmt/core.h>

#include <array>
#include <fstream>
#include <iterator>

#include "content/format.hpp"
#include "fatinspect/text.hpp"
#include "fatinspect/thumbnail.hpp"

namespace {

using namespace fatinspect;
using namespace fatinspect::content;

void probe(const std::string& path, std::uint64_t cluster_bytes, bool is_sized) {
  std::ifstream stream{path, std::ios::binary | std::ios::ate};
  Buffer buffer(static_cast<std::size_t>(stream.tellg()));
  stream.seekg(0).read(reinterpret_cast<char*>(buffer.data()), static_cast<std::streamsize>(buffer.size()));
  const Bytes bytes{buffer};
  const Bytes head = bytes.first(std::min(bytes.size(), kHeadBytes));
  const Format* format = sniff(head);
  if (format == nullptr && is_text(head)) format = &text_format();
  if (format == nullptr || !format->make_validator) return fmt::print("format\t{}\n", format ? format->name : "");

  const auto validator =
      format->make_validator({cluster_bytes, 0, is_sized ? std::optional{bytes.size()} : std::nullopt});
  for (std::size_t at = 0; at < bytes.size() && validator->state() == Validator::State::going; at += cluster_bytes) {
    const Bytes piece = bytes.subspan(at, std::min<std::size_t>(cluster_bytes, bytes.size() - at));
    validator->feed(piece, MemorySource{bytes.first(at + piece.size())});
  }
  validator->finish(MemorySource{bytes});
  std::uint64_t unchecked = 0;
  for (const Span& span : validator->unchecked()) unchecked += span.to - span.from;
  constexpr std::array kProofs{"structure", "count", "decode", "checksum"};
  const Description description = describe(*format, MemorySource{bytes.first(validator->end().value_or(bytes.size()))});
  fmt::print("format\t{}\tend\t{}\tposition\t{}\tsure\t{}\tproof\t{}\tunchecked\t{}\tmisfit\t{}\tseam\t{}\twork\t{}\t",
             format->name, validator->end().value_or(0), validator->position(), validator->sure(),
             kProofs[static_cast<std::size_t>(validator->proof())], unchecked, validator->misfit(),
             validator->worst_seam(), validator->work());
  fmt::print("extension\t{}\tmime\t{}\ttaken\t{}\tdevice\t{}\tevidence\t{}\n", description.extension, description.mime,
             description.taken ? iso8601(*description.taken) : "", printable(description.device),
             validator->evidence());
}

void probe_thumbnail(const std::string& path, std::size_t most_bytes) {
  constexpr std::array kOrigins{"whole", "embedded", "reduced"};
  const auto image = open_image(path);
  if (const auto thumbnail = make_thumbnail(*image, {.pieces = {{{0, image->size()}}}}, {most_bytes})) {
    fmt::print("{} {} {}", kOrigins[static_cast<std::size_t>(thumbnail->origin)], thumbnail->mime,
               to_hex(thumbnail->bytes));
  }
  fmt::print("\n");
}

}  // namespace

int main(int count, char** values) try {
  const std::vector<std::string> words(values, values + count);
  if (words.size() < 4) return 2;
  for (const std::string& path : std::span{words}.subspan(3)) {
    if (words[2] == "thumbnail") {
      probe_thumbnail(path, std::stoull(words[1]));
    } else {
      probe(path, std::stoull(words[1]), words[2] == "sized");
    }
  }
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
