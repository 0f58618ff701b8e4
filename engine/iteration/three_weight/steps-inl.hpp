// The three-weight iteration, step by step. Read it beside section 4.1 of Derbinsky, Bento, Elser and Yedidia (2013).
//
//     x = argmin f(x) + (w / 2) (x - n)^2    update_x, with weight_right
//     m = x + u                              update_m
//     z = the weighted mean of m             update_z, with update_weight_sum and weight_left
//     u = u + (alpha / rho) (x - z)          begin_update_u and finish_update_u
//     n = z - u                              update_n
//
// The steps are arranged so that an iteration reads each edge from memory once. It first runs update_edges on every
// tile of factors, then sums what each node was sent, and then runs update_z on every node. An edge's u and n wait
// for its next visit, where they come just before x.
//
// The functions take a Highway vector of edges or nodes, and `d` is its tag. The loops that load and store those
// vectors are in kernels.cpp, which includes this file once for each instruction set.
#include <triweight/factor.hpp>

#include "engine/base/simd-inl.hpp"
#include "engine/iteration/three_weight/kernels.hpp"
#include "engine/iteration/three_weight/nearest_images.hpp"
#include "engine/iteration/three_weight/softened_rounding.hpp"

HWY_BEFORE_NAMESPACE();
namespace triweight::HWY_NAMESPACE {

using hn::Add, hn::Sub, hn::Mul, hn::Div, hn::Max, hn::Eq, hn::Lt, hn::Gt, hn::Ge, hn::And, hn::Set, hn::Zero;
using hn::IfThenElse, hn::IfThenElseZero;
using kernels::Edges, kernels::kReset, kernels::Settings;

// The factor gives x, and a weight for each x.
HWY_INLINE void update_x(const Factor& factor, const Batch& batch, const Edges& edges, const Settings& settings) {
  if (!settings.period.empty()) show_nearest_images(edges, settings.period);
  factor.minimise(batch);
  if (!settings.period.empty()) return_from_images(edges, settings.period);
  if (settings.softening > 0) soften_rounding(edges, settings.softening);
}

// The weight going right, counted in standard weights: 0, 1 or infinity. A method with one weight always sends 1, and
// only a factor that declares that it deduces may be certain.
template <class D, class V>
HWY_INLINE V weight_right(D d, V from_factor, const Settings& settings) {
  const V if_certain = Set(d, settings.three_weights && settings.deduces ? kCertain : 1);
  const auto has_opinion = Gt(from_factor, Set(d, settings.three_weights ? 0 : -1));
  return IfThenElse(Eq(from_factor, Set(d, kCertain)), if_certain, IfThenElseZero(has_opinion, Set(d, 1)));
}

// An edge sends m as the *move* m - z, which is x + u - z = x - n. Moves are small, so they can be summed exactly in
// fixed point. An edge with no opinion sends nothing. A certain edge has u = 0, and sends m = x itself.
template <class D, class V>
HWY_INLINE V update_m(D d, V x, V n, V weight) {
  return IfThenElse(Eq(weight, Set(d, kCertain)), x, IfThenElseZero(Gt(weight, Zero(d)), Sub(x, n)));
}

// The half of the u update that needs x. A zero or infinite weight going right marks u to be reset.
template <class D, class V>
HWY_INLINE V begin_update_u(D d, V u, V x, V weight, const Settings& settings) {
  return IfThenElse(Eq(weight, Set(d, 1)), Add(u, Mul(Set(d, settings.step), x)), Set(d, kReset));
}

// The messages that have an opinion all have the standard weight, and so an equal share in the mean.
template <class D, class V>
HWY_INLINE V share_of_mean(D d, V weight_sum) {
  return Div(Set(d, 1), Max(weight_sum, Set(d, 1)));
}

// The mean of m is z plus the mean move. A certain message decides z, and `move_sum` is then that message alone. A node
// that was certain keeps its z.
template <class D, class V>
HWY_INLINE V update_z(D d, V z, V old_weight_sum, V move_sum, V weight_sum, V share) {
  const V mean = Add(z, Mul(move_sum, share));
  const V fresh = IfThenElse(Eq(weight_sum, Set(d, kCertain)), move_sum, mean);
  return IfThenElse(Eq(old_weight_sum, Set(d, kCertain)), z, fresh);
}

// A node keeps the sum of the weights that it was sent, from which the next two rules follow. Certainty lasts.
template <class D, class V>
HWY_INLINE V update_weight_sum(D d, V old_weight_sum, V weight_sum) {
  return IfThenElse(Eq(old_weight_sum, Set(d, kCertain)), old_weight_sum, weight_sum);
}

// The weight going left is infinite if any that came in was, zero if all were, and otherwise the standard weight rho.
// It is never zero under one weight, or for a point with momentum, which has an opinion of its own.
template <class D, class V>
HWY_INLINE V weight_left(D d, V weight_sum, const Settings& settings) {
  const auto has_opinion = Ge(weight_sum, Set(d, settings.three_weights && !settings.has_momentum ? 1 : 0));
  return IfThenElse(Eq(weight_sum, Set(d, kCertain)), weight_sum, IfThenElseZero(has_opinion, Set(d, settings.rho)));
}

// A node is *contested* if several of its edges had an opinion, and none was certain.
template <class D, class V>
HWY_INLINE auto is_contested(D d, V weight_sum) {
  return And(Gt(weight_sum, Set(d, 1)), Lt(weight_sum, Set(d, kCertain)));
}

// The half of the u update that needs the new z. Instead, u is reset to zero if it was marked so, or if the node is not
// contested.
template <class D, class V>
HWY_INLINE V finish_update_u(D d, V begun, V z, V weight_sum, const Settings& settings) {
  const V u = Sub(begun, Mul(Set(d, settings.previous_step), z));
  return IfThenElseZero(And(is_contested(d, weight_sum), Lt(begun, Set(d, kReset))), u);
}

template <class V>
HWY_INLINE V update_n(V z, V u) {
  return Sub(z, u);
}

// Two of the loops in kernels.cpp, and the steps that each applies to every edge of a tile.
void send_left(const Edges&, const kernels::Nodes&, const Settings&);  // weight_left, finish_update_u, update_n
kernels::Response send_right(const Edges&, const Settings&);           // weight_right, update_m, begin_update_u

kernels::Response update_edges(const Factor& factor, const Batch& batch, const Edges& edges,
                               const kernels::Nodes& nodes, const Settings& settings) {
  HWY_NAMESPACE::send_left(edges, nodes, settings);
  update_x(factor, batch, edges, settings);
  return HWY_NAMESPACE::send_right(edges, settings);
}

}  // namespace triweight::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
