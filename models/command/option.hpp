// A command-line option, described as data.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

namespace triweight {

// An option's value as typed. Conversions are strict, and their errors name the option.
struct Argument {
  std::int64_t integer(std::int64_t least, std::int64_t most) const;  // also accepts forms such as 1e6
  double real() const;
  double positive() const;

  std::string option;
  std::string text;
};

using A = const Argument&;  // a short name, so that each row of an option table fits on one line

struct Option {
  enum Count { kOnce, kRepeatable };

  std::string names;  // such as "-o,--output"; without dashes, a required positional argument
  std::string value;  // what --help calls the value; empty for a flag
  std::string help;
  std::function<void(const Argument&)> take;
  Count count = kOnce;  // a repeatable positional argument may also be left out
};

// --formulation, for models that have an integer and a binary one.
Option formulation_option(bool& is_integer, const std::string& help);

// Returns the value of a required option, or throws if the option was not given.
int required(const std::optional<int>& number, std::string_view name);

}  // namespace triweight
