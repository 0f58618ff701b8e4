#include "models/packing/largest/turns.hpp"

#include <algorithm>
#include <utility>

#include "engine/iteration/three_weight/three_weight.hpp"
#include "engine/policy/margin_schedule.hpp"
#include "models/packing/gaps.hpp"
#include "models/packing/largest/stages.hpp"

namespace triweight::packing {
namespace {

constexpr std::uint64_t kPhasesBeforeSearch = 2;

// The search's turn is as long as all the schedule's so far. It is several times that for a small packing, where the
// schedule gains little from its longer phases.
constexpr std::uint64_t kTurnsWhenSmall = 8;

const std::string kTurnsGroup = "state/turns/";

// Passes on the step of whichever has the turn.
class EitherPolicy : public StepPolicy {
 public:
  EitherPolicy(const Context& context, ThreeWeightIteration& iteration, const Balls& all)
      : schedule(context, iteration), relaxation(all), all_(all) {}

  Step next(const Progress& progress) override {
    is_residual_valid = walk->task == Walk::kPaused;
    if (is_residual_valid) return schedule.next(progress);
    Step step = relaxation.next(progress);
    if (all_.are_equal()) step.growth = {.margin = (step.growth.swell - 1) * all_.least_radius};  // see state_factors
    return step;
  }

  bool allows_convergence() const override { return is_residual_valid; }
  double sufficient_residual() const override { return schedule.sufficient_residual(); }
  double promising_residual() const override { return schedule.promising_residual(); }

  void save(Snapshot& snapshot, const Progress& progress) const override {
    schedule.save(snapshot, progress);
    if (walk->trials > 0) relaxation.save(snapshot, progress);
  }

  void restore(const Snapshot& snapshot, const Progress& progress) override {
    schedule.restore(snapshot, progress);
    if (snapshot.has("state/walk/task")) relaxation.restore(snapshot, progress);
  }

  MarginSchedule schedule;
  Relaxation relaxation;
  const Walk* walk = nullptr;
  bool is_residual_valid = true;  // the schedule made the last step, and no stage has moved the balls since

 private:
  const Balls& all_;
};

// Changes the turn at the end of a phase, and between two trials. The schedule goes on from where it left the balls.
class Turns : public Stage {
 public:
  Turns(EitherPolicy& policy, Walk& walk, const Incumbent& best) : policy_(policy), walk_(walk), best_(best) {}

  bool is_due(const Progress& progress) const override {
    if (best_.is_solution()) return true;
    if (walk_.task == Walk::kPaused) return policy_.schedule.age() >= MarginSchedule::age_after(phases_);
    return walk_.task == Walk::kPropose && progress.iteration >= end_of_search_;
  }

  std::optional<Ending> run(SolverState& state) override {
    if (best_.is_solution()) return Ending{Stop::converged};
    policy_.is_residual_valid = false;
    if (walk_.task == Walk::kPropose) {
      Relaxation::place(state, centres_);
      walk_.task = Walk::kPaused;
      return std::nullopt;
    }
    centres_ = gather_centres(state);
    if (walk_.trials == 0) {
      walk_.keep({centres_, find_gaps(walk_.all, centres_, 1).allowed_scale()}, origin::kMessages, state);
      walk_.rounds = 1;  // so that the first round goes on from here
    }
    end_of_search_ = state.progress.iteration + policy_.schedule.age() * (walk_.is_small() ? kTurnsWhenSmall : 1);
    ++phases_;
    walk_.task = Walk::kPropose;
    return std::nullopt;
  }

  void save(Snapshot& snapshot) const override {
    if (walk_.trials == 0) return;
    snapshot.values[kTurnsGroup + kNeedsFormat5] = std::uint64_t{1};
    snapshot.values[kTurnsGroup + "phases"] = phases_;
    snapshot.values[kTurnsGroup + "end_of_search"] = end_of_search_;
    snapshot.values[kTurnsGroup + "is_residual_valid"] = std::uint64_t{policy_.is_residual_valid};
    snapshot.values["state/solved_by"] = best_.found_by;
    snapshot.tables[kTurnsGroup + "beliefs"] = Table::view<double>(centres_, walk_.all.dimension).whole();
  }

  void restore(const Snapshot& snapshot, SolverState& state) override {
    if (!snapshot.has("state/walk/task")) {
      while (phases_ < kMostPhases && MarginSchedule::age_after(phases_) < policy_.schedule.age()) ++phases_;
      return;  // which only an older release can have gone beyond
    }
    phases_ = snapshot.value<std::uint64_t>(kTurnsGroup + "phases");
    end_of_search_ = snapshot.value<std::uint64_t>(kTurnsGroup + "end_of_search");
    policy_.is_residual_valid = snapshot.value<std::uint64_t>(kTurnsGroup + "is_residual_valid") != 0;
    centres_ = snapshot.cells<double>(kTurnsGroup + "beliefs", walk_.all.dimension, walk_.all.count);
    state.context.ranks.broadcast(centres_);
    if (phases_ < kPhasesBeforeSearch || !std::ranges::all_of(centres_, [](double x) { return std::isfinite(x); }))
      throw snapshot.damage("state/turns", "is out of range");
  }

 private:
  static constexpr std::uint64_t kMostPhases = 40;

  EitherPolicy& policy_;
  Walk& walk_;
  const Incumbent& best_;
  std::uint64_t phases_ = kPhasesBeforeSearch;  // after which the search has its next turn
  std::uint64_t end_of_search_ = 0;
  std::vector<double> centres_;
};

struct SearchInTurns : Extension {
  explicit SearchInTurns(std::shared_ptr<const Balls> the_balls) : all(std::move(the_balls)) {}

  void add_parts(SolverState& state, Strategy& strategy) const override {
    auto& iteration = dynamic_cast<ThreeWeightIteration&>(*state.iteration);
    auto policy = std::make_unique<EitherPolicy>(state.context, iteration, *all);
    auto walk = std::make_unique<Walk>(*all, policy->relaxation);
    walk->has_given_radii = true;
    walk->task = Walk::kPaused;
    policy->walk = walk.get();
    strategy.add(acceptance(*walk));
    strategy.add(release(*walk));
    strategy.add(polishing(*walk));
    strategy.add(std::make_unique<Turns>(*policy, *walk, state.best));
    strategy.add(proposal(std::move(walk)));
    strategy.policy = std::move(policy);
  }

  std::shared_ptr<const Balls> all;
};

}  // namespace

std::shared_ptr<const Extension> search_in_turns(std::shared_ptr<const Balls> all) {
  return std::make_shared<SearchInTurns>(std::move(all));
}

}  // namespace triweight::packing
