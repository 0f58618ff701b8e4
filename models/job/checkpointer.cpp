#include "models/job/checkpointer.hpp"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "engine/store/checkpoint/file.hpp"
#include "models/job/same_problem.hpp"

namespace triweight {
namespace {

// Values under "options/" affect the iteration, and must match on resuming. Values under "limits/" only say when to
// stop or to write a checkpoint, so they may change.
void store_options(const JobSettings& settings, Snapshot& job) {
  const RunOptions& options = settings.options;
  job.values["options/method"] = name_of(options.method);
  job.values["options/seed"] = options.seed;
  job.values["options/groups"] = options.groups;
  job.values["options/solutions_wanted"] = options.solutions_wanted;
  job.values["options/use_sat"] = std::uint64_t{options.use_sat};
  if (options.rho) job.values["options/rho"] = *options.rho;
  if (options.tolerance) job.values["options/tolerance"] = *options.tolerance;
  if (options.step) job.values["options/step"] = *options.step;
  if (options.beta) job.values["options/beta"] = *options.beta;
  if (options.sets_at_a_time) job.values["options/sets_at_a_time"] = *options.sets_at_a_time;
  if (options.restart_every) job.values["options/restart_every"] = *options.restart_every;
  if (options.max_iterations) job.values["limits/max_iterations"] = *options.max_iterations;
  if (options.time_limit) job.values["limits/time_limit"] = *options.time_limit;
  if (settings.checkpoint_interval) job.values["limits/checkpoint_every"] = *settings.checkpoint_interval;
}

// Returns the name of the first value in which the two snapshots differ.
std::optional<std::string> first_difference(const Snapshot& a, const Snapshot& b) {
  const auto [in_a, in_b] = std::ranges::mismatch(a.values, b.values);
  if (in_a == a.values.end()) return in_b == b.values.end() ? std::nullopt : std::optional(in_b->first);
  return in_b == b.values.end() ? in_a->first : std::min(in_a->first, in_b->first);
}

}  // namespace

void adopt_stored_options(const Snapshot& stored, JobSettings& settings) {
  RunOptions& options = settings.options;
  const auto* const method =
      std::ranges::find(kMethodNames, stored.value<std::string>("options/method"), &MethodName::first);
  if (method == kMethodNames.end()) throw stored.damage("options/method", "is unknown");
  options.method = method->second;
  options.seed = stored.value<std::uint64_t>("options/seed");
  options.groups = stored.value<std::uint64_t>("options/groups");
  options.solutions_wanted = stored.value<std::uint64_t>("options/solutions_wanted");
  options.use_sat = stored.value<std::uint64_t>("options/use_sat") != 0;
  options.rho = stored.optional_value<double>("options/rho");
  if (!options.tolerance) options.tolerance = stored.optional_value<double>("options/tolerance");
  options.step = stored.optional_value<double>("options/step");
  options.beta = stored.optional_value<double>("options/beta");
  options.sets_at_a_time = stored.optional_value<std::uint64_t>("options/sets_at_a_time");
  options.restart_every = stored.optional_value<std::uint64_t>("options/restart_every");
  if (!options.max_iterations && !options.time_limit) {
    options.max_iterations = stored.optional_value<std::uint64_t>("limits/max_iterations");
    options.time_limit = stored.optional_value<double>("limits/time_limit");
  }
  if (!settings.checkpoint_interval)
    settings.checkpoint_interval = stored.optional_value<double>("limits/checkpoint_every");
  try {
    validate(options);
  } catch (const Error& error) {
    throw stored.damage("options", fmt::format("are out of range: {}", error.what()));
  }
}

bool has_same_limits(const Snapshot& stored, const RunOptions& options) {
  return stored.optional_value<std::uint64_t>("limits/max_iterations") == options.max_iterations &&
         stored.optional_value<double>("limits/time_limit") == options.time_limit;
}

Checkpointer::Checkpointer(const JobSettings& settings, const Communicator& ranks)
    : settings_(settings), ranks_(ranks) {
  if (settings.checkpoint_path == "-") throw invalid("a checkpoint must be a file");
  if (is_on()) {
    const auto on_wait = [&](const std::string& sentence) {
      if (settings.tell && !settings.quiet) settings.tell(fmt::format("{}: {}\n", settings.checkpoint_path, sentence));
    };
    lock_ = claim_checkpoint(settings.checkpoint_path, settings.source_path, on_wait, ranks);
  } else if (settings.resume) {
    throw invalid("--resume needs --checkpoint");
  }
}

std::optional<Snapshot> Checkpointer::open(std::string_view model, Snapshot job, bool is_resuming_own_file) {
  job_ = std::move(job);
  job_.values["job/model"] = std::string(model);
  job_.values["job/release"] = std::string(TRIWEIGHT_VERSION);
  store_options(settings_, job_);
  since_last_ = {};
  const std::string& path = settings_.checkpoint_path;
  std::error_code error;
  const bool exists = ranks_.is_root() && std::filesystem::file_size(path, error) > 0 && !error;
  if (is_resuming_own_file || !ranks_.broadcast_value(exists)) return std::nullopt;
  if (!settings_.resume) {
    throw invalid("{}: it exists already; add --resume to go on from it, or name another file to start afresh", path);
  }
  Snapshot stored = read_checkpoint(path, ranks_);
  require_same_job(stored);
  return stored;
}

void Checkpointer::require_same_job(const Snapshot& stored) const {
  const auto refuse = [&](std::string_view reason) {
    if (stored.value<std::string>("job/model") == "library")
      return invalid("{}: it is the checkpoint of {}; name another file", stored.source, reason);
    return invalid("{0}: it is the checkpoint of {1}; go on with that by triweight resume {0}, or name another file",
                   stored.source, reason);
  };
  if (stored.value<std::string>("job/model") != job_.value<std::string>("job/model") ||
      !is_same_problem(stored.under("problem/"), job_.under("problem/"), ranks_)) {
    throw refuse("a different problem");
  }
  if (const auto name = first_difference(stored.under("options/"), job_.under("options/"))) {
    if (*name == "tolerance" && stored.value<std::string>("job/model") != "library") {
      throw invalid(
          "{0}: it is the checkpoint of a run with a different tolerance; to change that, use triweight resume {0} "
          "--tolerance",
          stored.source);
    }
    throw refuse(fmt::format("a run with a different {}", *name));
  }
}

bool Checkpointer::adopt_rounding_of(const Snapshot& stored) {
  const Snapshot problem = stored.under("problem/");
  if (problem.digest(ranks_) == job_.under("problem/").digest(ranks_)) return false;
  job_.merge(problem, "problem/");
  return true;
}

double Checkpointer::seconds_until_due() const {
  return settings_.checkpoint_interval.value_or(JobSettings::kDefaultCheckpointInterval) - since_last_.seconds();
}

Request Checkpointer::poll() const {
  if (settings_.is_signalled()) return Request::stop;
  return seconds_until_due() <= 0 ? Request::snapshot : Request::none;
}

void Checkpointer::write(Snapshot state, bool is_vital) {
  const Timed timed(settings_.options.profile, Phase::checkpoint);
  state.merge(job_);
  try {
    write_checkpoint(settings_.checkpoint_path, std::move(state), ranks_, lock_.get());
  } catch (const Error& error) {
    if (is_vital) throw;
    if (ranks_.is_root()) settings_.warn(error.what());
  }
  since_last_ = {};
}

std::string Checkpointer::advice() const {
  return fmt::format("go on with: triweight resume {}", settings_.checkpoint_path);
}

}  // namespace triweight
