// A runner's state on its way out: as a result, and to and from a snapshot.
#include <utility>

#include "engine/base/random.hpp"
#include "engine/solver/runner.hpp"

namespace triweight {

void Runner::count_solutions() {
  const auto write = [&](const search::Core& core, const search::Values& values, NodeValues beliefs) {
    search::write_values(core, context_.ranks.is_root() ? values : search::Values(), beliefs);
    return beliefs;
  };
  if (enumeration_) {
    const std::vector<search::Values>& found = enumeration_->solutions();
    result_.solutions = enumeration_->count();
    result_.are_all_counted = enumeration_->is_exhausted();
    best_ = write(enumeration_->core(), found.empty() ? enumeration_->search().values() : found.front(), *best_);
    if (found.size() > 1) result_.second_shares = write(enumeration_->core(), found.back(), *best_).shares();
    return;
  }
  result_.solutions = result_.stop == Stop::converged ? 1 : 0;
  if (result_.solutions == 0 || result_.are_all_counted || options_.solutions_wanted == 1) return;
  const search::Core& core = portfolio_->core();
  std::vector<Index> on;
  for (Index variable = 0; variable < core.nodes.size(); ++variable) {
    const Index position = layout_->position(core.nodes[variable]);
    if (position != kAbsent && (*best_)[position] > 0.5) on.push_back(variable);
  }
  search::Values first(core.nodes.size(), search::kOff);
  for (const Index variable : context_.ranks.gather(std::move(on))) first[variable] = search::kOn;
  const search::Finding another = portfolio_->find_another(first, max_iterations_);
  if (another.was_cut_short && !context_.ranks.any(is_late()))
    stop(Stop::interrupted, "interrupted while looking for a second solution");
  result_.are_all_counted = another.outcome == search::Outcome::exhausted;
  if (another.outcome != search::Outcome::found) return;
  result_.solutions = 2;
  result_.second_shares = write(core, another.values, *best_).shares();
}

RunResult Runner::finish() {
  std::uint64_t digest = certain_digest_;
  if (messages_) {
    digest += messages_->digest();
    if ((result_.stop == Stop::converged && has_converged()) || (!best_is_final_ && current_score() <= best_score_))
      messages_->note_beliefs(*best_);
    messages_.reset();
    best_->flush();
  }
  for (const Id entry : enumeration_&& context_.ranks.is_root() ? enumeration_->search().save() : std::vector<Id>()) {
    digest += mix(entry + 1);
  }
  count_solutions();
  result_.state_hash = context_.ranks.sum(digest);
  result_.allowed_violation = context_.rules.allowed_violation();
  result_.layout = layout_;
  result_.shares = best_->shares();
  return std::move(result_);
}

void Runner::with_snapshot(const std::function<void(Snapshot)>& use) {
  const Timed timed(context_.profile, Phase::checkpoint);
  best_->flush();
  const auto complete = [&](Snapshot snapshot) {
    snapshot.values["state/stage"] = std::string(messages_ ? "messages" : enumeration_ ? "search" : "propagation");
    snapshot.values["state/iterations"] = result_.iterations;
    if (last_) {
      snapshot.values["state/residual"] = last_->residual;
      snapshot.values["state/unsettled"] = last_->unsettled;
    }
    if (messages_ && best_is_final_ && best_score_ == 0) snapshot.values["state/solved_by"] = name_of(result_.stage);
    if (messages_ && takes_turns_) portfolio_->save(snapshot);
    if (pace_) pace_->save(snapshot);
    if (enumeration_) enumeration_->save(snapshot);
    snapshot.values["best/score"] = best_score_;
    snapshot.values["best/is_cover"] = std::uint64_t{best_is_final_};
    best_->save(snapshot, "best/variables", "beliefs");
    history_.save(snapshot);
    use(std::move(snapshot));
  };
  messages_ ? messages_->save(*best_, pace_.has_value(), complete) : complete({});
}

void Runner::restore(const Snapshot& saved) {
  result_.iterations = saved.value<std::uint64_t>("state/iterations");
  if (messages_ && saved.has("state/residual")) {
    last_ = {.residual = saved.value<double>("state/residual"),
             .unsettled = saved.value<std::uint64_t>("state/unsettled")};
  }
  best_score_ = saved.value<double>("best/score");
  best_is_final_ = saved.value<std::uint64_t>("best/is_cover") != 0;
  if (saved.value<std::string>("state/stage") != (messages_ ? "messages" : "search") || !(best_score_ >= 0) ||
      (last_ && !(last_->residual >= 0))) {
    throw saved.damage("state", "is out of range");
  }
  if (takes_turns_) portfolio_->restore(saved, result_.iterations);
  if (pace_) pace_->restore(saved);
  if (enumeration_) enumeration_->restore(saved, context_.ranks);
  best_->load(saved, "best/variables", "beliefs");
  history_ = History::load(saved, context_.ranks);
  for (const Stage stage : {Stage::messages, Stage::repair, Stage::sat}) {
    if (saved.optional_value<std::string>("state/solved_by") != name_of(stage)) continue;
    result_.stage = stage;
    stop(Stop::converged);
  }
}

}  // namespace triweight
