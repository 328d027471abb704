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

 private:
  Output& out_;
  Options options_;
  bool owes_image_name_;
  std::string record_closer_ = "}\n";
};

}  // namespace fatinspect::app
