#include "engine/search/portfolio.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "engine/base/random.hpp"

namespace triweight::search {
namespace {

constexpr std::uint64_t kAveragedIterations = 32;

constexpr std::size_t kMostEdgesToBacktrack = 8000;
constexpr std::size_t kMostEdgesForSat = 3'000'000;

}  // namespace

void write_values(const Core& core, const Values& values, NodeValues& beliefs) {
  for (std::size_t variable = 0; variable < std::min(values.size(), core.nodes.size()); ++variable) {
    beliefs.set(core.nodes[variable], values[variable] == kOn ? 1 : 0);
  }
  beliefs.flush();
}

Portfolio::Portfolio(const Context& context, const Layout& layout, const RunOptions& options, Core core,
                     std::function<bool()> must_stop)
    : context_(context),
      layout_(layout),
      options_(options),
      core_(std::move(core)),
      is_cover_(core_.is_cover()),
      must_stop_(std::move(must_stop)),
      schedule_(options, core_.set_count(), core_.edge_count()),
      belief_sums_(context, layout) {}

Finding Portfolio::on_root(const std::function<Finding()>& work) const {
  Finding finding;
  context_.ranks.together([&] {
    if (context_.ranks.is_root()) finding = work();
  });
  finding.outcome = context_.ranks.broadcast_value(finding.outcome);
  finding.stage = context_.ranks.broadcast_value(finding.stage);
  finding.was_cut_short = context_.ranks.broadcast_value(finding.was_cut_short);
  finding.uncovered = context_.ranks.broadcast_value(finding.uncovered);
  return finding;
}

Finding Portfolio::try_backtracking() {
  if (core_.edge_count() > kMostEdgesToBacktrack) return {};
  const Timed timed(context_.profile, Phase::search);
  return on_root([&] {
    // The smaller the core, the surer the search is to finish.
    const double sets = core_.set_count();
    Backtracking search(core_);
    const Outcome outcome = search.advance(static_cast<std::uint64_t>(2e11 / (sets * sets * sets + 1e7)));
    return Finding{.outcome = outcome, .values = search.values()};
  });
}

void Portfolio::begin(Iteration& sweep, bool is_new) {
  softens_ = is_cover_ && sweep.can_soften();
  softens_rounding_ = !is_cover_;
  if (softens_ && is_new) restart(sweep, true);
}

Step Portfolio::step() const {
  return softens_            ? schedule_.step()
         : softens_rounding_ ? schedule_.step_for_clauses()
                             : Step{.size = context_.rules.step};
}

void Portfolio::restart(Iteration& sweep, bool keeps_start) const {
  const double scale = std::min(2.0 * core_.set_count() / static_cast<double>(core_.edge_count()), 1.0);
  const Random noise(mix(options_.seed) + schedule_.next_turn(), Random::Purpose::start);
  sweep.restart(
      [&](Id node, double belief) { return std::max(keeps_start ? belief : 0, scale * noise.uniform(node)); });
}

void Portfolio::observe(Iteration& sweep, std::uint64_t iteration) {
  if (!is_cover_ || iteration + kAveragedIterations <= schedule_.next_turn() || iteration % 2 != 0) return;
  const Timed timed(context_.profile, Phase::repair);
  sweep.visit_nodes([&](Id node, double belief, double /*weight_sums*/) {
    if (belief > 0) belief_sums_.set(node, belief_sums_[layout_.position(node)] + std::min(belief, 1.0));
  });
}

std::vector<Favourite> Portfolio::gather_favourites() const {
  constexpr double kFaintest = 0.02 * kAveragedIterations / 2;
  std::vector<Favourite> mine;
  for (Index variable = 0; variable < core_.nodes.size() && is_cover_; ++variable) {
    const Index position = layout_.position(core_.nodes[variable]);
    if (position != kAbsent && belief_sums_[position] > kFaintest)
      mine.push_back({static_cast<float>(belief_sums_[position]), variable});
  }
  return context_.ranks.gather(std::move(mine));
}

// Clause learning earns most of the time on a small core, or where there is no repair, and little on a large one. Each
// call starts CaDiCaL's own schedules afresh, so it gets few long turns: one whenever the iterations have doubled.
std::uint64_t Portfolio::conflicts_for_turn() const {
  constexpr std::uint64_t kLongestWait = 1 << 15;
  const std::uint64_t now = schedule_.next_turn();
  const std::uint64_t wait = std::min(std::bit_floor(now), kLongestWait);
  const std::size_t edges = core_.edge_count();
  if (!options_.use_sat || edges > kMostEdgesForSat || now % wait >= schedule_.stretch()) return 0;
  if (is_cover_ && now < edges / 100) return 0;  // setting it up would cost more than all the work so far
  const double per_iteration = !is_cover_ ? 20 : edges < 10'000 ? 6 : edges < 40'000 ? 0.1 : 0.02;
  return static_cast<std::uint64_t>(per_iteration * static_cast<double>(wait));
}

Finding Portfolio::ask_sat(std::uint64_t conflicts) {
  const Timed timed(context_.profile, Phase::sat);
  Sat& sat = sat_ ? *sat_ : sat_.emplace(core_, options_.seed, true);
  const Outcome outcome = sat.solve(conflicts, must_stop_);
  return {outcome, Stage::sat, outcome == Outcome::undecided && must_stop_(), kCertain, sat.values()};
}

Finding Portfolio::take_turn(Iteration& sweep) {
  const Timed timed(context_.profile, Phase::repair);
  double after_rounding = 0;
  std::vector<Favourite> favourites = gather_favourites();
  Finding finding = on_root([&] {
    Finding best{.stage = Stage::messages};
    if (is_cover_) {
      Repair& repair = repair_ ? *repair_ : repair_.emplace(core_);
      repair.start(std::move(favourites), Random(options_.seed, Random::Purpose::repair).bits(schedule_.next_turn()));
      after_rounding = static_cast<double>(repair.fewest_uncovered());
      if (after_rounding > 0) best.stage = Stage::repair;
      best.was_cut_short = !repair.run(schedule_.moves(), must_stop_);
      best.uncovered = static_cast<double>(repair.fewest_uncovered());
      best.values = repair.best();
      if (best.uncovered == 0) best.outcome = Outcome::found;
    }
    if (best.outcome == Outcome::found || best.was_cut_short || conflicts_for_turn() == 0) return best;
    Finding exact = ask_sat(conflicts_for_turn());
    best.was_cut_short = exact.was_cut_short;
    return exact.outcome == Outcome::undecided ? best : exact;
  });
  if (finding.outcome != Outcome::undecided || finding.was_cut_short) return finding;
  if (schedule_.advance(context_.ranks.broadcast_value(after_rounding), finding.uncovered) && softens_)
    restart(sweep, false);
  belief_sums_ = {context_, layout_};
  return finding;
}

Finding Portfolio::find_another(const Values& solution, std::uint64_t budget) {
  constexpr std::uint64_t kDecisionsBetweenLooks = 1000;
  const bool has_sat = options_.use_sat && core_.edge_count() <= kMostEdgesForSat;
  const Timed timed(context_.profile, Phase::search);
  return on_root([&] {
    Backtracking search(core_);
    const std::uint64_t most = has_sat ? std::min<std::uint64_t>(budget, 2'000'000 / (core_.set_count() + 1)) : budget;
    do {
      const Outcome outcome = search.advance(std::min(search.decisions() + kDecisionsBetweenLooks, most));
      const auto count = static_cast<std::ptrdiff_t>(core_.nodes.size());
      if (outcome == Outcome::found && std::equal(solution.begin(), solution.begin() + count, search.values().begin()))
        continue;
      if (outcome != Outcome::undecided) return Finding{.outcome = outcome, .values = search.values()};
    } while (search.decisions() < most && !must_stop_());
    if (!has_sat) return Finding{.was_cut_short = must_stop_()};
    sat_.emplace(core_, options_.seed, false).exclude(solution);  // afresh, as a resumed run would have it
    return ask_sat(budget);
  });
}

void Portfolio::save(Snapshot& snapshot) const {
  schedule_.save(snapshot);
  if (softens_rounding_) snapshot.values["state/schedule/softens_rounding"] = std::uint64_t{1};
  belief_sums_.save(snapshot, "state/variables", "belief_sums");
}

void Portfolio::restore(const Snapshot& snapshot, std::uint64_t iteration) {
  schedule_.restore(snapshot, iteration);
  softens_rounding_ = softens_rounding_ && snapshot.has("state/schedule/softens_rounding");  // format 1 goes on without
  belief_sums_.load(snapshot, "state/variables", "belief_sums");
}

}  // namespace triweight::search
