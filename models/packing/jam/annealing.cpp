#include "models/packing/jam/annealing.hpp"

#include <algorithm>
#include <cmath>

#include "engine/base/reproducible_math.hpp"

namespace triweight::packing {
namespace {

constexpr double kStep = 0.03;
constexpr Momentum kMomentum{.gain = 1.5, .coefficient = 0.9, .longest_move = 0.12};  // the last in reaches

// The wanted pressure at the start of a round. Balls of nearly one size begin to crystallise above the lower one.
constexpr double kHottest = 0.05;
constexpr double kHottestWhenEqual = 0.025;

// The slow fall takes this many iterations in the first round, and so many more in each later one.
constexpr double kFirstCooling = 2500;
constexpr double kMoreCooling = 500;
constexpr double kEndOfSlowCooling = 0.003;
constexpr double kQuickCooling = 0.9;  // in each update
constexpr double kColdest = 2e-4;

// A round ends once the residual is this share of the smallest radius, or after so many updates at the lowest pressure.
constexpr double kResidualAtRest = 1e-4;
constexpr std::uint64_t kMostUpdatesWhenCold = 75;

// The barostat is a proportional-integral controller on the logarithm of the scale.
constexpr double kProportionalGain = 0.2;
constexpr double kIntegralGain = 0.05;
constexpr double kLargestChange = 0.005;
constexpr double kFirstScale = 0.975;
constexpr double kLeastScale = 0.01;

// Below this share of the wanted pressure the balls are *loose*. The cooling then waits, and they swell ever faster.
constexpr double kLooseShare = 0.5;
constexpr double kGrowthOfBoost = 1.2;

}  // namespace

Annealing::Annealing(const Balls& balls, double reach)
    : balls_(balls),
      reach_(reach),
      ceiling_(std::max(balls.greatest_scale(), kLeastScale)),
      hottest_(balls.are_nearly_equal() ? kHottestWhenEqual : kHottest),
      scale_(std::min(kFirstScale, ceiling_)),
      wanted_(hottest_) {}

Step Annealing::next(const Progress& /*progress*/) {
  Momentum momentum = kMomentum;
  momentum.longest_move *= reach_;
  return {.size = kStep, .growth = {.swell = scale_}, .momentum = momentum};
}

double Annealing::cooling() const {
  if (wanted_ <= kEndOfSlowCooling) return kQuickCooling;
  const double iterations = kFirstCooling + kMoreCooling * static_cast<double>(rounds_);
  return reproducible::pow(kEndOfSlowCooling / hottest_, kIterationsPerUpdate / iterations);
}

// A jammed packing has as many contacts as coordinates.
bool Annealing::update(double total_force, const Progress& progress) {
  next_update_ = progress.iteration + kIterationsPerUpdate;
  const double before = pressure_;
  pressure_ = std::min(total_force / static_cast<double>(balls_.count * balls_.dimension) / (reach_ / 2), 1.0);
  const bool is_loose = pressure_ < kLooseShare * wanted_ && scale_ < ceiling_;
  boost_ = is_loose ? std::min(boost_ * kGrowthOfBoost, kHottest / wanted_) : 1;
  if (!is_loose) wanted_ = std::max(wanted_ * cooling(), kColdest);
  const double change = kIntegralGain * boost_ * (wanted_ - pressure_) - kProportionalGain * (pressure_ - before);
  scale_ = std::clamp(scale_ * (1 + std::clamp(change, -kLargestChange, kLargestChange)), kLeastScale, ceiling_);

  updates_when_cold_ += wanted_ == kColdest ? 1 : 0;
  const bool is_at_rest = progress.residual < kResidualAtRest * balls_.least_radius;
  if (wanted_ > kColdest || is_loose || (!is_at_rest && updates_when_cold_ <= kMostUpdatesWhenCold)) return false;
  ++rounds_;
  updates_when_cold_ = 0;
  wanted_ = hottest_;
  return true;
}

template <class Self, class Visit>
void Annealing::for_each_number(Self& self, Visit visit) {
  visit("state/annealing/next_update", self.next_update_);
  visit("state/annealing/rounds", self.rounds_);
  visit("state/annealing/updates_when_cold", self.updates_when_cold_);
  visit("state/annealing/scale", self.scale_);
  visit("state/annealing/wanted", self.wanted_);
  visit("state/annealing/pressure", self.pressure_);
  visit("state/annealing/boost", self.boost_);
}

void Annealing::save(Snapshot& snapshot, const Progress& /*progress*/) const {
  for_each_number(*this, [&](const char* name, auto value) { snapshot.values[name] = value; });
}

void Annealing::restore(const Snapshot& snapshot, const Progress& /*progress*/) {
  for_each_number(*this, [&]<class T>(const char* name, T& value) { value = snapshot.value<T>(name); });
  const auto is_within = [](double value, double least, double most) { return value >= least && value <= most; };
  if (!is_within(scale_, kLeastScale, 2 * ceiling_) || !is_within(wanted_, kColdest, hottest_) ||
      !is_within(pressure_, 0, 1) || !is_within(boost_, 1, kHottest / kColdest)) {
    throw snapshot.damage("state/annealing", "is out of range");
  }
}

}  // namespace triweight::packing
