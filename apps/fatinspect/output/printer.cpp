#include "output/printer.hpp"

#include "output/log.hpp"

namespace fatinspect::app {

Printer::Printer(Output& out, Options options)
    : out_(out), options_(std::move(options)), owes_image_name_(options_.names_image) {
  if (!image_name().empty()) {
    record_closer_ = ",\"image\":";
    Output closer{[&](std::string_view text) { record_closer_ += text; }};
    write_json_string(closer, image_name());
    (closer << "}\n").flush();
  }
  set_partition({});
}

void Printer::set_partition(std::optional<unsigned> partition) {
  partition_ = partition;
  volume_record_closer_ = ",\"partition\":" + (partition ? std::to_string(*partition) : "null") + record_closer_;
}

void Printer::start_volume(Printer& whole, std::string heading, std::string folder) {
  owes_image_name_ = false;
  owes_heading_ = true;
  whole_ = &whole;
  heading_ = std::move(heading);
  folder_ = std::move(folder);
}

Output& Printer::text() {
  ProgressBar::erase();
  if (std::exchange(owes_image_name_, false)) out_.untrusted("Image: " + image_name(), style::kFaint) << '\n';
  if (std::exchange(owes_heading_, false)) whole_->print_heading(heading_);
  return out_;
}

void Printer::print_heading(const std::string& heading) {
  text() << (std::exchange(has_heading_, true) ? "\n" : "");
  out_.untrusted("== " + heading, style::kTitle) << '\n';
}

}  // namespace fatinspect::app
