#include "models/command/option.hpp"

#include <cmath>

#include "partition/base/error.hpp"
#include "partition/base/text.hpp"

namespace triweight {

std::int64_t Argument::integer(std::int64_t least, std::int64_t most) const {
  std::optional<std::int64_t> value = parse_integer(text);
  if (const auto number = parse_real(text);
      !value && number && std::abs(*number) < 0x1p53 && *number == std::floor(*number)) {
    value = static_cast<std::int64_t>(*number);
  }
  if (value && *value >= least && *value <= most) return *value;
  const std::string range =
      most == INT64_MAX ? fmt::format("{} or more", least) : fmt::format("from {} to {}", least, most);
  throw invalid("{} is {}, and must be a whole number, {}", option, quote(text), range);
}

double Argument::real() const {
  if (const std::optional<double> value = parse_real(text)) return *value;
  throw invalid("{} is {}, and must be a finite number", option, quote(text));
}

double Argument::positive() const {
  if (const double value = real(); value > 0) return value;
  throw invalid("{} is {}, and must be positive", option, quote(text));
}

Option formulation_option(bool& is_integer, const std::string& help) {
  return {"--formulation", "F", help, [&is_integer](A a) {
            if (a.text != "integer" && a.text != "binary")
              throw invalid("--formulation is {}, and must be integer or binary", quote(a.text));
            is_integer = a.text == "integer";
          }};
}

int required(const std::optional<int>& number, std::string_view name) {
  if (!number) throw invalid("{} is needed", name);
  return *number;
}

}  // namespace triweight
