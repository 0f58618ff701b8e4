#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "models/command/option.hpp"
#include "models/job/job.hpp"

namespace triweight {

using Work = std::function<Status(Job& job, const RunOptions& options, const Communicator& ranks)>;

// A command that solves a model. The program adds the options that all such commands have, and runs `work` with a job
// that follows them.
struct ModelCommand {
  std::string name;
  std::string summary;
  std::string examples;
  std::vector<Option> options;
  Work work;
  std::function<int(Status)> code_of = exit_code;
};

inline Work solve_entries(const Model& model, std::function<EntrySource()> entries) {
  return [&model, entries = std::move(entries)](Job& job, const RunOptions& /*options*/,
                                                const Communicator& /*ranks*/) { return job.run(model, entries()); };
}

inline Option file_option(const std::shared_ptr<std::string>& path, const std::string& help) {
  return {"FILE", "FILE", help + "; - is standard input", [path](A a) { *path = a.text; }};
}

}  // namespace triweight
