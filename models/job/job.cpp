#include "models/job/job.hpp"

#include <filesystem>
#include <utility>

#include "models/drawing/graphviz.hpp"
#include "models/drawing/picture.hpp"
#include "models/job/attempt.hpp"
#include "models/job/new_tolerance.hpp"
#include "models/job/work_queue.hpp"
#include "models/output/hdf5_files.hpp"
#include "models/output/rank_order.hpp"
#include "partition/base/quote.hpp"

namespace triweight {
namespace {

// Origins are stored under "input/" and not "problem/", so that a job can resume with the same input at another path.
Snapshot save_entries(const std::vector<Entry>& entries, const Communicator& ranks) {
  Snapshot job;
  job.values["problem/count"] = ranks.broadcast_value(entries.size());
  const auto put = [&](const std::string& name, std::string Entry::*field) {
    std::vector<std::string> texts;
    texts.reserve(entries.size());
    for (const Entry& entry : entries) texts.push_back(entry.*field);
    job.put_texts(name, texts);
  };
  put("problem/texts", &Entry::text);
  put("input/origins", &Entry::origin);
  put("input/errors", &Entry::error);
  return job;
}

std::vector<Entry> load_entries(const Snapshot& stored, const Communicator& ranks) {
  std::vector<Entry> entries;
  ranks.together([&] {
    if (!ranks.is_root()) return;
    const auto texts = stored.texts("problem/texts");
    const auto origins = stored.texts("input/origins");
    const auto errors = stored.texts("input/errors");
    if (texts.empty() || origins.size() != texts.size() || errors.size() != texts.size()) {
      throw stored.damage("input", "does not match the problems");
    }
    for (std::size_t i = 0; i < texts.size(); ++i) entries.push_back({origins[i], texts[i], errors[i]});
  });
  return entries;
}

// Broadcasts the root's single entry, and instantiates it on every rank.
std::unique_ptr<Instance> share_instance(const Model& model, std::vector<Entry> entries, const Communicator& ranks) {
  entries.resize(1);
  Entry& entry = entries.front();
  for (std::string* text : {&entry.origin, &entry.text, &entry.error}) ranks.broadcast(*text);
  if (!entry.error.empty()) throw invalid("{}", entry.error);
  return model.instantiate(entry, ranks);
}

OutputFile* pointer(std::optional<OutputFile>& file) { return file ? &*file : nullptr; }

}  // namespace

std::unique_ptr<Instance> load_instance(const Model& model, const Snapshot& stored, const Communicator& ranks) {
  if (model.load != nullptr) return model.load(stored, ranks);
  std::vector<Entry> entries = load_entries(stored, ranks);
  if (const std::size_t count = ranks.broadcast_value(entries.size()); count > 1) {
    throw invalid("{}: it holds {} problems, and this works on one", stored.source, count);
  }
  return share_instance(model, std::move(entries), ranks);
}

Job::Job(JobSettings settings, const Communicator& ranks)
    : settings_(std::move(settings)), ranks_(ranks), checkpointer_(settings_, ranks), outputs_(settings_, ranks) {
  validate(settings_.options);
}

// Returns the state to resume from, if any.
std::optional<Snapshot> Job::open_checkpoint(const Model& model, Snapshot job) {
  std::error_code ignored;
  const bool is_own = stored_ && std::filesystem::equivalent(stored_->source, settings_.checkpoint_path, ignored);
  std::optional<Snapshot> found = checkpointer_.open(model.name, std::move(job), ranks_.broadcast_value(is_own));
  if (!found) found = std::exchange(stored_, std::nullopt);
  if (found && ranks_.is_root() && !settings_.quiet) settings_.tell(fmt::format("resuming from {}\n", found->source));
  return found;
}

Status Job::resume(const Model& model, Snapshot stored) {
  const bool has_new_tolerance = settings_.options.tolerance.has_value();
  adopt_stored_options(stored, settings_);
  if (has_new_tolerance)
    prepare_for_new_tolerance(settings_.options, stored, [&] { return load_instance(model, stored, ranks_); });
  const Snapshot& kept = stored_.emplace(std::move(stored));
  if (model.load != nullptr) return run(model, *model.load(kept, ranks_));
  return run_entries(model, load_entries(kept, ranks_), [] { return std::nullopt; });
}

Status Job::run(const Model& model, Instance& instance) {
  if (!checkpointer_.is_on()) return solve_together(instance, std::nullopt);
  Snapshot job;
  instance.save(job);
  std::optional<Snapshot> saved = open_checkpoint(model, std::move(job));
  const auto as_stored = saved && checkpointer_.adopt_rounding_of(*saved) ? model.load(*saved, ranks_) : nullptr;
  return solve_together(as_stored ? *as_stored : instance, std::move(saved));
}

Status Job::run(const Model& model, const EntrySource& source) {
  std::vector<Entry> entries;
  ranks_.together([&] {
    const Timed timed(settings_.options.profile, Phase::read);
    // A checkpoint stores the whole input, so all of it is read now. Otherwise two entries are enough to tell a
    // collection from a single problem.
    while (ranks_.is_root() && (entries.size() < 2 || checkpointer_.is_on())) {
      std::optional<Entry> entry = source();
      if (!entry) break;
      entries.push_back(*std::move(entry));
    }
  });
  return run_entries(model, std::move(entries), source);
}

Status Job::list(const EntrySource& source, const std::function<Record(const Entry&, std::string&)>& show) {
  Status worst = Status::solved;
  ranks_.together([&] {
    while (const std::optional<Entry> entry = ranks_.is_root() ? source() : std::nullopt) {
      std::string text = fmt::format("# {}\n", printable(entry->error));
      Record record = entry->error.empty() ? show(*entry, text) : Record::refusal(invalid("{}", entry->error), 1);
      record.ranks = ranks_.size();
      worst = std::max(worst, record.status);
      if (outputs_.answers) outputs_.answers->write(std::ranges::count(text, '\n') > 1 ? text + '\n' : text);
      if (outputs_.records) outputs_.records->write(record.json());
      if (record.status != Status::solved) settings_.tell(record.summary());
    }
  });
  outputs_.commit(ranks_);
  return ranks_.broadcast_value(worst);
}

Status Job::run_entries(const Model& model, std::vector<Entry> entries, const EntrySource& more) {
  const bool is_collection = ranks_.broadcast_value(entries.size() > 1);
  if (is_collection && !settings_.marginals_path.empty())
    throw invalid("--marginals is for one problem, and the input has several");
  const std::unique_ptr<Instance> only = is_collection ? nullptr : share_instance(model, entries, ranks_);
  std::optional<Snapshot> saved;
  if (checkpointer_.is_on()) saved = open_checkpoint(model, save_entries(entries, ranks_));
  if (only) return solve_together(*only, std::move(saved));
  return WorkQueue(model, settings_, checkpointer_, outputs_, ranks_).run(std::move(entries), more, saved);
}

void Job::draw_graph(const Instance& instance) {
  constexpr Id kMostNodes = 100'000;
  RunOptions options = settings_.options;
  const FactorGraph problem = instance.compile_whole(options);
  if (problem.node_count() > kMostNodes) {
    throw invalid("--graphviz draws up to {} variables, and this problem has {}", kMostNodes, problem.node_count());
  }
  const std::string text = to_graphviz(problem, Layout(problem, ranks_), ranks_);
  if (outputs_.graphviz) outputs_.graphviz->write(text);
}

Status Job::export_problem(const Instance& instance) {
  if (const auto obstacle = instance.obstacle_to_export()) throw invalid("--export: {}", *obstacle);
  RunOptions options = settings_.options;
  const FactorGraph problem = instance.compile_whole(options);
  write_problem_file(settings_.export_path, problem, options, ranks_);
  if (outputs_.records && settings_.export_path != "-")
    outputs_.records->write(to_json({{"exported", settings_.export_path}}));
  outputs_.commit(ranks_);
  return Status::solved;
}

Status Job::solve_together(Instance& instance, std::optional<Snapshot> saved) {
  const bool answers_in_hdf5 = instance.prepare_answer(settings_.answer_path);
  if (answers_in_hdf5) require_place_for_hdf5_answer(settings_.answer_path, ranks_);
  if (!settings_.graphviz_path.empty()) draw_graph(instance);
  if (!settings_.export_path.empty()) return export_problem(instance);
  RunOptions options = settings_.options;
  options.wants_marginals = !settings_.marginals_path.empty();
  validate(options);
  std::optional<Error> lost_checkpoint;  // reported only after the answer has been written
  if (checkpointer_.is_on()) {
    options.poll = [&] { return checkpointer_.poll(); };
    options.on_snapshot = [&](Snapshot state, std::optional<Stop> stop) {
      try {
        checkpointer_.write(std::move(state), stop && stop != Stop::converged);
      } catch (const Error& error) {
        lost_checkpoint = error;
      }
    };
  }
  Record record = attempt(instance, options, ranks_, std::move(saved));
  if (record.status == Status::interrupted && checkpointer_.is_on()) record.message += "; " + checkpointer_.advice();

  const Timed timed(settings_.options.profile, Phase::write);
  if (const std::optional<std::string> report = instance.report(record.status)) {
    if (outputs_.answers) outputs_.answers->write(*report);
  } else if (record.has_answer() && answers_in_hdf5) {
    write_hdf5_answer(settings_.answer_path, instance.tables(), record.status == Status::solved, ranks_);
  } else if (record.has_answer() && outputs_.wants_answers) {
    write_in_rank_order(ranks_, instance.answer(settings_.answer_path), pointer(outputs_.answers));
    for (const std::string& part : instance.appendices(settings_.answer_path))
      write_in_rank_order(ranks_, part, pointer(outputs_.answers));
  }
  if (outputs_.marginals && record.has_answer()) outputs_.marginals->write(record.marginals);
  if (record.has_answer() && !settings_.plot_path.empty())
    write_in_rank_order(ranks_, render(settings_.plot_path, instance.svg(), ranks_), pointer(outputs_.plot));
  outputs_.commit(ranks_);
  if (lost_checkpoint) {
    record.status = Status::failed;
    record.message = lost_checkpoint->what();
  }
  if (settings_.take_outcome) settings_.take_outcome(record, instance);
  if (outputs_.records) outputs_.records->write(record.json());
  if (ranks_.is_root() && (!settings_.quiet || record.status != Status::solved)) settings_.tell(record.summary());
  outputs_.commit(ranks_);
  return record.status;
}

}  // namespace triweight
