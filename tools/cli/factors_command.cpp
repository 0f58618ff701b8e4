#include <fmt/ranges.h>

#include <cmath>
#include <memory>

#include "engine/plugin/check.hpp"
#include "models/output/output_file.hpp"
#include "partition/base/text.hpp"
#include "tools/cli/plugin_option.hpp"

namespace triweight::cli {
namespace {

struct FactorsChoices {
  std::vector<std::string> names;
  bool check = false;
  bool json = false;
  Parameters parameters;
  std::uint64_t seed = 1;
};

void set_parameter(const Argument& argument, Parameters& parameters) {
  const std::size_t equals = argument.text.find('=');
  if (equals == std::string::npos) throw invalid("--set is {}, and must look like low=0,0.5", quote(argument.text));
  std::vector<double>& values = parameters[argument.text.substr(0, equals)];
  values.clear();
  for (const std::string_view word : split_words(std::string_view(argument.text).substr(equals + 1), ", ")) {
    const bool is_negative = word.starts_with('-');
    if (const std::string size = lower_case(word.substr(is_negative ? 1 : 0)); size == "inf" || size == "infinity") {
      values.push_back(is_negative ? -HUGE_VAL : HUGE_VAL);
    } else {
      values.push_back(Argument{"a value of --set", std::string(word)}.real());
    }
  }
}

std::string describe(const KnownType& type, bool json) {
  Fields fields{{"type", type.name}, {"summary", type.summary}, {"plugin", type.origin}};
  std::string text = fmt::format("{}\n    {}\n", type.title(), type.summary);
  for (const Parameter& parameter : type.parameters) {
    const std::string help =
        parameter.help +
        (parameter.is_optional ? fmt::format(" (default {})", fmt::join(parameter.example, ", ")) : "");
    fields.emplace_back("parameters." + parameter.name, help);
    text += fmt::format("    - {}: {}\n", parameter.name, help);
  }
  return json ? to_json(fields) : text;
}

std::string check(const KnownType& type, const FactorsChoices& choices, Status& status) {
  const CheckReport report = check_factor(type, choices.parameters, choices.seed);
  const bool passed = report.failure.empty();
  if (!passed) status = Status::failed;
  if (choices.json) {
    return to_json({{"type", type.name},
                    {"check", passed ? "passed" : "failed"},
                    {"cases", report.cases},
                    {"message", report.failure}});
  }
  return passed ? fmt::format("{}: passed {} cases\n", type.title(), report.cases)
                : fmt::format("{}: FAILED {}\n", type.title(), report.failure);
}

Status run(const FactorsChoices& choices) {
  if (!choices.parameters.empty() && (!choices.check || choices.names.size() != 1))
    throw invalid("--set needs --check and one type");
  std::vector<const KnownType*> types;
  for (const std::string& name : choices.names) types.push_back(&catalogue().find(name));
  for (const auto& entry : catalogue().types()) {
    if (choices.names.empty()) types.push_back(&entry.second);
  }
  OutputFile out("-");
  Status status = Status::solved;
  for (const KnownType* type : types)
    out.write(choices.check ? check(*type, choices, status) : describe(*type, choices.json));
  out.commit();
  return status;
}

}  // namespace

Command factors_command() {
  const auto choices = std::make_shared<FactorsChoices>();
  FactorsChoices& c = *choices;
  return with_plugins(
      {.name = "factors",
       .summary = "List factor types and their parameters, or test them",
       .examples = "  triweight factors\n"
                   "  triweight factors --check cage --plugin ./libcage.so --set total=7",
       .options = {{"TYPE", "TYPE", "Only these types", [&](A a) { c.names.push_back(a.text); }, Option::kRepeatable},
                   {"--check", "", "Test them on random messages, and print the smallest failing case",
                    [&](A /*a*/) { c.check = true; }},
                   {"--set", "NAME=VALUES", "A parameter for the test, instead of its example",
                    [&](A a) { set_parameter(a, c.parameters); }, Option::kRepeatable},
                   {"--seed", "S", "Picks the messages (default 1)", [&](A a) { c.seed = a.integer(0, INT64_MAX); }},
                   {"--json", "", "Print one JSON record for each type", [&](A /*a*/) { c.json = true; }}},
       .run = [choices](const Communicator& ranks) {
         Status status = Status::solved;
         ranks.together([&] {
           if (ranks.is_root()) status = run(*choices);
         });
         return ranks.broadcast_value(status);
       }});
}

}  // namespace triweight::cli
