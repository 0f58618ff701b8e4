#include "models/packing/sizes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/base/reproducible_math.hpp"
#include "engine/base/reproducible_sum.hpp"
#include "models/packing/input/sieve_file.hpp"
#include "partition/base/text.hpp"

namespace triweight::packing {
namespace {

using Quantile = std::function<double(double)>;

// Formula 26.2.23 of Abramowitz and Stegun, which is within 0.0005.
double normal_quantile(double share) {
  const double t = std::sqrt(-2 * reproducible::log(std::min(share, 1 - share)));
  const double x =
      t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
  return share < 0.5 ? -x : x;
}

// The number of balls for each unit of radius falls as the radius to this power.
Quantile power_law(double exponent, double low, double high) {
  if (exponent == 1) return [=](double share) { return low * reproducible::pow(high / low, share); };
  const double top = reproducible::pow(high / low, 1 - exponent);
  return [=](double share) {
    return std::clamp(low * reproducible::pow(1 + share * (top - 1), 1 / (1 - exponent)), low, high);
  };
}

// The largest come first.
double radius_of(const Quantile& quantile, Id ball, Id count) {
  return quantile((static_cast<double>(count - ball) - 0.5) / static_cast<double>(count));
}

double volume_of(const Quantile& quantile, Id count, std::size_t dimension, const Communicator& ranks) {
  const auto [first, size] = Owners::even_range(count, ranks);
  return sum_of(size, ranks, [&, from = first](std::size_t i) {
    return ball_volume(dimension, radius_of(quantile, from + i, count));
  });
}

// The mean volume depends on the count, as more balls reach further into the tails. So this scales the count by the
// volume that is missing, and falls back on bisection where that swings.
Id count_for_volume(const Quantile& quantile, double volume, std::size_t dimension, const Communicator& ranks) {
  constexpr int kMostScalings = 6;
  constexpr double kMostGrowth = 1e6;
  constexpr double kMostCount = 1e18;
  std::pair<Id, double> under{0, 0};  // a count and its volume
  std::pair<Id, double> over{UINT64_MAX, HUGE_VAL};
  Id count = 1000;
  for (int round = 0; volume > 0 && over.first - under.first > 1; ++round) {
    const double found = volume_of(quantile, count, dimension, ranks);
    (found < volume ? under : over) = {count, found};
    const double scaled = static_cast<double>(count) * std::min(volume / found, kMostGrowth);
    const bool bisects = round >= kMostScalings && over.second < HUGE_VAL;
    count = bisects ? std::midpoint(under.first, over.first) : static_cast<Id>(std::min(scaled, kMostCount));
    count = std::max(std::min(count, over.first - 1), under.first + 1);
    require_room(count, dimension, ranks);
  }
  return volume - under.second < over.second - volume ? under.first : over.first;
}

Error too_few(double density) {
  return invalid("at the density {}, the container holds not even one ball of that size", density);
}

}  // namespace

Distribution Distribution::parse(std::string_view text) {
  constexpr double kCutOfNormal = 3;  // in standard deviations
  constexpr double kWidestSpread = 3;
  constexpr double kSteepestPower = 20;
  const std::string lower = lower_case(text);
  const std::string name = lower.substr(0, lower.find(':'));
  std::vector<double> p;
  for (const std::string_view word : split_words(std::string_view(lower).substr(name.size()), ":x"))
    p.push_back(parse_real(word).value_or(NAN));
  const auto need = [&](bool holds, std::string_view usage) {
    if (!holds) throw invalid("--sizes is {}, and must be {}", quote(text), usage);
  };
  if (name == "lognormal") {
    need(p.size() == 1 && p[0] >= 0 && p[0] <= kWidestSpread, "lognormal:SIGMA, with SIGMA from 0 to 3");
    return {[=](double share) { return reproducible::exp(p[0] * normal_quantile(share)); }};
  }
  if (name == "normal") {
    need(p.size() == 1 && p[0] >= 0 && p[0] < 1 / kCutOfNormal,
         "normal:SPREAD, where the standard deviation SPREAD is below 1/3 of the mean");
    return {[=](double share) { return 1 + p[0] * std::clamp(normal_quantile(share), -kCutOfNormal, kCutOfNormal); }};
  }
  if (name == "weibull") {
    need(p.size() == 1 && p[0] >= 1, "weibull:SHAPE, with SHAPE at least 1");
    return {[=](double share) { return reproducible::pow(-reproducible::log(1 - share), 1 / p[0]); }};
  }
  if (name == "uniform") {
    need(p.size() == 2 && p[0] > 0 && p[0] <= p[1], "uniform:LOWxHIGH, with two positive radii in order");
    return {[=](double share) { return p[0] + share * (p[1] - p[0]); }, true};
  }
  need(name == "power", "lognormal:SIGMA, normal:SPREAD, weibull:SHAPE, uniform:LOWxHIGH or power:EXPONENTxLOWxHIGH");
  need(p.size() == 3 && std::abs(p[0]) <= kSteepestPower && p[1] > 0 && p[1] <= p[2] && p[2] / p[1] <= 1e12,
       "power:EXPONENTxLOWxHIGH, with an exponent from -20 to 20 and two positive radii in order");
  return {power_law(p[0], p[1], p[2]), true};
}

Balls balls_from(const Distribution& sizes, Id count, Container container, const Communicator& ranks) {
  Balls balls = make_balls(count, std::move(container), ranks);
  for (Index i = 0; i < balls.owners.size(); ++i)
    balls.radii[i] = radius_of(sizes.quantile, balls.owners.item(i), count);
  balls.measure_radii(ranks);
  return balls;
}

Id count_for_density(const Distribution& sizes, double unit, double density, const Container& container,
                     const Communicator& ranks) {
  const Id count = count_for_volume([&](double share) { return unit * sizes.quantile(share); },
                                    density * container.volume(), container.dimension(), ranks);
  if (count == 0) throw too_few(density);
  return count;
}

// Between two sieves the mass is spread evenly over the logarithm of the size, as a straight line in the usual chart
// shows it. What rounding leaves of a class's volume goes to the next finer one.
Balls balls_from_sieves(const std::string& path, double density, Container container, const Communicator& ranks) {
  std::vector<Sieve> sieves;
  ranks.together([&] { sieves = ranks.is_root() ? read_sieves(path) : sieves; });
  ranks.broadcast(sieves);
  const std::size_t dimension = container.dimension();
  std::vector<Quantile> classes;
  std::vector<Id> starts{0};
  double volume = 0;
  for (std::size_t k = sieves.size() - 1; k > 0; --k) {
    const Sieve& finer = sieves[k - 1];
    if (finer.passing == sieves[k].passing) continue;
    const Quantile& sizes =
        classes.emplace_back(power_law(static_cast<double>(dimension + 1), finer.diameter / 2, sieves[k].diameter / 2));
    const double wanted = density * container.volume() * (1 - finer.passing / 100) - volume;
    const Id count = count_for_volume(sizes, wanted, dimension, ranks);
    volume += volume_of(sizes, count, dimension, ranks);
    starts.push_back(starts.back() + count);
  }
  if (starts.back() == 0) throw too_few(density);
  Balls balls = make_balls(starts.back(), std::move(container), ranks);
  for (Index i = 0; i < balls.owners.size(); ++i) {
    const Id ball = balls.owners.item(i);
    const std::size_t k = std::ranges::upper_bound(starts, ball) - starts.begin() - 1;
    balls.radii[i] = radius_of(classes[k], ball - starts[k], starts[k + 1] - starts[k]);
  }
  balls.measure_radii(ranks);
  return balls;
}

}  // namespace triweight::packing
