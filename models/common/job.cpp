#include "models/common/job.hpp"

#include <algorithm>
#include <utility>

#include "engine/graph/layout.hpp"
#include "models/common/parcel.hpp"
#include "models/common/text.hpp"

namespace triweight {
namespace {

void put_entry(std::vector<char>& parcel, const Entry& entry) {
  for (const std::string* text : {&entry.origin, &entry.text, &entry.error}) put_text(parcel, *text);
}

Entry take_entry(std::span<const char>& parcel) { return {take_text(parcel), take_text(parcel), take_text(parcel)}; }

// Tops up the root's entries, and returns how many there are.
std::size_t read_entries(const Collection& collection, std::size_t wanted, const Communicator& ranks,
                         std::vector<Entry>& entries) {
  ranks.together([&] {
    while (ranks.is_root() && entries.size() < wanted) {
      std::optional<Entry> entry = collection.next();
      if (!entry) break;
      entries.push_back(*std::move(entry));
    }
  });
  return ranks.broadcast_value(entries.size());
}

Status status_of(Stop stop) {
  switch (stop) {
    case Stop::converged:
      return Status::solved;
    case Stop::infeasible:
      return Status::infeasible;
    case Stop::failed:
      return Status::failed;
    default:
      return Status::unsolved;
  }
}

bool has_answer(const Record& record) { return record.status == Status::solved || record.status == Status::unsolved; }

OutputFile* pointer(std::optional<OutputFile>& file) { return file ? &*file : nullptr; }

}  // namespace

// What the root needs to know of one problem of a collection.
struct Job::Report {
  Status status;
  std::string json;
  std::string answer;
  std::string complaint;
};

Job::Job(JobSettings settings, const Communicator& ranks)
    : settings_(std::move(settings)),
      ranks_(ranks),
      writes_answers_(!settings_.json || !settings_.answer_path.empty()) {
  validate(settings_.options);
  if (!settings_.plot_path.empty() && !lower_case(settings_.plot_path).ends_with(".svg")) {
    throw invalid("--plot {}: pictures are drawn as SVG, so the name must end in .svg", settings_.plot_path);
  }
  if (settings_.json && settings_.answer_path == "-") throw invalid("--json and -o - cannot share standard output");
  ranks.together([&] {
    if (!ranks.is_root()) return;
    if (settings_.json) records_.emplace("-");
    if (writes_answers_) answers_.emplace(settings_.answer_path.empty() ? "-" : settings_.answer_path);
    if (!settings_.plot_path.empty()) plot_.emplace(settings_.plot_path);
    if (!settings_.graphviz_path.empty()) graphviz_.emplace(settings_.graphviz_path);
  });
}

Record Job::solve_and_verify(Instance& instance, Options options, const Communicator& team) const {
  const Stopwatch clock;
  Record record{.ranks = ranks_.size()};
  if (std::optional<std::string> reason = instance.impossibility()) {
    record.status = Status::infeasible;
    record.message = *std::move(reason);
  } else {
    const Problem problem = instance.compile(options);
    Result result = solve(problem, options, team);
    record.status = status_of(result.stop);
    record.message = result.message;
    record.iterations = result.iterations;
    record.state_hash = result.state_hash;
    if (has_answer(record)) {
      const Timed timed(options.profile, Phase::verify);
      instance.decode(result);
      // The last state may be an answer even though a limit came before the iteration could tell.
      if (const std::optional<std::string> flaw = instance.verify(); !flaw) {
        record.status = Status::solved;
        record.solved_by = result.stage == Stage::propagation ? "propagation" : "messages";
      } else if (record.status == Status::solved) {
        record.status = Status::failed;
        record.message = "the iteration converged, but its answer is wrong: " + *flaw;
      }
      instance.describe(record);
    }
  }
  if (const std::string origin = instance.origin(); !origin.empty()) record.message = origin + ": " + record.message;
  record.seconds = clock.seconds();
  return record;
}

void Job::draw_graph(const Instance& instance) {
  constexpr Id kMostNodes = 100'000;
  Options options = settings_.options;
  const Problem problem = instance.compile(options);
  if (problem.node_count() > kMostNodes) {
    throw invalid("--graphviz draws up to {} variables, and this problem has {}", kMostNodes, problem.node_count());
  }
  const Layout layout(problem, ranks_);
  if (graphviz_) graphviz_->write(to_graphviz(problem, layout));
}

Status Job::run(Instance& instance) {
  if (!settings_.graphviz_path.empty()) draw_graph(instance);
  const Record record = solve_and_verify(instance, settings_.options, ranks_);
  const Timed timed(settings_.options.profile, Phase::write);
  if (has_answer(record)) {
    if (writes_answers_) write_in_rank_order(ranks_, instance.answer(), pointer(answers_));
    if (!settings_.plot_path.empty()) write_in_rank_order(ranks_, instance.svg(), pointer(plot_));
  }
  commit();
  if (records_) records_->write(record.json());
  if (ranks_.is_root() && (!settings_.quiet || record.status != Status::solved)) settings_.tell(record.summary());
  commit();
  return record.status;
}

void Job::commit() {
  ranks_.together([&] {
    for (std::optional<OutputFile>* file : {&answers_, &plot_, &graphviz_, &records_}) {
      if (*file) (*file)->commit();
    }
  });
}

Status Job::run(const Collection& collection) {
  std::vector<Entry> entries;
  std::optional<Timed> reading(std::in_place, settings_.options.profile, Phase::read);
  if (read_entries(collection, 2, ranks_, entries) > 1) {
    reading.reset();
    return deal_out(collection, std::move(entries));
  }
  std::vector<char> parcel;
  if (ranks_.is_root()) put_entry(parcel, entries.at(0));
  ranks_.broadcast(parcel);
  std::span<const char> rest(parcel);
  const Entry entry = take_entry(rest);
  if (!entry.error.empty()) throw invalid("{}", entry.error);
  const std::unique_ptr<Instance> instance = collection.instantiate(entry, ranks_);
  reading.reset();
  return run(*instance);
}

Job::Report Job::solve_alone(const Collection& collection, const Entry& entry) const {
  const Communicator alone;
  Options options = settings_.options;
  options.on_progress = nullptr;
  Record record;
  std::string answer;
  try {
    if (!entry.error.empty()) throw invalid("{}", entry.error);
    const std::unique_ptr<Instance> instance = collection.instantiate(entry, alone);
    record = solve_and_verify(*instance, options, alone);
    if (writes_answers_ && has_answer(record)) answer = instance->answer();
  } catch (...) {
    record = Record::refusal(caught_error(), ranks_.size());
  }
  if (!has_answer(record)) answer = fmt::format("# {}\n", record.message);  // keeps later answers in their places
  if (std::ranges::count(answer, '\n') > 1) answer += '\n';
  return {record.status, settings_.json ? record.json() : "", answer,
          record.status == Status::solved ? "" : record.summary()};
}

Status Job::deal_out(const Collection& collection, std::vector<Entry> first_entries) {
  if (!settings_.plot_path.empty() || !settings_.graphviz_path.empty()) {
    throw invalid("--plot and --graphviz draw one problem, and the input holds several");
  }
  // Large hands even out hard and easy problems. A lone rank reports each problem as soon as it can.
  const std::size_t round_size = ranks_.size() == 1 ? 1 : 64 * ranks_.size();
  const Stopwatch clock;
  std::vector<Entry> entries = std::move(first_entries);
  std::uint64_t finished = 0;
  std::uint64_t solved = 0;
  Status worst = Status::solved;
  while (const std::size_t count = read_entries(collection, round_size, ranks_, entries)) {
    Parcels<char> hands;
    for (std::size_t i = 0; i < entries.size(); ++i) put_entry(hands[static_cast<int>(i % ranks_.size())], entries[i]);
    entries.clear();
    hands = ranks_.deliver(std::move(hands));

    Parcels<char> reports;
    for (std::span<const char> hand(hands[0]); !hand.empty();) {
      const Report report = solve_alone(collection, take_entry(hand));
      put_text(reports[0], std::string(1, static_cast<char>(report.status)));
      for (const std::string* text : {&report.json, &report.answer, &report.complaint}) put_text(reports[0], *text);
    }
    reports = ranks_.deliver(std::move(reports));

    std::vector<std::span<const char>> unread;
    for (const auto& entry : reports) unread.emplace_back(entry.second);
    for (std::size_t i = 0; ranks_.is_root() && i < count; ++i) {
      std::span<const char>& parcel = unread[i % ranks_.size()];
      const Report report{static_cast<Status>(take_text(parcel)[0]), take_text(parcel), take_text(parcel),
                          take_text(parcel)};
      worst = std::max(worst, report.status);
      solved += report.status == Status::solved ? 1 : 0;
      if (answers_) answers_->write(report.answer);
      if (records_) records_->write(report.json);
      if (!report.complaint.empty()) settings_.tell(report.complaint);
    }
    finished += count;
    if (ranks_.is_root() && settings_.on_collection_progress) settings_.on_collection_progress(finished);
    if (ranks_.any((answers_ && answers_->is_broken()) || (records_ && records_->is_broken()))) break;
  }
  commit();
  if (ranks_.is_root() && !settings_.quiet) {
    settings_.tell(fmt::format("solved {} of {} in {:.3f} s\n", solved, finished, clock.seconds()));
  }
  return ranks_.broadcast_value(worst);
}

}  // namespace triweight
