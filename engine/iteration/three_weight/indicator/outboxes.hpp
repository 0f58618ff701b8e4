#pragma once

#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include "engine/base/large_array.hpp"
#include "partition/base/ids.hpp"

namespace triweight::indicator {

// A number for a node or an edge.
struct Entry {
  Index item;
  float value;
};

// What one thread has for the nodes or edges of others, in a box for each destination. A list passes between cores in
// far fewer cache lines than the scattered writes that it stands for.
class Outboxes {
 public:
  explicit Outboxes(const std::vector<std::size_t>& capacities)
      : entries_(std::reduce(capacities.begin(), capacities.end())), ends_(capacities.size()) {
    Entry* begin = entries_.data();
    for (const std::size_t capacity : capacities) {
      begins_.push_back(begin);
      begin += capacity;
    }
    clear();
  }

  void post(std::size_t box, Entry entry) { *ends_[box]++ = entry; }

  // Returns room for `count` more entries, which the caller must fill.
  Entry* extend(std::size_t box, std::size_t count) { return (ends_[box] += count) - count; }

  std::span<const Entry> operator[](std::size_t box) const { return {begins_[box], ends_[box]}; }

  void clear() {
    for (std::size_t box = 0; box < begins_.size(); ++box) ends_[box] = begins_[box];
  }

 private:
  LargeArray<Entry> entries_;
  std::vector<Entry*> begins_;
  LargeArray<Entry*> ends_;  // on cache lines of their own
};

}  // namespace triweight::indicator
