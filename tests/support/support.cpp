#include "tests/support/support.hpp"

#include <hwy/targets.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "factors/box.hpp"
#include "factors/known_value.hpp"
#include "factors/one_on.hpp"
#include "factors/pairwise_intersection.hpp"

namespace triweight::testing {

std::vector<double> all_beliefs(const Problem& problem, const Result& result, const Communicator& ranks) {
  std::vector<double> beliefs(problem.node_count(), -kCertain);
  for (std::size_t block = 0; block < result.shares.size(); ++block) {
    const VariableBlock& variables = problem.variables()[block];
    const Share& share = result.shares[block];
    for (Index i = 0; i < share.values.size(); ++i) {
      const Id index = share.owners.item(static_cast<Index>(i / variables.dimension));
      beliefs[variables.first_node + index * variables.dimension + i % variables.dimension] = share.values[i];
    }
  }
  ranks.max(beliefs);
  return beliefs;
}

std::string error_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    return error.what();
  }
  return "(nothing was thrown)";
}

void for_each_vector_width(const std::function<void()>& work) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    work();
  }
  hwy::SetSupportedTargetsForTest(0);
}

std::vector<double> Dice::reals(std::size_t count, double low, double high) {
  std::vector<double> values(count);
  for (double& value : values) value = real(low, high);
  return values;
}

void minimise(const Factor& factor, Messages& messages, std::uint32_t tie_key, std::size_t block, Id index,
              double rho) {
  const std::size_t arity = messages.weight_in.size();
  messages.radius.resize(arity);
  messages.x.assign(messages.n.size(), std::nan(""));
  messages.weight_out.assign(arity, std::nan(""));
  factor.minimise({.count = 1,
                   .arity = arity,
                   .dimension = messages.dimension,
                   .standard_weight = rho,
                   .stride = 1,
                   .n_rows = messages.n.data(),
                   .weight_in_rows = messages.weight_in.data(),
                   .radius_rows = messages.radius.data(),
                   .x_rows = messages.x.data(),
                   .weight_out_rows = messages.weight_out.data(),
                   .ids = &index,
                   .block = block,
                   .tie_key = tie_key});
}

Variables starting_at(std::vector<double> values, std::size_t dimension) {
  const Id count = values.size() / dimension;
  return {
      .count = count, .dimension = dimension, .start = [all = std::move(values)](Id index, std::span<double> value) {
        std::copy_n(&all[index * value.size()], value.size(), value.begin());
      }};
}

Problem whole_sudoku(const sudoku::Grid& puzzle, bool indicators, bool with_clues) {
  const auto size = static_cast<Id>(puzzle.size);
  Problem problem;
  const auto placements = problem.add_variables("placements", {.count = size * size * size, .indicators = indicators});
  std::vector<std::vector<Id>> groups(4 * size * size);
  std::vector<std::vector<Id>> clues;
  for (int cell = 0; cell < puzzle.cell_count(); ++cell) {
    for (Id digit = 0; digit < size; ++digit) {
      const Id placement = placements[cell * size + digit];
      groups[cell].push_back(placement);
      for (const sudoku::Unit kind : sudoku::kUnits) {
        groups[((kind + 1) * size + puzzle.unit_of(kind, cell)) * size + digit].push_back(placement);
      }
      if (with_clues && puzzle.digits[cell] == static_cast<int>(digit) + 1) clues.push_back({placement});
    }
  }
  problem.add_factors("groups", OneOn(), listed(groups));
  problem.add_factors("clues", KnownValue({1}), listed(clues));
  return problem;
}

Problem balls_in_box(Id count, std::size_t dimension, double largest_radius, std::uint64_t seed) {
  Variables variables = starting_at(Dice(seed).reals(count * dimension), dimension);
  variables.radius = [=](Id ball) { return largest_radius / static_cast<double>(1 + ball % 2); };
  Problem problem;
  const auto centres = problem.add_variables("centres", variables);
  problem.add_factors("walls", Box(std::vector(dimension, 0.0), std::vector(dimension, 1.0)), each(centres));
  problem.add_factors("contacts", PairwiseIntersection(), near_pairs(centres));
  return problem;
}

TemporaryFile::TemporaryFile(const std::string& content)
    : path_(std::filesystem::temp_directory_path() / "triweight-XXXXXX") {
  close(mkstemp(path_.data()));
  std::ofstream(path_, std::ios::binary) << content;
}

TemporaryFile::~TemporaryFile() { unlink(path_.c_str()); }

}  // namespace triweight::testing
