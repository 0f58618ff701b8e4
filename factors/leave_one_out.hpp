#pragma once

#include <cstddef>
#include <triweight/factor.hpp>

namespace triweight {

// Sum-product for a factor whose answer to a slot depends on the other slots through one number. `lift(i, slot, odds)`
// gives that number for one slot of factor i, `join` gives it for two groups of slots, and `answer(i, slot, number)`
// turns it into odds. The number for no slots must be zero. Nothing is subtracted, so small odds keep their digits.
template <class Lift, class Join, class Answer>
void leave_one_out(const OddsBatch& batch, Lift lift, Join join, Answer answer) {
  for (std::size_t i = 0; i < batch.count; ++i) {
    double before = 0;
    for (std::size_t slot = 0; slot < batch.arity; ++slot) {
      batch.out(slot)[i] = before;
      before = join(before, lift(i, slot, batch.in(slot)[i]));
    }
    double after = 0;
    for (std::size_t slot = batch.arity; slot-- > 0;) {
      batch.out(slot)[i] = answer(i, slot, join(batch.out(slot)[i], after));
      after = join(after, lift(i, slot, batch.in(slot)[i]));
    }
  }
}

// For a factor that allows at most one slot to be on, and weighs none being on with 0 or 1.
inline void sum_over_rivals(const OddsBatch& batch, double weight_of_none) {
  leave_one_out(
      batch, [](std::size_t /*i*/, std::size_t /*slot*/, double odds) { return odds; }, std::plus{},
      [=](std::size_t /*i*/, std::size_t /*slot*/, double rivals) { return 1 / (weight_of_none + rivals); });
}

}  // namespace triweight
