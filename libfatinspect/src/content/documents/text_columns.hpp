// Whether the numbers and clocks in the lines of a log go on across a boundary.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace fatinspect::content::documents {

/// How far from its usual value a quantity has strayed so far.
class Spread {
 public:
  /// `least` is a deviation that is no surprise even if none was seen. `trials` is how many of the samples are
  /// independent. There must be a sample.
  Spread(std::vector<double> samples, double least, double trials);

  [[nodiscard]] double usual() const { return usual_; }
  /// The deviation that one sample in ten exceeds.
  [[nodiscard]] double common() const { return common_; }
  /// About the negative logarithm of the chance of a sample like this one; 0 for one that is not unusual.
  [[nodiscard]] double surprise(double sample) const;

 private:
  double usual_ = 0;
  double common_ = 0;
  double largest_ = 0;
  double second_largest_ = 0;
  double least_;
  double trials_;
};

class Columns {
 public:
  struct Cell {
    std::uint64_t column = 0;  ///< a hash of the line's label, the field, and the place in the field
    double value = 0;
    double resolution = 1;
    double period = 0;  ///< at which a clock starts again; 0 for other numbers
    std::size_t line = 0;
  };

  /// `delimiter` parts the fields of a line. In lines of free form, only clocks and counters make a column.
  Columns(std::span<const std::string_view> lines, char delimiter, bool is_free_form);

  /// The log odds against `lines` being the next. The first of them may be made of bytes from both sides.
  [[nodiscard]] double misfit(std::span<const std::string_view> lines) const;

 private:
  struct Column {
    std::uint64_t key = 0;
    double period = 0;
    double resolution = 1;
    std::vector<double> values;  ///< a clock's are counted on past its period
    Spread steps;
    std::size_t rises = 0;
    std::size_t falls = 0;
  };

  [[nodiscard]] static Column learn(std::span<const Cell> cells);
  [[nodiscard]] static double step_misfit(const Column& column, double from, double to);
  [[nodiscard]] static double level_misfit(const Column& column, std::span<const double> next);

  char delimiter_;
  std::vector<Column> columns_;
};

}  // namespace fatinspect::content::documents
