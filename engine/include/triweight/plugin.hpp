// Turns factors written against factor.hpp into a plugin. Header only. Write this once in the plugin's sources:
//
//     TRIWEIGHT_PLUGIN(triweight::factor_type<NonNegative>("non_negative", "A scalar is zero or more"))
//
// Several types go between commas. Exceptions are caught here, and reported by the engine.
#pragma once

#include <triweight/plugin.h>

#include <cstdio>
#include <exception>
#include <triweight/factor.hpp>
#include <utility>
#include <vector>

#define TRIWEIGHT_PLUGIN(...)                                         \
  extern "C" const tw_plugin* triweight_plugin() {                    \
    static const triweight::detail::Exported exported({__VA_ARGS__}); \
    return &exported.plugin;                                          \
  }

namespace triweight::detail {

// The C tables that TRIWEIGHT_PLUGIN exports. Use them only through that macro.
struct Exported {
  explicit Exported(std::vector<FactorType> all) : types(std::move(all)) {
    for (const FactorType& type : types) {
      std::vector<tw_parameter>& list = parameters.emplace_back();
      std::vector<int>& their_extents = extents.emplace_back();
      for (const Parameter& p : type.parameters) {
        list.push_back({p.name.c_str(),
                        p.help.c_str(),
                        {p.example.data(), p.example.size()},
                        p.is_optional ? 1 : 0,
                        p.may_be_infinite ? 1 : 0});
        their_extents.push_back(p.extent);
      }
      tables.push_back({type.name.c_str(), type.summary.c_str(), list.data(), list.size(), &type, create, destroy,
                        minimise, evaluate, choose, state_clauses, state_rows, sum_product, their_extents.data()});
    }
    plugin = {TW_PLUGIN_VERSION, tables.data(), tables.size()};
  }

  template <class Work>
  static int guarded(tw_error* error, Work work) {
    try {
      work();
      return 0;
    } catch (const std::exception& thrown) {
      std::snprintf(error->message, sizeof error->message, "%s", thrown.what());
    } catch (...) {
      std::snprintf(error->message, sizeof error->message, "an exception of an unknown type");
    }
    return 1;
  }

  static const Factor& factor(const void* state) { return *static_cast<const Factor*>(state); }

  static int create(const tw_factor_type* table, const tw_values* values, const tw_shape* shape, void** state,
                    tw_abilities* abilities, tw_error* error) {
    return guarded(error, [&] {
      const auto& type = *static_cast<const FactorType*>(table->user_data);
      Parameters given;
      for (std::size_t k = 0; k < type.parameters.size(); ++k) {
        given[type.parameters[k].name].assign(values[k].data, values[k].data + values[k].size);
      }
      std::unique_ptr<Factor> made = type.make(given, *shape);
      const Abilities own = made->abilities();
      const int flags =
          (own.soft ? TW_SOFT : 0) | (own.deduces ? TW_DEDUCES : 0) | (own.ignores_zeros ? TW_IGNORES_ZEROS : 0) |
          (own.chooses ? TW_CHOOSES : 0) | (own.reach ? TW_HAS_REACH : 0) | (own.softens ? TW_SOFTENS : 0) |
          (own.at_most_one ? TW_AT_MOST_ONE : 0) | (own.at_least_one ? TW_AT_LEAST_ONE : 0) |
          (own.states_clauses ? TW_STATES_CLAUSES : 0) | (own.tightens ? TW_TIGHTENS : 0) |
          (own.symmetric ? TW_SYMMETRIC : 0) | (own.convex ? TW_CONVEX : 0) | (own.relaxes ? TW_RELAXES : 0) |
          (own.states_rows ? TW_STATES_ROWS : 0) | (own.contiguous ? TW_CONTIGUOUS : 0) |
          (own.sums_products ? TW_SUMS_PRODUCTS : 0) | (own.ignores_weights ? TW_IGNORES_WEIGHTS : 0) |
          (own.whole_blocks ? TW_WHOLE_BLOCKS : 0) | (own.thread_safe ? TW_THREAD_SAFE : 0);
      const Reach reach = own.reach.value_or(Reach{});
      *abilities = {static_cast<std::uint32_t>(flags), reach.base, reach.per_radius, own.state_size};
      *state = made.release();
    });
  }

  static void destroy(void* state) { delete static_cast<Factor*>(state); }

  static int minimise(const void* state, const tw_batch* batch, tw_error* error) {
    return guarded(error, [&] { factor(state).minimise({*batch}); });
  }

  static int evaluate(const void* state, const tw_assignment* at, double* violation, double* cost, tw_error* error) {
    return guarded(error, [&] {
      *violation = factor(state).violation({*at});
      *cost = factor(state).cost({*at});
    });
  }

  static int choose(const void* state, const tw_indicator_batch* batch, std::size_t* listed, tw_error* error) {
    return guarded(error, [&] { *listed = factor(state).choose({*batch}); });
  }

  static int state_clauses(const void* state, Id index, std::size_t arity, tw_add_clause add, void* sink,
                           tw_error* error) {
    return guarded(error, [&] {
      factor(state).state_clauses(index, arity,
                                  [&](const std::vector<int>& clause) { add(sink, clause.data(), clause.size()); });
    });
  }

  static int state_rows(const void* state, Id index, std::size_t arity, const double* radii, tw_add_row add, void* sink,
                        tw_error* error) {
    return guarded(error, [&] {
      factor(state).state_rows(index, {radii, arity}, [&](const LinearRow& r) {
        const tw_row row{r.terms.data(), r.terms.size(), r.low,     r.high,  r.slope,
                         r.strength,     r.stiffness,    r.spacing, r.target};
        add(sink, &row);
      });
    });
  }

  static int sum_product(const void* state, const tw_odds_batch* batch, tw_error* error) {
    return guarded(error, [&] { factor(state).sum_product({*batch}); });
  }

  std::vector<FactorType> types;
  std::vector<std::vector<tw_parameter>> parameters;
  std::vector<std::vector<int>> extents;
  std::vector<tw_factor_type> tables;
  tw_plugin plugin{};
};

}  // namespace triweight::detail
