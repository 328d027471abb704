#include "output/printer.hpp"

#include "output/log.hpp"

namespace fatinspect::app {

Printer::Printer(Output& out, Options options)
    : out_(out), options_(std::move(options)), owes_image_name_(options_.names_image) {
  if (image_name().empty()) return;
  record_closer_ = ",\"image\":";
  Output closer{[&](std::string_view text) { record_closer_ += text; }};
  write_json_string(closer, image_name());
  (closer << "}\n").flush();
}

Output& Printer::text() {
  ProgressBar::erase();
  if (std::exchange(owes_image_name_, false)) out_.untrusted("Image: " + image_name(), style::kFaint) << '\n';
  return out_;
}

}  // namespace fatinspect::app
