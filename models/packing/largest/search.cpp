#include "models/packing/largest/search.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <deque>

#include "engine/solver/teams.hpp"
#include "models/packing/largest/chain.hpp"

namespace triweight::packing {
namespace {

// In iterations times coordinates.
constexpr double kDefaultWork = 6e7;
constexpr double kWorkBetweenMeetings = 4e6;
constexpr double kFewestIterations = 3000;

// Radii that are about as large as they can be, so that every scale is near 1.
Balls at_likely_size(Balls all) {
  const auto dimension = static_cast<double>(all.dimension);
  const double across = std::pow(static_cast<double>(all.count), 1 / dimension);
  const double walls = all.container.is_periodic ? 1 : std::pow(across / (across + 0.25), dimension);
  const double in_bulk = std::min(0.9, (dimension + 2.5) / std::exp2(dimension));
  all.scale_by(std::min(all.scale_for_density(in_bulk * walls), all.container.largest_radius() / all.greatest_radius));
  return all;
}

class Search {
 public:
  Search(const Balls& balls, bool has_start, const RunOptions& options, const Communicator& ranks)
      : options_(options),
        ranks_(ranks),
        teams_(options.groups, ranks),
        all_(at_likely_size(all_on_each_rank(balls, ranks))),
        relaxer_(all_, options, teams_.own()) {
    for (const std::size_t group : teams_.own_groups())
      chains_.emplace_back(all_, has_start, relaxer_, Teams::seed_of(group, options.seed));
    const auto default_limit = static_cast<std::uint64_t>(std::max(iterations_for(kDefaultWork), kFewestIterations));
    relaxer_.iteration_limit = options.max_iterations.value_or(options.time_limit ? UINT64_MAX : default_limit);
    relaxer_.must_stop = [this] { return teams_.own().any(is_late(polish_time()) || poll() == Request::stop); };
  }

  void restore(const Snapshot& saved) {
    if (saved.value<std::string>("state/stage") != "largest") throw saved.damage("state", "is out of range");
    std::vector<Snapshot> states = teams_.hand_out(saved, "chains/");
    for (Snapshot& state : states) {
      std::string bytes = state.flatten();
      teams_.own().broadcast(bytes);
      (state = Snapshot::unflatten(bytes)).source = saved.source;
    }
    ranks_.together([&] {
      for (std::size_t k = 0; k < chains_.size(); ++k) chains_[k].restore(states[k]);
    });
  }

  Stop run() {
    const auto interval = static_cast<std::uint64_t>(iterations_for(kWorkBetweenMeetings)) + 1;
    std::vector<bool> has_ended(chains_.size());
    while (true) {
      std::uint64_t reached = 0;
      ranks_.together([&] {
        for (std::size_t k = 0; k < chains_.size(); ++k) {
          const std::uint64_t meeting = chains_[k].iterations() + interval;
          while (!has_ended[k] && chains_[k].iterations() < meeting) has_ended[k] = !chains_[k].make_trial();
          reached = std::max(reached, relaxer_.iterations);
        }
      });
      iterations_ = std::max(iterations_, static_cast<std::uint64_t>(ranks_.max(static_cast<double>(reached))));
      double scale = 0;
      for (const Chain& chain : chains_) scale = std::max(scale, chain.best_scale());
      const double radius = ranks_.max(scale) * all_.least_radius;
      if (options_.on_news)
        options_.on_news(fmt::format("{:.1f} s  iteration {}  radius {:.12g}", clock_.seconds(), iterations_, radius));
      const Request request = strongest(poll(), ranks_);
      if (request == Request::stop) return Stop::interrupted;
      if (!ranks_.any(std::ranges::count(has_ended, false) > 0))
        return iterations_ >= relaxer_.iteration_limit ? Stop::iteration_limit : Stop::time_limit;
      if (request == Request::snapshot) take_snapshot(std::nullopt);
    }
  }

  void take_snapshot(std::optional<Stop> stop) {
    std::vector<Snapshot> states;
    for (const Chain& chain : chains_) states.push_back(chain.save());
    Snapshot snapshot = teams_.collect(states, "chains/");
    snapshot.values["state/stage"] = "largest";
    snapshot.values["state/iterations"] = iterations_;
    options_.on_snapshot(std::move(snapshot), stop);
  }

  RunResult finish(Stop stop, const Owners& owners) {
    std::vector<std::pair<Arrangement, bool>> results;
    for (const Chain& chain : chains_) results.push_back(chain.result());
    const auto own = std::ranges::max_element(results, {}, [](const auto& result) { return result.first.scale; });
    const bool is_best = own->first.scale == ranks_.max(own->first.scale);
    const int leader =
        teams_.leader_of(ranks_.lowest(is_best ? teams_.own_groups()[own - results.begin()] : UINT64_MAX));
    auto& [best, is_polished] = *own;
    if (ranks_.rank() == leader && !is_polished && can_polish(all_) && stop != Stop::interrupted) {
      const double before = best.scale;
      polish(all_, best, [&] { return is_late(0); });
      is_polished = best.scale > before;
    }
    ranks_.broadcast(best.centres, leader);
    RunResult result{.stop = stop,
                     .message = fmt::format("{} after {} iterations",
                                            stop == Stop::interrupted ? "interrupted" : "reached a limit", iterations_),
                     .stage = ranks_.broadcast_value(is_polished, leader) ? Stage::polish : Stage::messages,
                     .iterations = iterations_,
                     .shares = {Share{owners, {}}}};
    for (const double coordinate : best.centres)
      result.state_hash = mix(result.state_hash + std::bit_cast<std::uint64_t>(coordinate));
    for (Index i = 0; i < owners.size(); ++i)
      std::copy_n(&best.centres[owners.item(i) * all_.dimension], all_.dimension,
                  std::back_inserter(result.shares[0].values));
    return result;
  }

 private:
  double iterations_for(double work) const { return work / static_cast<double>(all_.centres.size() + 20); }
  Request poll() const { return options_.poll ? options_.poll() : Request::none; }
  bool is_late(double reserve) const {
    return options_.time_limit && clock_.seconds() + reserve >= *options_.time_limit;
  }

  // What the last polish is left of the time limit.
  double polish_time() const {
    const double seconds = 1e-5 * std::pow(static_cast<double>(all_.centres.size()), all_.dimension <= 2 ? 1.55 : 1.8);
    return can_polish(all_) ? std::min(seconds, options_.time_limit.value_or(0) / 4) : 0;
  }

  Stopwatch clock_;
  const RunOptions& options_;
  const Communicator& ranks_;
  Teams teams_;
  Balls all_;
  Relaxer relaxer_;
  std::deque<Chain> chains_;
  std::uint64_t iterations_ = 0;
};

}  // namespace

RunResult find_largest(const Balls& balls, bool has_start, const RunOptions& options, const Communicator& ranks,
                       std::optional<Snapshot> saved) {
  if (options.method != Method::automatic || options.step || options.solutions_wanted > 1) {
    throw invalid(
        "the search for the largest radius sets its own method and step; give --radius or --density to choose them");
  }
  if (options.advise && options.groups == 1 && ranks.size() > 1 && balls.count < kFewestBallsPerRank * ranks.size())
    options.advise(fmt::format("{} balls are too few to share among {} ranks; try --groups {}", balls.count,
                               ranks.size(), ranks.size()));
  const Timed timed(options.profile, Phase::search);
  Search search(balls, has_start, options, ranks);
  if (saved) search.restore(*saved);
  const Stop stop = search.run();
  if (options.wants_snapshot(stop)) search.take_snapshot(stop);
  return search.finish(stop, balls.owners);
}

}  // namespace triweight::packing
