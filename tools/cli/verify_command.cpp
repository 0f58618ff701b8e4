#include <memory>

#include "engine/base/profile.hpp"
#include "models/output/rank_order.hpp"
#include "models/packing/options.hpp"
#include "models/packing/verify.hpp"
#include "tools/cli/command.hpp"

namespace triweight::cli {
namespace {

struct VerifyChoices {
  packing::BallRequest request;
  double tolerance = packing::kAllowedOverlap;
  bool json = false;
};

Status verify(const VerifyChoices& choices, const Communicator& ranks) {
  const Stopwatch clock;
  const packing::Balls balls = packing::read_packing(choices.request, ranks);
  const packing::WorstOverlap worst = packing::judge(balls, ranks);
  const std::optional<std::string> flaw = packing::flaw_of(worst, balls, choices.tolerance);
  Record record{
      .status = flaw ? Status::unsolved : Status::solved, .message = flaw.value_or(""), .ranks = ranks.size()};
  packing::describe(worst, balls, record);
  record.seconds = clock.seconds();
  const std::string text =
      choices.json ? record.json() : fmt::format("{}; {}\n", flaw ? "not valid: " + *flaw : "valid", record.details);
  write_file("-", ranks.is_root() ? text : "", ranks);
  return record.status;
}

}  // namespace

Command verify_command() {
  const auto choices = std::make_shared<VerifyChoices>();
  VerifyChoices& c = *choices;
  Command command{.name = "verify",
                  .summary = "Judge anyone's packing; the exit code is 1 if it is not valid",
                  .examples =
                      "  triweight verify circles.csv\n"
                      "  triweight verify cci39.txt --container ball",
                  .options = {{"FILE", "FILE", "As for pack --start; with no radii, the largest that fit are reported",
                               [&](A a) { c.request.start = a.text; }},
                              {"--tolerance", "T", "The overlap to allow, in smallest diameters (default 1e-9)",
                               [&](A a) { c.tolerance = a.positive(); }},
                              {"--json", "", "Print one JSON record", [&](A /*a*/) { c.json = true; }}},
                  .run = [choices](const Communicator& ranks) { return verify(*choices, ranks); }};
  add_packing_options(command.options, c.request);
  return command;
}

}  // namespace triweight::cli
