#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

namespace triweight {

// Chooses how far beyond their reach pairs are listed. A thick skin makes long lists, which slow every iteration, and a
// thin one makes new lists frequent. So it is thick while points move fast, and grows thinner as they settle. It counts
// only iterations, and so all ranks choose alike.
class Skin {
 public:
  explicit Skin(double reach = 0) : reach_(reach) {}

  double thickness() const { return share_ * reach_; }
  bool is_stale() const { return is_stale_; }

  // A point has moved too far for the lists.
  void note_drift() {
    if (age_ < kShortLife && !is_stale_) share_ = std::min(kChange * share_, kThickest);
    is_stale_ = true;
  }

  void note_restart() {
    share_ = kThickest;
    is_stale_ = true;
  }

  // Call it once before each iteration.
  bool calls_for_new_lists() {
    if (++age_ >= kLongLife && share_ > kThinnest && std::isfinite(reach_) && !is_stale_) {
      share_ = std::max(share_ / kChange, kThinnest);
      is_stale_ = true;
    }
    if (is_stale_) age_ = 0;
    return std::exchange(is_stale_, false);
  }

 private:
  static constexpr double kThickest = 0.5;  // in reaches
  static constexpr double kThinnest = 0.125;
  static constexpr double kChange = 2;
  static constexpr std::uint64_t kShortLife = 12;  // in iterations
  static constexpr std::uint64_t kLongLife = 40;

  double reach_;
  double share_ = kThickest;
  std::uint64_t age_ = 0;
  bool is_stale_ = true;
};

}  // namespace triweight
