#pragma once

#include <cstddef>
#include <numeric>
#include <vector>

#include "partition/base/growth.hpp"
#include "partition/base/ids.hpp"

namespace triweight {

// A stable counting sort: bucket k becomes values[starts[k]] to values[starts[k + 1] - 1].
// `list(put)` calls put(bucket, value) for every value. It is called twice, and must do the same both times.
template <class Value, class List>
void fill_buckets(std::size_t bucket_count, std::vector<Index>& starts, std::vector<Value>& values, List list) {
  with_room(starts, bucket_count + 2).assign(bucket_count + 2, 0);
  std::size_t total = 0;
  list([&](std::size_t bucket, const Value& /*value*/) {
    ++starts[bucket + 2];
    ++total;
  });
  with_room(values, to_index(total)).resize(total);
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  list([&](std::size_t bucket, const Value& value) { values[starts[bucket + 1]++] = value; });
  starts.pop_back();
}

}  // namespace triweight
