#include "engine/plugin/foreign.hpp"

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include "partition/base/error.hpp"

namespace triweight {
namespace {

template <class Function, class... Arguments>
void call(Function function, Arguments... arguments) {
  tw_error error;
  error.message[0] = '\0';
  if (function(arguments..., &error) == 0) return;
  throw std::runtime_error(error.message[0] == '\0'
                               ? "it gave no reason"
                               : std::string(error.message, strnlen(error.message, sizeof error.message)));
}

class ForeignFactor : public Factor {
 public:
  // `table` is a copy of `original`, the plugin's own, in the present layout.
  ForeignFactor(const tw_factor_type* original, const tw_factor_type& table, const std::vector<Parameter>& declared,
                const Parameters& parameters, const Shape& shape)
      : table_(table) {
    std::vector<tw_values> values;
    for (const Parameter& parameter : declared) {
      const std::vector<double>& given = parameters.at(parameter.name);
      values.push_back({given.data(), given.size()});
    }
    call(table.create, original, values.data(), &shape, &state_, &abilities_);
    // For a lone type of version 1, only this flag shows that its table has the member.
    if ((abilities_.flags & TW_STATES_CLAUSES) != 0) table_.state_clauses = original->state_clauses;
  }

  ~ForeignFactor() override {
    if (table_.destroy != nullptr) table_.destroy(state_);
  }

  Abilities abilities() const override {
    const auto has = [&](std::uint32_t flag) { return (abilities_.flags & flag) != 0; };
    return {.soft = has(TW_SOFT),
            .deduces = has(TW_DEDUCES),
            .ignores_zeros = has(TW_IGNORES_ZEROS),
            .chooses = has(TW_CHOOSES) && table_.choose != nullptr,
            .reach = has(TW_HAS_REACH) ? std::optional(Reach{abilities_.reach_base, abilities_.reach_per_radius})
                                       : std::nullopt,
            .softens = has(TW_SOFTENS),
            .at_most_one = has(TW_AT_MOST_ONE),
            .at_least_one = has(TW_AT_LEAST_ONE),
            .states_clauses = has(TW_STATES_CLAUSES) && table_.state_clauses != nullptr,
            .tightens = has(TW_TIGHTENS),
            .symmetric = has(TW_SYMMETRIC),
            .convex = has(TW_CONVEX),
            .relaxes = has(TW_RELAXES),
            .states_rows = has(TW_STATES_ROWS) && table_.state_rows != nullptr,
            .contiguous = has(TW_CONTIGUOUS),
            .state_size = abilities_.state_size,
            .sums_products = has(TW_SUMS_PRODUCTS) && table_.sum_product != nullptr,
            .ignores_weights = has(TW_IGNORES_WEIGHTS),
            .whole_blocks = has(TW_WHOLE_BLOCKS),
            .thread_safe = has(TW_THREAD_SAFE)};
  }

  void minimise(const Batch& batch) const override { call(table_.minimise, state_, &batch); }
  double violation(const Assignment& assignment) const override { return evaluate(assignment).first; }
  double cost(const Assignment& assignment) const override { return evaluate(assignment).second; }

  void sum_product(const OddsBatch& batch) const override { call(table_.sum_product, state_, &batch); }

  std::size_t choose(const IndicatorBatch& batch) const override {
    std::size_t listed = 0;
    call(table_.choose, state_, &batch, &listed);
    return listed;
  }

  // The clauses are collected before `add` is called, so that no exception from `add` passes through the plugin's C
  // code.
  void state_clauses(Id index, std::size_t arity, const AddClause& add) const override {
    using Clauses = std::vector<std::vector<int>>;
    Clauses clauses;
    const tw_add_clause collect = [](void* sink, const int* literals, std::size_t count) {
      static_cast<Clauses*>(sink)->emplace_back(literals, literals + count);
    };
    call(table_.state_clauses, state_, index, arity, collect, &clauses);
    for (const std::vector<int>& clause : clauses) add(clause);
  }

  void state_rows(Id index, std::span<const double> radii, const AddRow& add) const override {
    std::vector<LinearRow> rows;
    const tw_add_row collect = [](void* sink, const tw_row* r) {
      static_cast<std::vector<LinearRow>*>(sink)->push_back({{r->terms, r->terms + r->term_count},
                                                             r->low,
                                                             r->high,
                                                             r->slope,
                                                             r->strength,
                                                             r->stiffness,
                                                             r->spacing,
                                                             r->target});
    };
    call(table_.state_rows, state_, index, radii.size(), radii.data(), collect, &rows);
    for (const LinearRow& row : rows) add(row);
  }

 private:
  std::pair<double, double> evaluate(const Assignment& assignment) const {
    std::pair<double, double> result;
    call(table_.evaluate, state_, &assignment, &result.first, &result.second);
    return result;
  }

