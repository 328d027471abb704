#include "report/pictures.hpp"

#include <algorithm>

#include "fatinspect/text.hpp"
#include "output/markup.hpp"
#include "report/html.hpp"

namespace fatinspect::app::report {
namespace {

/// Room for nearly every camera's EXIF thumbnail.
constexpr std::size_t kMostThumbnailBytes = std::size_t{24} << 10;
/// A folder of tiny icons would otherwise fill the page with more figures than a browser can lay out.
constexpr std::uint64_t kLeastCharge = std::uint64_t{4} << 10;

void write_figure(Output& out, const Thumbnail& thumbnail, const Pictures::Caption& caption) {
  const std::string path = escape_markup(caption.path);
  out << "<figure><img alt=\"" << path << "\" title=\"" << path << "\" src=\"";
  write_data_url(out, thumbnail.mime, thumbnail.bytes);
  out << "\"><figcaption>";
  const std::size_t name = caption.path.rfind('/') + 1;
  html::element(out, "b", caption.path.substr(name));
  html::state(out, "span", caption.state);
  const std::string folder = name > 1 ? caption.path.substr(0, name - 1) : "";
  for (const std::string& line : {folder, caption.place, caption.taken, caption.device}) {
    if (!line.empty()) html::element(out, "small", line);
  }
  out << "</figcaption></figure>\n";
}

}  // namespace

void Pictures::add(const Image& image, const Content& content, Caption caption) {
  if (left_ < kLeastCharge) {
    ++over_budget_;
    return;
  }
  std::optional<Thumbnail> thumbnail = make_thumbnail(image, content, {kMostThumbnailBytes});
  if (!thumbnail) {
    ++without_thumbnail_;
    return;
  }
  const std::uint64_t charge = std::max<std::uint64_t>(kLeastCharge, thumbnail->bytes.size());
  if (charge > left_) {
    left_ = 0;
    ++over_budget_;
    return;
  }
  left_ -= charge;
  figures_.push_back({std::move(*thumbnail), std::move(caption)});
}

void Pictures::write(Output& out) const {
  const std::uint64_t total = figures_.size() + over_budget_ + without_thumbnail_;
  if (total == 0) return html::element(out, "p", "No picture was found.");
  std::string text = fmt::format("Shown: {} of {}, within a budget of {} for thumbnails.", figures_.size(),
                                 counted(total, "picture"), format_size(budget_));
  if (over_budget_ != 0) text += fmt::format(" Left out for lack of room: {}; --thumbnails sets it.", over_budget_);
  if (without_thumbnail_ != 0) text += fmt::format(" With no preview that a browser can show: {}.", without_thumbnail_);
  html::element(out, "p", text, "id=\"shown\"");
  if (figures_.empty()) return;
  html::note(out,
             "A thumbnail is mostly the preview that a camera stores at the start of a file. It can be intact where "
             "the picture is not, or older than an edit: only the verdict tells of the whole file.");
  out << "<div class=\"pictures\">\n";
  for (const Figure& figure : figures_) write_figure(out, figure.thumbnail, figure.caption);
  out << "</div>\n";
}

}  // namespace fatinspect::app::report
