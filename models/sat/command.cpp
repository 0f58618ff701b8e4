#include "models/command/model_command.hpp"
#include "models/sat/sat.hpp"

namespace triweight::sat {
namespace {

int competition_exit_code(Status status) {
  constexpr int kSatisfiable = 10;
  constexpr int kUnsatisfiable = 20;
  if (status == Status::solved) return kSatisfiable;
  return status == Status::infeasible ? kUnsatisfiable : status == Status::unsolved ? 0 : exit_code(status);
}

}  // namespace

std::vector<ModelCommand> commands() {
  const auto path = std::make_shared<std::string>();
  const auto is_competition = std::make_shared<bool>();
  ModelCommand command{
      .name = "sat",
      .summary = "Satisfy a formula",
      .examples = "  triweight sat formula.cnf --no-sat",
      .options = {file_option(path, "A DIMACS .cnf file, which may have XOR lines"),
                  {"--competition", "", "Print the SAT competition's s and v lines, and exit with 10, 20 or 0",
                   [=](A /*a*/) { *is_competition = true; }}}};
  command.work = [=](Job& job, const RunOptions& /*options*/, const Communicator& /*ranks*/) {
    return job.run(*is_competition ? kCompetitionModel : kModel, entries(*path));
  };
  command.code_of = [=](Status status) { return *is_competition ? competition_exit_code(status) : exit_code(status); };
  return {command};
}

}  // namespace triweight::sat
