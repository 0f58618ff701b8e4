#include "engine/solver/race.hpp"

#include <algorithm>
#include <deque>
#include <tuple>

#include "engine/solver/runner.hpp"
#include "engine/solver/teams.hpp"

namespace triweight {
namespace {

constexpr std::uint64_t kIterationsBetweenMeetings = 100;

struct Standing {
  bool is_decided() const {
    return has_stopped && (stop == Stop::converged || stop == Stop::infeasible || stop == Stop::failed);
  }
  auto order() const {
    return std::tuple(!is_decided(), is_decided() ? static_cast<double>(iterations) : score, group);
  }

  std::size_t group;
  int leader;  // the group's first rank
  bool has_stopped;
  Stop stop;
  std::uint64_t iterations;
  double score;
};

struct Entrant {
  std::size_t group;
  RunOptions options;
  std::optional<Runner> runner;
};

class Race {
 public:
  Race(const FactorGraph& problem, const RunOptions& options, const Communicator& ranks)
      : problem_(problem), options_(options), ranks_(ranks), teams_(options.groups, ranks), team_(teams_.own()) {}

  RunResult run(std::optional<Snapshot> saved) {
    const Stopwatch clock;
    enter(saved);
    saved.reset();
    std::vector<Standing> standings = meet();
    Request request = Request::none;
    do {
      if (request == Request::snapshot) take_snapshot(standings.front(), std::nullopt);
      const std::uint64_t reached = std::ranges::min(standings, {}, &Standing::iterations).iterations;
      ranks_.together([&] {
        for (Entrant& entrant : entrants_)
          entrant.runner->advance((reached / kIterationsBetweenMeetings + 1) * kIterationsBetweenMeetings);
      });
      standings = meet();
      if (options_.on_progress)
        options_.on_progress({standings.front().iterations, clock.seconds(), progress_.residual, progress_.unsettled});
      request = strongest(options_.poll ? options_.poll() : Request::none, ranks_);
      if (options_.should_stop && options_.should_stop()) request = Request::stop;
    } while (!is_over(standings) && request != Request::stop);

    const Standing& winner = standings.front();
    Stop stop = is_over(standings) ? winner.stop : Stop::interrupted;
    if (!winner.is_decided() && !winner.has_stopped && is_over(standings))
      stop = std::ranges::find_if(standings, &Standing::has_stopped)->stop;
    if (options_.wants_snapshot(stop)) take_snapshot(winner, stop);
    return result_of(winner, stop);
  }

 private:
  static bool is_over(const std::vector<Standing>& standings) {
    const auto ends_all = [](const Standing& s) {
      return s.has_stopped && (s.stop == Stop::time_limit || s.stop == Stop::interrupted);
    };
    return standings.front().is_decided() || std::ranges::any_of(standings, ends_all) ||
           std::ranges::all_of(standings, &Standing::has_stopped);
  }

  void enter(const std::optional<Snapshot>& saved) {
    std::vector<Snapshot> states = saved ? teams_.hand_out(*saved, "groups/") : std::vector<Snapshot>();
    ranks_.together([&] {
      for (const std::size_t group : teams_.own_groups()) {
        std::optional<Snapshot> own;
        if (saved) own.emplace(std::move(states[entrants_.size()])).announce(team_);
        Entrant& entrant = entrants_.emplace_back();
        entrant.group = group;
        entrant.options = options_for(group);
        entrant.runner.emplace(problem_, entrant.options, team_, std::move(own));
      }
    });
  }

  RunOptions options_for(std::size_t group) {
    RunOptions own = options_;
    own.variant = group;
    own.seed = Teams::seed_of(group, options_.seed);
    own.on_progress = [this](const Progress& now) { progress_ = now; };
    own.must_stop = [this] { return options_.poll && options_.poll() == Request::stop; };
    own.poll = nullptr;
    own.should_stop = nullptr;
    own.on_snapshot = nullptr;
    return own;
  }

  // The best first.
  std::vector<Standing> meet() {
    std::vector<Standing> standings;
    for (Entrant& entrant : entrants_) {
      const RunResult& now = entrant.runner->so_far();
      if (team_.is_root())
        standings.push_back({entrant.group, ranks_.rank(), entrant.runner->has_stopped(), now.stop, now.iterations,
                             entrant.runner->score()});
    }
    standings = ranks_.gather_to_all(std::move(standings));
    std::ranges::sort(standings, {}, &Standing::order);
    return standings;
  }

  // The root holds every group's state whole.
  void take_snapshot(const Standing& first, std::optional<Stop> stop) {
    std::vector<Snapshot> states;
    for (Entrant& entrant : entrants_)
      entrant.runner->with_snapshot([&](const Snapshot& own) { states.push_back(own.gathered(team_)); });
    Snapshot snapshot = teams_.collect(states, "groups/");
    snapshot.merge(
        {.values = {
             {"state/stage", "race"}, {"state/iterations", first.iterations}, {"state/leading_group", first.group}}});
    options_.on_snapshot(std::move(snapshot), stop);
  }

  RunResult result_of(const Standing& winner, Stop stop) {
    RunResult own;
    const auto entrant = std::ranges::find(entrants_, winner.group, &Entrant::group);
    if (entrant != entrants_.end()) own = entrant->runner->finish();
    const auto from_winner = [&](auto value) { return ranks_.broadcast_value(value, winner.leader); };
    RunResult result{.stop = winner.is_decided() ? from_winner(own.stop) : stop,
                     .message = own.message,
                     .stage = from_winner(own.stage),
                     .iterations = winner.iterations,
                     .state_hash = from_winner(own.state_hash),
                     .allowed_violation = from_winner(own.allowed_violation),
                     .layout = std::make_shared<const Layout>(problem_, ranks_),
                     .solutions = from_winner(own.solutions),
                     .are_all_counted = from_winner(own.are_all_counted)};
    ranks_.broadcast(result.message, winner.leader);
    if (!winner.has_stopped) {
      result.message =
          fmt::format("{} after {} iterations", stop == Stop::time_limit ? "reached the time limit" : "interrupted",
                      winner.iterations);
    }
    result.shares = share_out(own.shares, *result.layout);
    if (from_winner(!own.second_shares.empty())) result.second_shares = share_out(own.second_shares, *result.layout);
    return result;
  }

  // From the winning team's layout to that of all ranks. Other teams pass no shares.
  std::vector<Share> share_out(const std::vector<Share>& of_team, const Layout& layout) const {
    std::vector<Share> shares;
    for (std::size_t k = 0; k < problem_.variables().size(); ++k) {
      const Share none;
      shares.push_back(hand_over(of_team.empty() ? none : of_team[k], layout.variables(k),
                                 problem_.variables()[k].dimension, ranks_));
    }
    return shares;
  }

  const FactorGraph& problem_;
  const RunOptions& options_;
  const Communicator& ranks_;
  Teams teams_;
  const Communicator& team_;
  std::deque<Entrant> entrants_;
  Progress progress_;
};

}  // namespace

RunResult race(const FactorGraph& problem, const RunOptions& options, const Communicator& ranks,
               std::optional<Snapshot> saved) {
  validate(options);
  return Race(problem, options, ranks).run(std::move(saved));
}

}  // namespace triweight
