#include "models/job/work_queue.hpp"

#include <algorithm>
#include <utility>

#include "models/job/attempt.hpp"
#include "partition/base/quote.hpp"
#include "partition/mpi/parcel.hpp"

namespace triweight {
namespace {

constexpr std::uint64_t kUnfinished = 255;  // the status code of a task that has no status yet
constexpr int kBatchSize = 64;  // problems for each rank in a round; a large batch evens out hard and easy ones

// Only the first `count` ranks have a problem, and the rest leave their memory to them. Collective.
Communicator alone_among_the_first(std::size_t count, const Communicator& ranks) {
  if (std::cmp_greater_equal(count, ranks.size())) return ranks.alone();
  return Communicator(ranks.split(std::cmp_less(ranks.rank(), count) ? 0 : 1).handle()).alone();
}

// The cause may be the machine's, such as too little memory, so such a problem keeps its state for another try.
bool is_error(Status status) { return status == Status::invalid || status == Status::failed; }

}  // namespace

void WorkQueue::Task::put(std::vector<char>& parcel) const {
  for (const std::string* text : {&entry.origin, &entry.text, &entry.error, &suspended, &json, &answer, &complaint}) {
    put_text(parcel, *text);
  }
  put_number(parcel, status ? static_cast<std::uint64_t>(*status) : kUnfinished);
}

WorkQueue::Task WorkQueue::Task::take(std::span<const char>& parcel) {
  Task task;
  for (std::string* text : {&task.entry.origin, &task.entry.text, &task.entry.error, &task.suspended, &task.json,
                            &task.answer, &task.complaint}) {
    *text = take_text(parcel);
  }
  if (const std::uint64_t code = take_number(parcel); code != kUnfinished) task.status = static_cast<Status>(code);
  return task;
}

Status WorkQueue::run(std::vector<Entry> entries, const EntrySource& more, const std::optional<Snapshot>& saved) {
  if (!settings_.plot_path.empty() || !settings_.graphviz_path.empty() || !settings_.export_path.empty()) {
    throw invalid("--plot, --graphviz and --export work on one problem, and the input holds several");
  }
  const Stopwatch clock;
  for (Entry& entry : entries) tasks_.push_back({std::move(entry)});
  ranks_.together([&] {
    if (saved && ranks_.is_root()) restore(*saved);
  });
  while (run_round(more)) {
  }
  if (is_stopping_) {
    checkpointer_.write(snapshot(), true);
    const Record record{.status = Status::interrupted,
                        .message = fmt::format("interrupted after {} problems; {}", reported_, checkpointer_.advice()),
                        .seconds = clock.seconds(),
                        .ranks = ranks_.size()};
    if (outputs_.records) outputs_.records->write(record.json());
    if (ranks_.is_root()) settings_.tell(record.summary());
    return Status::interrupted;
  }
  outputs_.commit(ranks_);
  if (checkpointer_.is_on()) checkpointer_.write(snapshot(), ranks_.broadcast_value(solved_ < reported_));
  if (ranks_.is_root() && !settings_.quiet) {
    settings_.tell(fmt::format("solved {} of {} in {:.3f} s\n", solved_, reported_, clock.seconds()));
  }
  return ranks_.broadcast_value(worst_);
}

// Returns whether there was anything to do.
bool WorkQueue::run_round(const EntrySource& more) {
  // A rank that runs alone takes one problem a round, so that it reports each as soon as it can.
  const std::size_t round_size = ranks_.size() == 1 ? 1 : kBatchSize * ranks_.size();
  assigned_.clear();
  Parcels<char> batches;
  ranks_.together([&] {
    if (!ranks_.is_root()) return;
    report_finished();
    for (std::size_t next = first_unreported_; !is_stopping_ && assigned_.size() < round_size; ++next) {
      if (next == tasks_.size()) {
        std::optional<Entry> entry = more();
        if (!entry) break;
        tasks_.push_back({*std::move(entry)});
      }
      if (tasks_[next].status) continue;
      tasks_[next].put(batches[static_cast<int>(assigned_.size() % ranks_.size())]);
      assigned_.push_back(&tasks_[next]);
    }
  });
  const std::size_t count = ranks_.broadcast_value(assigned_.size());
  if (count == 0) return false;
  const Communicator alone = alone_among_the_first(count, ranks_);

  batches = ranks_.deliver(std::move(batches));
  batch_.clear();
  for (std::span<const char> parcel(batches[0]); !parcel.empty();) batch_.push_back(Task::take(parcel));
  for (Task& task : batch_) {
    if (poll() == Request::snapshot) synchronise(false);
    if (poll() != Request::stop) work_on(task, alone);
  }
  while (!synchronise(true)) {
  }
  return true;
}

Request WorkQueue::poll() const {
  return is_stopping_ ? Request::stop : checkpointer_.is_on() ? checkpointer_.poll() : Request::none;
}

// Sends this rank's tasks back to the root, and writes a checkpoint if one is due. Returns whether every rank has
// finished its batch.
bool WorkQueue::synchronise(bool is_done) {
  Parcels<char> batches;
  for (const Task& task : batch_) task.put(batches[0]);
  for (const auto& [from, parcel] : ranks_.deliver(std::move(batches))) {
    std::span<const char> rest(parcel);
    for (std::size_t i = from; !rest.empty(); i += ranks_.size()) *assigned_[i] = Task::take(rest);
  }
  const Request request = strongest(poll(), ranks_);
  is_stopping_ = request == Request::stop;
  if (request == Request::snapshot) checkpointer_.write(snapshot(), false);
  return !ranks_.any(!is_done);
}

void WorkQueue::work_on(Task& task, const Communicator& alone) {
  RunOptions options = settings_.options;
  options.on_progress = nullptr;
  std::optional<Snapshot> saved;
  if (!task.suspended.empty()) saved = Snapshot::unflatten(task.suspended);
  if (checkpointer_.is_on()) {
    options.poll = [&] { return poll(); };
    options.on_snapshot = [&](const Snapshot& state, std::optional<Stop> stop) {
      task.suspended = state.flatten();
      if (!stop) synchronise(false);
    };
    options.snapshot_at_end = false;
  }

  Record record;
  try {
    if (!task.entry.error.empty()) throw invalid("{}", task.entry.error);
    const std::unique_ptr<Instance> instance = model_.instantiate(task.entry, alone);
    record = attempt(*instance, options, alone, std::move(saved));
    if (record.has_answer() && (outputs_.wants_answers || checkpointer_.is_on())) task.answer = instance->answer("");
  } catch (...) {
    record = Record::refusal(caught_error(), 1);
  }
  if (record.status == Status::interrupted) return;
  record.ranks = ranks_.size();
  task.status = record.status;
  if (!is_error(record.status)) task.suspended.clear();
  if (!record.has_answer())
    task.answer = fmt::format("# {}\n", printable(record.message));  // keeps later answers in their places
  if (std::ranges::count(task.answer, '\n') > 1) task.answer += '\n';
  if (settings_.json || checkpointer_.is_on()) task.json = record.json();
  if (record.status != Status::solved) task.complaint = record.summary();
}

void WorkQueue::report_finished() {
  for (; first_unreported_ < tasks_.size() && tasks_[first_unreported_].status; ++first_unreported_, ++reported_) {
    const Task& task = tasks_[first_unreported_];
    worst_ = std::max(worst_, task.status.value_or(worst_));
    solved_ += task.status == Status::solved ? 1 : 0;
    for (const auto& [file, text] : {std::pair{&outputs_.answers, &task.answer}, {&outputs_.records, &task.json}}) {
      if (!*file) continue;
      (*file)->write(*text);
      if ((*file)->is_broken()) (*file)->commit();  // throws the write error
    }
    if (!task.complaint.empty()) settings_.tell(task.complaint);
  }
  for (; !checkpointer_.is_on() && first_unreported_ > 0; --first_unreported_) tasks_.pop_front();
  if (settings_.on_collection_progress) settings_.on_collection_progress(reported_);
}

Snapshot WorkQueue::snapshot() const {
  Snapshot state;
  std::vector<std::uint64_t> codes;
  for (const Task& task : tasks_) {
    if (!task.suspended.empty())
      state.merge(Snapshot::unflatten(task.suspended), fmt::format("running/{}/", codes.size()));
    codes.push_back(task.status ? static_cast<std::uint64_t>(*task.status) : kUnfinished);
  }
  state.values["results/finished"] = codes.size() - std::ranges::count(codes, kUnfinished);
  state.tables["results/codes"] = Table::of(std::move(codes)).whole();
  const auto put = [&](const std::string& name, std::string Task::*field) {
    std::vector<std::string> texts;
    for (const Task& task : tasks_) texts.push_back(task.*field);
    state.put_texts("results/" + name, texts);
  };
  put("records", &Task::json);
  put("answers", &Task::answer);
  put("complaints", &Task::complaint);
  return state;
}

void WorkQueue::restore(const Snapshot& saved) {
  const auto codes = saved.cells<std::uint64_t>("results/codes", 1, tasks_.size());
  const auto records = saved.texts("results/records");
  const auto answers = saved.texts("results/answers");
  const auto complaints = saved.texts("results/complaints");
  for (const std::size_t size : {codes.size(), records.size(), answers.size(), complaints.size()}) {
    if (size != tasks_.size()) throw saved.damage("results", "do not match the problems");
  }
  // If the limits have changed, a problem that reached the old limits is tried again.
  const bool limits_stand = has_same_limits(saved, settings_.options);
  for (std::size_t i = 0; i < tasks_.size(); ++i) {
    Task& task = tasks_[i];
    if (codes[i] != kUnfinished && codes[i] > static_cast<std::uint64_t>(Status::failed))
      throw saved.damage("results/codes", "is out of range");
    const auto status = static_cast<Status>(codes[i]);
    if (codes[i] == kUnfinished || is_error(status)) {
      const Snapshot running = saved.under(fmt::format("running/{}/", i));
      if (!running.values.empty()) task.suspended = running.flatten();
    } else if (limits_stand || status != Status::unsolved) {
      task = {std::move(task.entry), "", status, records[i], answers[i], complaints[i]};
    }
  }
}

}  // namespace triweight
