// Small problems are sent between ranks, and stored in checkpoints, as integers separated by spaces.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "partition/base/error.hpp"
#include "partition/base/text.hpp"

namespace triweight {

inline void put_integer(std::string& text, std::int64_t number) { (text += std::to_string(number)) += ' '; }

class NumberText {
 public:
  explicit NumberText(std::string_view text) : rest_(text) {}

  bool has_more() const { return !rest_.empty(); }

  int take(std::int64_t least, std::int64_t most) {
    const std::size_t end = rest_.find(' ');
    const std::optional<std::int64_t> value = parse_integer(rest_.substr(0, end));
    if (end == rest_.npos || !value || *value < least || *value > most) throw invalid("a stored problem is damaged");
    rest_.remove_prefix(end + 1);
    return static_cast<int>(*value);
  }

  std::string_view rest() const { return rest_; }

 private:
  std::string_view rest_;
};

}  // namespace triweight
