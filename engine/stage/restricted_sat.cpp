#include <algorithm>
#include <utility>

#include "engine/search/sat.hpp"
#include "engine/stage/finding.hpp"
#include "engine/stage/stages.hpp"

namespace triweight::stages {
namespace {

const std::string kBreadthName = Cooling::kGroup + "sat_breadth";

// The *breadth* is the number of variables that are kept for each one that is on. It grows after a refutation, and
// shrinks after an attempt that runs out of conflicts, so it stays where CaDiCaL can just decide.
constexpr double kFirstBreadth = 2;
constexpr double kLeastBreadth = 1.1;
constexpr double kGreatestBreadth = 100;
constexpr double kBreadthStep = 1.1;

constexpr int kAttemptsPerTurn = 3;
constexpr std::uint64_t kConflictsPerAttempt = 1000;
constexpr double kMostUncovered = 8;          // sets; from further away it seldom succeeds
constexpr std::size_t kFewestEdges = 10'000;  // on a smaller cover, SAT on all of it already has most of the time

// SAT on only those variables of a cover that the last reheating has favoured. The last uncovered sets often need a
// long chain of changes, which repair does not find, but which stays among those variables. A refutation proves
// nothing.
class RestrictedSat : public Stage {
 public:
  RestrictedSat(SharedCore core, const SearchSchedule& schedule, const MeanBeliefs& means)
      : core_(std::move(core)), schedule_(schedule), means_(means) {}

  bool is_due(const Progress& progress) const override {
    return schedule_.is_turn_due(progress) && schedule_.is_reheating() && schedule_.conflicts() <= kMostUncovered &&
           core_->edge_count() >= kFewestEdges;
  }
  bool takes_long() const override { return true; }

  std::optional<Ending> run(SolverState& state) override {
    const Communicator& ranks = state.context.ranks;
    const Timed timed(state.context.profile, Phase::sat);
    std::vector<search::Favourite> favourites = means_.gather_favourites(*core_, 0);
    std::ranges::sort(favourites, {}, [](const search::Favourite& f) { return std::pair(f.belief, f.variable); });
    breadth_before_turn_ = breadth_;
    turn_ = schedule_.next_turn();
    const Finding finding = search_on_root(ranks, [&] {
      for (int attempt = 0; attempt < kAttemptsPerTurn; ++attempt) {
        Finding found = search_among(favourites, state);
        if (found.outcome == search::Outcome::found) return found;
        const bool is_refuted = found.outcome == search::Outcome::exhausted;
        breadth_ = is_refuted ? breadth_ * kBreadthStep : breadth_ / (kBreadthStep * kBreadthStep);
        breadth_ = std::clamp(breadth_, kLeastBreadth, kGreatestBreadth);
        if (!is_refuted) break;
      }
      return Finding();
    });
    breadth_ = ranks.broadcast_value(breadth_);
    return accept(finding, *core_, {.name = "sat"}, state.best);
  }

  // A resumed solve takes all of a turn again that has not ended.
  void save(Snapshot& snapshot) const override {
    const double breadth = turn_ == schedule_.next_turn() ? breadth_before_turn_ : breadth_;
    if (breadth != kFirstBreadth) snapshot.values[kBreadthName] = breadth;
  }

  void restore(const Snapshot& snapshot, SolverState& /*state*/) override {
    breadth_ = snapshot.optional_value<double>(kBreadthName).value_or(kFirstBreadth);
    if (!(breadth_ >= kLeastBreadth && breadth_ <= kGreatestBreadth))
      throw snapshot.damage(kBreadthName, "is out of range");
  }

 private:
  // The strongest favourites come last, and CaDiCaL decides its last variables first.
  Finding search_among(std::span<const search::Favourite> favourites, const SolverState& state) const {
    double on = 0;
    for (const search::Favourite& favourite : favourites) on += favourite.belief;
    std::vector<Index> kept;
    for (const search::Favourite& favourite :
         favourites.last(std::min(favourites.size(), static_cast<std::size_t>(on * breadth_))))
      kept.push_back(favourite.variable);
    const search::Core part = core_->restricted_to(kept);
    search::Sat sat(part, state.context.options.seed + schedule_.next_turn(), /*expects_solution=*/true);
    Finding finding{sat.solve(kConflictsPerAttempt, state.must_stop),
                    search::Values(core_->variable_count(), search::kOff)};
    for (std::size_t k = 0; k < sat.values().size(); ++k) finding.values[kept[k]] = sat.values()[k];
    return finding;
  }

  SharedCore core_;
  const SearchSchedule& schedule_;
  const MeanBeliefs& means_;
  double breadth_ = kFirstBreadth;
  double breadth_before_turn_ = kFirstBreadth;
  std::uint64_t turn_ = 0;
};

}  // namespace

std::unique_ptr<Stage> restricted_sat(SharedCore core, const SearchSchedule& schedule, const MeanBeliefs& means) {
  return std::make_unique<RestrictedSat>(std::move(core), schedule, means);
}

}  // namespace triweight::stages
