// The items of HEIC and AVIF pictures: tiles, thumbnails and metadata.
#include <map>

#include "content/isobmff/index.hpp"

namespace fatinspect::content::iso {
namespace {

struct Item {
  std::string_view type;
  std::vector<Span> extents;      ///< those that lie in the file itself
  std::size_t configuration = 0;  ///< the number of its property, from 1
};

using Items = std::map<std::uint32_t, Item>;

bool read_locations(Bytes iloc, Items& items) {
  constexpr std::uint64_t kFarthestItem = std::uint64_t{1} << 40;
  Fields fields{iloc};
  const std::uint32_t version = fields.version();
  const std::size_t widths = fields.u16();
  const std::size_t offset_bytes = widths >> 12;
  const std::size_t length_bytes = widths >> 8 & 0xF;
  const std::size_t base_bytes = widths >> 4 & 0xF;
  const std::size_t index_bytes = version == 0 ? 0 : widths & 0xF;
  const std::size_t id_bytes = version < 2 ? 2 : 4;
  // A picture of a gigapixel has 4,000 tiles.
  constexpr std::uint64_t kMostItems = 1 << 16;
  const std::uint64_t count = fields.number(id_bytes);
  if (count > kMostItems) return false;
  for (std::uint64_t number = 0; number < count && !fields.has_overrun(); ++number) {
    Item& item = items[static_cast<std::uint32_t>(fields.number(id_bytes))];
    const bool is_by_offset = version == 0 || (fields.u16() & 0xF) == 0;
    const bool is_in_this_file = fields.u16() == 0;
    const std::uint64_t base = fields.number(base_bytes);
    const std::uint16_t extents = fields.u16();
    if (index_bytes + offset_bytes + length_bytes == 0) continue;
    for (std::uint16_t extent = 0; extent < extents && !fields.has_overrun(); ++extent) {
      fields.skip(index_bytes);
      const std::uint64_t offset = fields.number(offset_bytes);
      const std::uint64_t length = fields.number(length_bytes);
      if (base > kFarthestItem || offset > kFarthestItem || length > UINT32_MAX) return false;
      if (is_by_offset && is_in_this_file && length != 0)
        item.extents.push_back({base + offset, base + offset + length});
    }
  }
  return !fields.has_overrun();
}

void read_types(Bytes iinf, Items& items) {
  Fields list{iinf};
  list.skip(list.version() == 0 ? 2 : 4);
  for (const Box& infe : boxes_in(list.rest())) {
    Fields fields{infe.body};
    const std::uint32_t version = fields.version();
    const auto item = items.find(static_cast<std::uint32_t>(fields.number(version < 3 ? 2 : 4)));
    const bool is_encrypted = fields.u16() != 0;
    if (version >= 2 && !is_encrypted && item != items.end()) item->second.type = as_text(fields.bytes(4));
  }
}

void read_associations(Bytes ipma, std::span<const Box> properties, Items& items) {
  Fields fields{ipma};
  const std::uint32_t version_and_flags = fields.u32();
  const std::size_t id_bytes = version_and_flags >> 24 == 0 ? 2 : 4;
  const bool is_wide = (version_and_flags & 1) != 0;
  for (std::uint32_t left = fields.u32(); left > 0 && !fields.has_overrun(); --left) {
    const auto item = items.find(static_cast<std::uint32_t>(fields.number(id_bytes)));
    for (std::uint8_t count = fields.u8(); count > 0; --count) {
      // The top bit marks a property as essential.
      const std::size_t number = is_wide ? fields.u16() & 0x7FFFU : fields.u8() & 0x7FU;
      if (item == items.end() || number == 0 || number > properties.size()) continue;
      if (is_one_of(properties[number - 1].type, "hvcC avcC av1C")) item->second.configuration = number;
    }
  }
}

}  // namespace

bool read_items(Bytes meta, std::uint64_t base, Index& index) {
  const Bytes boxes = part(meta, kVersionAndFlagsBytes);
  Items items;
  if (!read_locations(find_box(boxes, {"iloc"}), items) || index.tracks.size() >= kMostTracks) return false;
  read_types(find_box(boxes, {"iinf"}), items);
  const std::vector<Box> properties = boxes_in(find_box(boxes, {"iprp", "ipco"}));
  read_associations(find_box(boxes, {"iprp", "ipma"}), properties, items);

  const auto track = static_cast<std::uint16_t>(index.tracks.size());
  index.tracks.emplace_back();
  std::map<std::size_t, std::uint16_t> codec_by_property;
  for (const auto& [id, item] : items) {
    // A unit may run from one extent into the next, so only an item in one piece is checked.
    const bool is_coded = is_one_of(item.type, "hvc1 avc1 av01") && item.extents.size() == 1;
    const std::size_t property = is_coded ? item.configuration : 0;
    const auto [codec, is_new] =
        codec_by_property.try_emplace(property, static_cast<std::uint16_t>(index.codecs.size()));
    if (is_new) {
      if (index.codecs.size() >= kMostCodecs) return false;
      CodecSettings settings;
      if (property != 0) read_configuration(properties[property - 1], settings);
      // Each item is a picture by itself, with no running number.
      settings.slices = {};
      index.codecs.push_back(std::make_shared<CodecSettings>(std::move(settings)));
    }
    for (const Span& extent : item.extents) {
      if (index.samples.size() >= kMostSamples) return false;
      const auto size = static_cast<std::uint32_t>(extent.to - extent.from);
      index.samples.push_back({.offset = base + extent.from, .size = size, .codec = codec->second, .track = track});
    }
  }
  return true;
}

std::optional<Span> find_exif_item(Bytes meta) {
  const Bytes boxes = part(meta, kVersionAndFlagsBytes);
  Items items;
  if (!read_locations(find_box(boxes, {"iloc"}), items)) return {};
  read_types(find_box(boxes, {"iinf"}), items);
  for (const auto& [id, item] : items) {
    if (item.type == "Exif" && !item.extents.empty()) return item.extents.front();
  }
  return {};
}

}  // namespace fatinspect::content::iso
