// A plugin built against the first header of interface 1, which lies beside it and must never change. It has several
// types with several parameters, so that it breaks if the engine steps through either array by a later size.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "plugin.h"

static_assert(TW_PLUGIN_VERSION == 1);

namespace {

// Each type keeps a scalar between two numbers.
struct Interval {
  double low;
  double high;
};

int keep(Interval interval, const tw_shape* shape, void** state) {
  if (shape->greatest_arity != 1 || shape->dimension != 1) return 1;
  *state = new Interval(interval);
  return 0;
}

int create_between(const tw_factor_type* /*type*/, const tw_values* values, const tw_shape* shape, void** state,
                   tw_abilities* /*abilities*/, tw_error* /*error*/) {
  return keep({values[0].data[0], values[1].data[0]}, shape, state);
}

int create_around(const tw_factor_type* type, const tw_values* values, const tw_shape* shape, void** state,
                  tw_abilities* /*abilities*/, tw_error* /*error*/) {
  const double half = *static_cast<const double*>(type->user_data) * values[1].data[0] * values[2].data[0];
  return keep({values[0].data[0] - half, values[0].data[0] + half}, shape, state);
}

int create_unit(const tw_factor_type* /*type*/, const tw_values* /*values*/, const tw_shape* shape, void** state,
                tw_abilities* /*abilities*/, tw_error* /*error*/) {
  return keep({0, 1}, shape, state);
}

void destroy(void* state) { delete static_cast<Interval*>(state); }

int minimise(const void* state, const tw_batch* batch, tw_error* /*error*/) {
  const auto [low, high] = *static_cast<const Interval*>(state);
  for (size_t i = 0; i < batch->count; ++i) {
    batch->x_rows[i] = std::clamp(batch->n_rows[i], low, high);
    batch->weight_out_rows[i] = batch->standard_weight;
  }
  return 0;
}

int evaluate(const void* state, const tw_assignment* at, double* violation, double* /*cost*/, tw_error* /*error*/) {
  const auto [low, high] = *static_cast<const Interval*>(state);
  *violation = std::abs(at->values[0] - std::clamp(at->values[0], low, high));
  return 0;
}

constexpr double kHalf = 0.5;
constexpr double kOne = 1;
constexpr double kTwo = 2;

// An old compiler may have left anything in a structure's padding.
template <std::size_t Count>
std::array<tw_parameter, Count> with_dirty_padding(std::array<tw_parameter, Count> parameters) {
  constexpr std::size_t kUsed = offsetof(tw_parameter, is_optional) + sizeof(int);
  for (tw_parameter& parameter : parameters)
    std::memset(reinterpret_cast<char*>(&parameter) + kUsed, 1, sizeof parameter - kUsed);
  return parameters;
}

}  // namespace

const tw_plugin* triweight_plugin() {
  static const auto between = with_dirty_padding<2>({{{"from", "", {&kHalf, 1}, 0}, {"to", "", {&kTwo, 1}, 1}}});
  static const auto around = with_dirty_padding<3>(
      {{{"centre", "", {&kOne, 1}, 0}, {"width", "", {&kTwo, 1}, 0}, {"scale", "", {&kOne, 1}, 1}}});
  static const std::array<tw_factor_type, 3> types{
      {{"between", "In an interval", between.data(), 2, nullptr, create_between, destroy, minimise, evaluate, nullptr},
       {"around", "Near a centre", around.data(), 3, &kHalf, create_around, destroy, minimise, evaluate, nullptr},
       {"unit", "From 0 to 1", nullptr, 0, nullptr, create_unit, destroy, minimise, evaluate, nullptr}}};
  static const tw_plugin plugin{TW_PLUGIN_VERSION, types.data(), types.size()};
  return &plugin;
}
