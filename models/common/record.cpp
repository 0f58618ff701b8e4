#include "models/common/record.hpp"

#include <array>
#include <nlohmann/json.hpp>

namespace triweight {

Record Record::refusal(const Error& error, int ranks) {
  return {.status = error.kind() == Error::Kind::invalid ? Status::invalid : Status::failed,
          .message = error.what(),
          .ranks = ranks};
}

std::string Record::json() const {
  constexpr std::array kNames{"solved", "unsolved", "invalid", "infeasible", "failed"};
  nlohmann::ordered_json object;
  object["status"] = kNames.at(static_cast<std::size_t>(status));
  if (status != Status::solved) object["message"] = message;
  object["iterations"] = iterations;
  object["seconds"] = seconds;
  object["ranks"] = ranks;
  if (!solved_by.empty()) object["solved_by"] = solved_by;
  if (state_hash) object["state_hash"] = fmt::format("{:016x}", *state_hash);
  for (const auto& field : fields) {
    std::visit([&](const auto& value) { object[field.first] = value; }, field.second);
  }
  return object.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace) + '\n';
}

std::string Record::summary() const {
  const std::string more = details.empty() ? "" : "; " + details;
  if (status != Status::solved) return fmt::format("triweight: {}{}\n", message, more);
  return fmt::format("solved by {} in {} iteration{} and {:.3f} s on {} rank{}{}\n", solved_by, iterations,
                     iterations == 1 ? "" : "s", seconds, ranks, ranks == 1 ? "" : "s", more);
}

}  // namespace triweight
