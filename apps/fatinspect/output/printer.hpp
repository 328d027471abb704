// Standard output of one command: text, records or raw bytes.
#pragma once

#include <optional>
#include <string>

#include "output/json.hpp"

namespace fatinspect::app {

class Printer {
 public:
  struct Options {
    bool json = false;
    TimeZone zone;
    std::string image_name;    ///< empty for a command that reads none
    bool names_image = false;  ///< whether text starts by naming it
  };

  Printer(Output& out, Options options);

  [[nodiscard]] bool wants_json() const { return options_.json; }
  [[nodiscard]] const std::string& image_name() const { return options_.image_name; }
  [[nodiscard]] const TimeZone& zone() const { return options_.zone; }
  [[nodiscard]] std::optional<Timestamp> in_zone(const std::optional<Timestamp>& time) const {
    return time && zone().is_set() ? zone().apply(*time) : time;
  }

  /// For data that other programs read.
  [[nodiscard]] Output& raw() { return out_; }
  /// For people.
  [[nodiscard]] Output& text();
  /// On standard output, unless it goes `elsewhere`.
  [[nodiscard]] JsonObject record(std::string_view kind, Output* elsewhere = nullptr) {
    JsonObject object{elsewhere != nullptr ? *elsewhere : out_, record_closer_};
    object.add("record", kind);
    return object;
  }
  /// A record about the volume that is open, which gains that volume's `partition`.
  [[nodiscard]] JsonObject volume_record(std::string_view kind) {
    JsonObject object{out_, volume_record_closer_};
    object.add("record", kind);
    return object;
  }
  [[nodiscard]] std::optional<unsigned> partition() const { return partition_; }
  void set_partition(std::optional<unsigned> partition);

  /// Starts a section of the text.
  void print_heading(const std::string& heading);
  /// Makes this the printer of one of the volumes that `whole` covers. Its text will start with `heading`.
  void start_volume(Printer& whole, std::string heading, std::string folder);
  /// Both are empty unless start_volume() was called.
  [[nodiscard]] const std::string& volume_heading() const { return heading_; }
  [[nodiscard]] const std::string& volume_folder() const { return folder_; }
  /// A `file` of this volume's folder, as seen from the folder that --out names.
  [[nodiscard]] std::string from_top_folder(const std::string& file) const {
    return folder_.empty() || file.empty() ? file : folder_ + '/' + file;
  }
  /// True the first time only, whichever volume's printer is asked: a document has one head.
  [[nodiscard]] bool starts_document() {
    return !std::exchange((whole_ != nullptr ? whole_ : this)->has_document_, true);
  }
  [[nodiscard]] bool has_document() const { return has_document_; }

 private:
  Output& out_;
  Options options_;
  bool owes_image_name_;
  std::string record_closer_ = "}\n";
  std::optional<unsigned> partition_;
  std::string volume_record_closer_;
  Printer* whole_ = nullptr;
  bool owes_heading_ = false;
  bool has_document_ = false;
  bool has_heading_ = false;
  std::string heading_;
  std::string folder_;
};

}  // namespace fatinspect::app
