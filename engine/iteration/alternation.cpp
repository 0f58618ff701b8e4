#include "engine/iteration/alternation.hpp"

namespace triweight {
namespace {

std::string name_of_flag() { return SumProduct::kGroup + "/made_last_step"; }

}  // namespace

SumProduct& Alternation::sum_product() {
  if (!sum_product_) sum_product_ = make_();
  return *sum_product_;
}

Residuals Alternation::advance(const Step& step) {
  last_ = step.power ? static_cast<Iteration*>(&sum_product()) : three_weight_.get();
  return last_->advance(step);
}

void Alternation::save(Snapshot& snapshot, const SettledNodes& settled) {
  three_weight_->save(snapshot, settled);
  if (!sum_product_) return;
  sum_product_->save(snapshot, settled);
  snapshot.values[name_of_flag()] = std::uint64_t{was_sum_product()};
}

void Alternation::restore(Snapshot& snapshot) {
  three_weight_->restore(snapshot);
  if (!snapshot.has(name_of_flag()) && !snapshot.has(SumProduct::kGroup + "/ids")) return;
  if (!make_) throw snapshot.damage(SumProduct::kGroup, "does not match the problem");
  sum_product().restore(snapshot);
  if (snapshot.value<std::uint64_t>(name_of_flag()) != 0) last_ = sum_product_.get();
}

std::uint64_t Alternation::digest() { return three_weight_->digest() + (sum_product_ ? sum_product_->digest() : 0); }

}  // namespace triweight
