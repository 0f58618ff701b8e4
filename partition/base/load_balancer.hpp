#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "partition/base/threads.hpp"

namespace triweight {

// Divides a loop that runs again and again, so that its parts end together. Items differ in their cost, and cores in
// their speed: one whose other hardware thread is busy may take 1.7 times as long. So each part gets items in
// proportion to its recent speed. The division changes no result, so it may go by the clock.
class LoadBalancer {
 public:
  // Calls body(part, its items) for each part. Their items are consecutive, and a part may get none.
  template <class Body>
  void run(Range items, std::size_t parts, const Body& body) {
    parts == 1 ? body(std::size_t{0}, items) : run_timed(items, parts, std::cref(body));
  }

  // The two halves of run().
  std::vector<Range> divide(Range items, std::size_t parts);
  void note(const std::vector<Range>& division, const std::vector<double>& seconds);

 private:
  void run_timed(Range items, std::size_t parts, const std::function<void(std::size_t, Range)>& body);

  std::vector<double> speeds_;  // by part, as multiples of the mean
};

}  // namespace triweight
