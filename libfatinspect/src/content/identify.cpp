#include "fatinspect/identify.hpp"

#include "content/content_source.hpp"
#include "content/format.hpp"

namespace fatinspect {

Identity identify(const Image& image, const Content& content, std::string_view name) {
  const content::ContentSource source{image, content};
  Buffer scratch;
  const Bytes head = source.view(0, content::kHeadBytes, scratch);
  if (head.empty()) return {};
  Identity identity{.contradicts_name = content::fits_name(name, head) == false};
  const content::Format* format = content::sniff(head);
  if (format == nullptr && content::is_text(head)) format = &content::text_format();
  if (format == nullptr) return identity;
  content::Description description = content::describe(*format, source);
  identity.mime = std::move(description.mime);
  identity.extension = std::move(description.extension);
  identity.category = description.category;
  identity.taken = description.taken;
  identity.device = std::move(description.device);
  return identity;
}

}  // namespace fatinspect
