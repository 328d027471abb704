// JSON Lines, written straight into the output buffer.
#pragma once

#include <algorithm>
#include <concepts>
#include <optional>
#include <utility>
#include <variant>

#include "fatinspect/time.hpp"
#include "output/output.hpp"

namespace fatinspect::app {

/// Writes `text` in quotes. Controls are escaped, and bytes that are not UTF-8 become U+FFFD.
void write_json_string(Output& out, std::string_view text);

class JsonObject {
 public:
  /// `closer` ends the object: a record has more after its keys than a nested object has.
  explicit JsonObject(Output& out, std::string_view closer = "}") : out_(out), closer_(closer) { out_ << '{'; }

  template <typename T>
  [[gnu::always_inline]] JsonObject& add(std::string_view key, const T& item) {
    start(key);
    write(item);
    return *this;
  }

  /// Null for an empty text.
  [[gnu::always_inline]] JsonObject& add_text(std::string_view key, std::string_view text) {
    return text.empty() ? add(key, std::monostate{}) : add(key, text);
  }

  /// An array with an object for each of `items`, which `fill` gives its keys.
  template <typename Items, typename Fill>
  JsonObject& add_objects(std::string_view key, const Items& items, Fill fill) {
    start(key);
    write_array(items, [&](const auto& item) {
      JsonObject object{out_};
      fill(object, item);
      object.end();
    });
    return *this;
  }

  template <typename Fill>
  JsonObject& add_object(std::string_view key, Fill fill) {
    start(key);
    JsonObject object{out_};
    fill(object);
    object.end();
    return *this;
  }

  void end() { out_ << closer_; }

 private:
  // Inlined, a key is a constant and needs no call to be copied.
  [[gnu::always_inline]] void start(std::string_view key) {
    char* at = out_.reserve(key.size() + 4);
    if (!std::exchange(empty_, false)) *at++ = ',';
    *at++ = '"';
    at = std::copy_n(key.data(), key.size(), at);
    *at++ = '"';
    *at++ = ':';
    out_.commit(at);
  }

  template <typename Items, typename Write>
  void write_array(const Items& items, Write write_item) {
    out_ << '[';
    bool first = true;
    for (const auto& item : items) {
      if (!std::exchange(first, false)) out_ << ',';
      write_item(item);
    }
    out_ << ']';
  }

  void write(std::monostate /*nothing*/) { out_ << "null"; }
  void write(std::string_view text) { write_json_string(out_, text); }
  void write(const std::string& text) { write_json_string(out_, text); }
  void write(Cluster cluster) { out_.number(cluster.number); }
  void write(Sector sector) { out_.number(sector.number); }
  void write(EntryId id) { out_.number(id.offset); }
  void write(Run run) { JsonObject{out_}.add("first", run.first).add("count", run.count).end(); }
  void write(Extent extent) { JsonObject{out_}.add("offset", extent.offset).add("length", extent.length).end(); }
  void write(const Timestamp& time) {
    char* at = out_.reserve(kIso8601Length + 2);
    *at++ = '"';
    at = write_iso8601(at, time);
    *at++ = '"';
    out_.commit(at);
  }
  template <std::unsigned_integral T>
  void write(T value) {
    if constexpr (std::same_as<T, bool>) {
      out_ << (value ? std::string_view{"true"} : std::string_view{"false"});
    } else {
      out_.number(value);
    }
  }
  template <typename T>
  void write(const std::optional<T>& item) {
    item ? write(*item) : write(std::monostate{});
  }
  template <typename... T>
  void write(const std::variant<T...>& item) {
    std::visit([this](const auto& held) { this->write(held); }, item);
  }
  template <typename T>
  void write(const std::vector<T>& items) {
    write_array(items, [this](const T& item) { this->write(item); });
  }

  Output& out_;
  std::string_view closer_;
  bool empty_ = true;
};

}  // namespace fatinspect::app
