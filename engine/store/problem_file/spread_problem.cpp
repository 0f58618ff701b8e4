#include "engine/base/memory.hpp"
#include "engine/store/problem_file/builder.hpp"
#include "engine/store/problem_file/problem_file.hpp"
#include "partition/cut/owners.hpp"

namespace triweight {
namespace {

const std::string kArraysGroup = "problem/arrays/";

FactorGraph build_from(const std::string& outline, const ProblemSource& source, const Catalogue& catalogue,
                       RunOptions& options) {
  const auto message = std::make_shared<v1::Problem>();
  parse_binary(outline, source.name, *message);
  return build_graph(message, source, catalogue, options);
}

}  // namespace

void SpreadProblem::save(Snapshot& job, const Communicator& ranks) const {
  job.put_texts("problem/outline", std::vector(ranks.is_root() ? 1 : 0, outline));
  job.values["input/origin"] = source;
  for (const auto& [name, array] : arrays) job.tables[kArraysGroup + name] = array.held;
}

SpreadProblem SpreadProblem::load(const Snapshot& stored, const Communicator& ranks) {
  SpreadProblem problem{stored.value<std::string>("input/origin")};
  ranks.together([&] {
    if (!ranks.is_root()) return;
    const std::vector<std::string> texts = stored.texts("problem/outline");
    if (texts.size() != 1) throw stored.damage("problem/outline", "is not one text");
    problem.outline = texts.front();
  });
  ranks.broadcast(problem.outline);
  for (const auto& entry : stored.under(kArraysGroup).tables) {
    const std::string name = kArraysGroup + entry.first;
    const Table& table = stored.table(name, holds_integers(entry.first) ? Table::Type::integer : Table::Type::real, 1);
    if (table.is_whole) throw stored.damage(name, "has the wrong type or shape");
    const Id size = table.total_rows.value_or(table.rows);
    problem.arrays[entry.first] = {size, Owners::even_range(size, ranks).first, narrowed(table)};
  }
  return problem;
}

FactorGraph SpreadProblem::decode(const Catalogue& catalogue, RunOptions& options, const Communicator& ranks) const {
  return build_from(outline, {.name = source, .arrays = arrays, .spread_over = &ranks}, catalogue, options);
}

FactorGraph SpreadProblem::decode_whole(const Catalogue& catalogue, RunOptions& options,
                                        const Communicator& ranks) const {
  ProblemSource whole{source};
  double bytes = 0;
  for (const auto& entry : arrays) bytes += static_cast<double>(entry.second.size * sizeof(Id));
  require_memory(ranks, bytes * ranks.size(), source + ": the whole problem, which this job needs on every rank,");
  for (const auto& [name, array] : arrays) whole.arrays[name] = array.gathered(ranks);
  return build_from(outline, whole, catalogue, options);
}

}  // namespace triweight