  tw_factor_type table_;
  void* state_ = nullptr;
  tw_abilities abilities_{};
};

std::string text_of(const char* text) { return text == nullptr ? "" : text; }

// Version 2 put may_be_infinite in the padding at the end of tw_parameter, which so kept its size.
static_assert(offsetof(tw_parameter, may_be_infinite) % alignof(tw_parameter) != 0);

// Version 1 has two sizes of tw_factor_type, as state_clauses was added without a new version.
constexpr std::size_t kSizeWithoutClauses = offsetof(tw_factor_type, state_clauses);
constexpr std::size_t kSizeWithoutRows = offsetof(tw_factor_type, state_rows);

const tw_factor_type* type_at(const tw_plugin& plugin, std::size_t offset) {
  return reinterpret_cast<const tw_factor_type*>(reinterpret_cast<const std::byte*>(plugin.types) + offset);
}

// The members that lie beyond `size` are null.
tw_factor_type copy_of(const tw_factor_type* original, std::size_t size) {
  tw_factor_type copy{};
  std::memcpy(&copy, original, size);
  return copy;
}

bool is_complete(const tw_factor_type& table) {
  return table.name != nullptr && table.create != nullptr && table.minimise != nullptr && table.evaluate != nullptr &&
         (table.parameters != nullptr || table.parameter_count == 0);
}

// Tells the two sizes of version 1 apart by the plugin's second type. Under the wrong size, its members are shifted by
// one, which leaves a needed one null, or swaps a count with an address. It follows no pointer.
std::size_t size_of_types(const tw_plugin& plugin) {
  if (plugin.version > 3) return sizeof(tw_factor_type);
  if (plugin.version == 3) return offsetof(tw_factor_type, extents);
  if (plugin.version == 2) return offsetof(tw_factor_type, sum_product);
  if (plugin.type_count == 1) return kSizeWithoutClauses;
  const auto second_type = [&](std::size_t size) {
    return copy_of(type_at(plugin, size), offsetof(tw_factor_type, choose));  // within the array under either size
  };
  const auto is_plausible = [](const tw_factor_type& table) {
    constexpr std::uintptr_t kLeastAddress = 4096;
    return is_complete(table) && table.parameter_count < kLeastAddress &&
           (table.parameters == nullptr || reinterpret_cast<std::uintptr_t>(table.parameters) >= kLeastAddress);
  };
  if (!is_plausible(second_type(kSizeWithoutClauses))) return kSizeWithoutRows;

  // Both can be plausible if the type has no parameters. The shift then takes its null `parameters` for the summary.
  const tw_factor_type longer = second_type(kSizeWithoutRows);
  return is_plausible(longer) && longer.summary != nullptr ? kSizeWithoutRows : kSizeWithoutClauses;
}

}  // namespace

std::vector<FactorType> import_types(const tw_plugin* plugin, const std::string& file) {
  if (plugin == nullptr) throw invalid("{}: triweight_plugin() returned nothing", file);
  if (plugin->version == 0 || plugin->version > TW_PLUGIN_VERSION) {
    throw invalid("{}: it is built for version {} of the plugin interface, and this release has version {}", file,
                  plugin->version, TW_PLUGIN_VERSION);
  }
  if (plugin->types == nullptr || plugin->type_count == 0) throw invalid("{}: it defines no factor type", file);
  std::vector<FactorType> types;
  const std::size_t size = size_of_types(*plugin);
  for (std::size_t number = 0; number < plugin->type_count; ++number) {
    const tw_factor_type* const original = type_at(*plugin, number * size);
    const tw_factor_type table = copy_of(original, size);
    if (!is_complete(table) || text_of(table.name).empty()) {
      throw invalid("{}: its factor type {} lacks a name, its parameters, create, minimise or evaluate", file,
                    types.size() + 1);
    }
    FactorType& type = types.emplace_back();
    type.name = table.name;
    type.summary = text_of(table.summary);
    for (const tw_parameter& p : std::span(table.parameters, table.parameter_count)) {
      if (p.name == nullptr) throw invalid("{}: a parameter of {} has no name", file, type.name);
      const int extent = table.extents == nullptr ? TW_FOR_BLOCK : table.extents[type.parameters.size()];
      if (extent < TW_FOR_BLOCK || extent > TW_PER_COMPONENT)
        throw invalid("{}: the parameter {} of {} has an unknown extent", file, p.name, type.name);
      type.parameters.push_back({p.name,
                                 text_of(p.help),
                                 {p.example.data, p.example.data + p.example.size},
                                 p.is_optional != 0,
                                 plugin->version > 1 && p.may_be_infinite != 0,
                                 static_cast<tw_extent>(extent)});
    }
    type.make = [original, table, declared = type.parameters](const Parameters& values, const Shape& shape) {
      return std::make_unique<ForeignFactor>(original, table, declared, values, shape);
    };
  }
  return types;
}

}  // namespace triweight
