#include "engine/problem/making.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "engine/problem/renumbered_factor.hpp"
#include "partition/cut/fetch.hpp"

namespace triweight {
namespace {

std::size_t most_components(const Shape& shape) { return shape.greatest_arity * shape.dimension; }

Id arity_of(const FactorBlock& block, Id index, std::vector<Id>& scratch) {
  scratch.clear();
  block.scope.list_members(index, scratch);
  return scratch.size();
}

std::vector<Id> arities_at_home(const FactorBlock& block, const Communicator& homes) {
  const auto [first, count] = Owners::even_range(block.scope.shape.count, homes);
  std::vector<Id> arities(count);
  std::vector<Id> scratch;
  for (Id i = 0; i < count; ++i) arities[i] = arity_of(block, first + i, scratch);
  return arities;
}

std::vector<Id> starts_of(std::vector<Id> arities, Id first = 0) {
  arities.push_back(0);
  std::exclusive_scan(arities.begin(), arities.end(), arities.begin(), first);
  return arities;
}

// See tw_shape::starts. They take a pass over the factors, so they are found only where a parameter may need them.
bool needs_starts(const FactorBlock& block) {
  const auto is_list = [](const auto& parameter) { return parameter.second.size() > 1; };
  return block.scope.shape.least_arity != block.scope.shape.greatest_arity &&
         (!block.spread_parameters.empty() || std::ranges::any_of(block.parameters, is_list));
}

// Returns nothing unless the array has numbers for each factor, as its extent says.
std::optional<SpreadParameter> spread_by_factor(const FactorBlock& block, tw_extent extent, const SpreadArray& array,
                                                const Communicator& homes) {
  const Shape& shape = block.scope.shape;
  const auto [first, count] = Owners::even_range(shape.count, homes);
  const Id width = array.size / shape.count;
  if (array.size % shape.count == 0 && (extent == TW_PER_FACTOR || width == most_components(shape))) {
    return SpreadParameter{[own = array.with_range(first * width, count * width, homes), width](
                               Id index, std::vector<double>& out) { own.append(index * width, width, out); }};
  }
  if (extent != TW_PER_COMPONENT) return std::nullopt;
  std::vector<Id> sizes = arities_at_home(block, homes);
  for (Id& size : sizes) size *= shape.dimension;
  const Id total = std::reduce(sizes.begin(), sizes.end());
  if (homes.sum(total) != array.size) return std::nullopt;
  const auto starts = std::make_shared<const std::vector<Id>>(starts_of(std::move(sizes), homes.sum_before(total)));
  const auto append = [own = array.with_range(starts->front(), total, homes), starts, base = first](
                          Id index, std::vector<double>& out) {
    own.append((*starts)[index - base], (*starts)[index - base + 1] - (*starts)[index - base], out);
  };
  return SpreadParameter{append, /*is_unpadded=*/true};
}

// A block must have more factors than a factor has numbers, or an array's size would not tell whether it is one set
// for all. If an array has a wrong size, none stays spread, so that the type's complaint is about the whole block.
void spread_arrays(FactorBlock& block, const std::map<std::string, SpreadArray>& arrays, const Communicator& homes) {
  const std::size_t most = std::max<std::size_t>(most_components(block.scope.shape), 1);
  bool may_spread = block.scope.shape.count > std::max<Id>(most, homes.size());
  for (const Parameter& declared : block.type.parameters) {
    const auto array = arrays.find(declared.name);
    if (!may_spread || declared.extent == TW_FOR_BLOCK || array == arrays.end() || array->second.size <= most) continue;
    std::optional<SpreadParameter> spread = spread_by_factor(block, declared.extent, array->second, homes);
    may_spread = spread.has_value();
    if (spread) block.spread_parameters[declared.name] = *std::move(spread);
  }
  if (!may_spread) block.spread_parameters.clear();
}

void gather_other_arrays(FactorBlock& block, const std::map<std::string, SpreadArray>& arrays,
                         const Communicator& homes) {
  for (const auto& [name, array] : arrays) {
    if (!block.spread_parameters.contains(name)) block.parameters[name] = array.gathered(homes).held_cells<double>();
  }
}

// The unpadded numbers of a few small factors could be mistaken for one set for all.
std::vector<double> padded(const std::vector<double>& values, const std::vector<Id>& starts, const Shape& shape) {
  std::vector<double> rows(shape.count * most_components(shape));
  for (Id i = 0; i < shape.count; ++i) {
    std::copy_n(values.data() + starts[i] * shape.dimension, (starts[i + 1] - starts[i]) * shape.dimension,
                &rows[i * most_components(shape)]);
  }
  return rows;
}

// The object numbers this rank's factors from 0. It is null on a rank that has none.
std::unique_ptr<Factor> make_for(const FactorBlock& block, const Owners& owners, const Communicator& homes) {
  Shape shape = block.scope.shape;
  const Owners at_home = Owners::even(shape.count, homes);
  const auto item_at = [&](std::size_t i) { return owners.item(static_cast<Index>(i)); };
  shape.count = owners.size();

  std::vector<Id> starts{0};
  if (needs_starts(block)) {
    std::vector<Id> scratch;
    fetch<Id>(
        home_in(at_home), shape.count, item_at,
        [&](Id index, std::vector<Id>& out) { out.push_back(arity_of(block, index, scratch)); },
        [&](std::size_t /*i*/, std::span<const Id> arity) { starts.push_back(starts.back() + arity.front()); }, homes);
    shape.starts = starts.data();
  }
  Parameters parameters = block.parameters;
  for (const auto& [name, spread] : block.spread_parameters) {
    std::vector<double>& values = parameters[name];
    fetch<double>(
        home_in(at_home), shape.count, item_at, spread.append,
        [&](std::size_t /*i*/, std::span<const double> row) { values.insert(values.end(), row.begin(), row.end()); },
        homes);
    if (spread.is_unpadded && values.size() == most_components(shape)) values = padded(values, starts, shape);
  }
  std::unique_ptr<Factor> factor;
  homes.together([&] {
    try {
      if (shape.count > 0) factor = block.type.make(block.type.complete(std::move(parameters)), shape);
    } catch (...) {
      if (homes.size() == 1) throw;
      throw invalid("{} (counting within the {} factors from number {} on)", caught_error().what(), shape.count,
                    owners.item(0));
    }
  });
  return factor;
}

// Checks the spread parameters. A home with few factors could mistake too few numbers for one set for all, so the root
// also takes a sample that is large enough. A convex factor is its own relaxation.
Abilities agreed_abilities(const FactorBlock& block, const Communicator& homes) {
  const Shape& shape = block.scope.shape;
  if (shape.count / homes.size() <= most_components(shape))
    make_for(block, Owners::by_parts(std::array{Id{0}, Id{most_components(shape) + 1}}, homes), homes);
  Abilities own = make_for(block, Owners::even(shape.count, homes), homes)->abilities();
  own.convex = !homes.any(!own.convex);
  own.relaxes = homes.any(own.relaxes);
  if (homes.any(own != homes.broadcast_value(own)))
    throw invalid("the type declares its parameters per factor, but its abilities differ from factor to factor");
  return own;
}

}  // namespace

void make_factor(FactorBlock& block, const std::map<std::string, SpreadArray>& arrays, const Communicator& homes) {
  constexpr std::size_t kLargestState = 1 << 28;
  constexpr Id kMostNumbersToRecheck = 1 << 22;
  Shape shape = block.scope.shape;
  spread_arrays(block, arrays, homes);
  if (!block.spread_parameters.empty()) {
    gather_other_arrays(block, arrays, homes);
    try {
      block.abilities = agreed_abilities(block, homes);
      if (block.abilities.states_clauses) block.spread_parameters.clear();  // search asks for all clauses on the root
    } catch (const Error& /*about_a_part*/) {
      // The complaint about the whole block is clearer, as its indices are those of the file.
      if (std::ranges::any_of(arrays, [](const auto& array) { return array.second.size > kMostNumbersToRecheck; }))
        throw;
      block.spread_parameters.clear();
    }
  }
  if (block.spread_parameters.empty()) {
    gather_other_arrays(block, arrays, homes);
    block.parameters = block.type.complete(std::move(block.parameters));
    std::vector<Id> starts;
    if (needs_starts(block)) starts = starts_of(homes.gather_to_all(arities_at_home(block, homes)));
    shape.starts = starts.empty() ? nullptr : starts.data();
    block.factor = block.type.make(block.parameters, shape);
    block.abilities = block.factor->abilities();
  }

  Abilities& abilities = block.abilities;
  require(abilities.state_size <= kLargestState, "its state is too large");
  require(!block.is_on_pairs() || !block.needs_fixed_rank(), "near pairs cannot keep a state, or be contiguous");
  if (abilities.state_size > 0 || abilities.contiguous) abilities.chooses = false;  // `choose` gets neither

  if (block.type.is_built_in) abilities.thread_safe = true;
  if (abilities.ignores_weights) abilities.deduces = false;  // it could not tell what is certain

  // A variable's components are certain together, and stay in the graph together.
  if (block.is_flattened) abilities.deduces = abilities.ignores_zeros = abilities.symmetric = false;
}

std::shared_ptr<const Factor> make_own_factors(const FactorBlock& block, const Owners& owners,
                                               const Communicator& homes) {
  std::unique_ptr<Factor> factor = make_for(block, owners, homes);
  if (factor && !owners.is_scattered() && owners.item(0) == 0) return factor;
  return std::make_shared<RenumberedFactor>(std::move(factor), owners);
}

}  // namespace triweight
