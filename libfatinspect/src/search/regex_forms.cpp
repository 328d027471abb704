#include "search/regex_forms.hpp"

#include <algorithm>

#include "base/bytes.hpp"
#include "text/unicode_letters.hpp"

namespace fatinspect::matching {
namespace {

std::string_view take_front(std::string_view& text, std::size_t count) {
  const std::string_view front = text.substr(0, count);
  text.remove_prefix(front.size());
  return front;
}

/// Up to and including `end`, or else all that is left.
std::string_view take_through(std::string_view& text, std::string_view end) {
  return take_front(text, std::min(text.find(end), text.size()) + end.size());
}

/// Each form and a `|`. Empty if there is nothing to choose, or a form could be read as an operator.
std::string choices_for(std::string_view letter) {
  const std::vector<std::string> forms = equivalent_forms(letter);
  if (forms.size() == 1) return {};
  std::string choices;
  for (const std::string& form : forms) choices += form + '|';
  return is_word_character(as_bytes(choices)[0]) || as_bytes(choices)[0] >= 0x80 ? choices : "";
}

/// Takes a class such as [a-zé] off the front of `regex`.
std::string take_class(std::string_view& regex) {
  const bool is_negated = regex.starts_with("[^");
  std::string written{take_front(regex, is_negated ? 2 : 1)};
  if (regex.starts_with(']')) written += take_front(regex, 1);
  std::string choices;
  while (!regex.empty() && !regex.starts_with(']')) {
    if (regex.starts_with('\\')) {
      written += take_front(regex, 2);
    } else if (regex.starts_with("[:")) {
      written += take_through(regex, ":]");
    } else {
      const std::string_view letter = take_letter(regex);
      written += composed(letter).size() < letter.size() ? composed(letter) : std::string{letter};
      choices += choices_for(letter);
    }
  }
  written += take_front(regex, 1);
  return is_negated || choices.empty() ? written : "(?:" + choices + written + ')';
}

}  // namespace

std::string with_equivalent_forms(std::string_view regex) {
  std::string rewritten;
  while (!regex.empty()) {
    if (regex.starts_with("\\Q")) {
      rewritten += take_through(regex, "\\E");
    } else if (regex.starts_with('\\')) {
      rewritten += take_front(regex, 2);
    } else if (regex.starts_with('[')) {
      rewritten += take_class(regex);
    } else {
      const std::string_view letter = take_letter(regex);
      const std::string choices = choices_for(letter);
      rewritten += choices.empty() ? std::string{letter} : "(?:" + choices.substr(0, choices.size() - 1) + ')';
    }
  }
  return rewritten;
}

}  // namespace fatinspect::matching
