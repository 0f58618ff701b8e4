#include "engine/base/profile.hpp"

#include <cmath>
#include <cstdint>
#include <string_view>
#include <utility>

#include "engine/base/memory.hpp"
#include "engine/base/reproducible_math.hpp"

namespace triweight {

Phase Profile::enter(Phase phase) {
  const double now = clock_.seconds();
  seconds_[static_cast<std::size_t>(current_)] += now - std::exchange(entered_, now);
  return std::exchange(current_, phase);
}

std::string Profile::table(const Communicator& ranks) {
  // The names are in the order of the enum Phase.
  constexpr std::array<std::string_view, static_cast<std::size_t>(Phase::count)> kNames{
      "other",  "read",       "build",  "propagate", "probe", "factors",    "concur", "halo",
      "reduce", "pair lists", "repair", "search",    "sat",   "checkpoint", "verify", "write"};
  enter(current_);
  const Traffic traffic = ranks.traffic();
  std::string text = fmt::format("{:<14}{:>12}{:>12}{:>12}{:>11}\n", "per rank", "least", "mean", "most", "most/mean");
  const auto add_row = [&](std::string_view name, double value, int decimals) {
    const double unit = 1 / reproducible::power(10, decimals);  // ranks can sum only integers
    const double mean = static_cast<double>(ranks.sum(std::llround(value / unit))) * unit / ranks.size();
    const double least = ranks.min(value);
    const double most = ranks.max(value);
    if (mean == 0) return;
    text += fmt::format("{:<14}{:>12.{}f}{:>12.{}f}{:>12.{}f}{:>11.2f}\n", name, least, decimals, mean, decimals, most,
                        decimals, most / mean);
  };
  for (std::size_t phase = 1; phase <= kNames.size(); ++phase) {
    add_row(fmt::format("{} s", kNames[phase % kNames.size()]), seconds_[phase % kNames.size()], 4);
  }
  add_row("edge updates", static_cast<double>(edge_updates_), 0);
  add_row("waited for", static_cast<double>(awaited_updates_), 0);
  add_row("synchronised", static_cast<double>(synchronisations_), 0);
  add_row("neighbours", static_cast<double>(traffic.neighbours), 0);
  add_row("peers", static_cast<double>(traffic.peers), 0);
  add_row("messages", static_cast<double>(traffic.messages), 0);
  add_row("MB sent", static_cast<double>(traffic.bytes) / 1e6, 3);
  add_row("collectives", static_cast<double>(traffic.collectives), 0);
  add_row("peak MB", peak_memory_bytes() / 1e6, 1);
  return text;
}

}  // namespace triweight
