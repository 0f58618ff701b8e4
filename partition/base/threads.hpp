// The threads of one rank, by OpenMP.
//
// A loop is divided into *parts*, which run at once. No result may depend on how many parts there are, just as none
// depends on the number of ranks. Part 0 always runs on the calling thread.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <functional>
#include <vector>

namespace triweight {

inline constexpr std::size_t kMostThreads = 1024;

// OMP_NUM_THREADS if that is set. Otherwise 1 under a launcher, and else the cores that the process may use.
std::size_t default_thread_count(bool is_launched);

// Lets the loops of the calling thread use `count` threads while this lives. Without one they use a single thread, as
// does a loop within a part. `least_work` is the least that is worth a part, in the units of parts_for.
class ThreadScope {
 public:
  static constexpr std::size_t kLeastWork = 8192;

  explicit ThreadScope(std::size_t count, std::size_t least_work = kLeastWork);
  ThreadScope(const ThreadScope&) = delete;
  ThreadScope& operator=(const ThreadScope&) = delete;
  ~ThreadScope();

 private:
  std::size_t outer_count_;
  std::size_t outer_least_work_;
};

std::size_t thread_count();

// How many parts to make of this much work. The unit is the update of one edge, which takes a few nanoseconds.
std::size_t parts_for(std::size_t work);

struct Range {
  std::size_t size() const { return end - begin; }
  bool contains(std::size_t item) const { return item - begin < size(); }
  Range part(std::size_t number, std::size_t parts) const {
    return {begin + size() * number / parts, begin + size() * (number + 1) / parts};
  }

  std::size_t begin = 0;
  std::size_t end = 0;
};

// Calls body(part) for each part. They may also run one after another, so none may wait for another. If any throw,
// the exception of the first of them is thrown again once all have ended.
void run_parts(std::size_t parts, const std::function<void(std::size_t)>& body);

template <class Body>
void for_each_part(std::size_t parts, const Body& body) {
  parts == 1 ? body(std::size_t{0}) : run_parts(parts, std::cref(body));
}

// Calls body(i) for each i below `count`, in consecutive parts.
template <class Body>
void parallel_for(std::size_t count, const Body& body, std::size_t work_each = 1) {
  const std::size_t parts = parts_for(count * work_each);
  for_each_part(parts, [&](std::size_t part) {
    const auto [begin, end] = Range{0, count}.part(part, parts);
    for (std::size_t i = begin; i < end; ++i) body(i);
  });
}

// Calls body(part, i) for each i below `count`. A part takes the next i whenever it is free, so each should be a long
// task.
template <class Body>
void for_each_task(std::size_t count, std::size_t parts, const Body& body) {
  std::atomic<std::size_t> next = 0;
  for_each_part(parts, [&](std::size_t part) {
    for (std::size_t task = next++; task < count; task = next++) body(part, task);
  });
}

// Calls measure(range) for consecutive parts of `count` items, and then take(its result) for each, in order.
template <class Measure, class Take>
void parallel_reduce(std::size_t count, const Measure& measure, const Take& take, std::size_t work_each = 1) {
  const std::size_t parts = parts_for(count * work_each);
  if (parts == 1) return take(measure(Range{0, count}));
  std::vector<decltype(measure(Range()))> results(parts);
  for_each_part(parts, [&](std::size_t part) { results[part] = measure(Range{0, count}.part(part, parts)); });
  for (auto& result : results) take(std::move(result));
}

// For long tasks that do wait for one another. Calls body(thread, number of threads) on each thread, and must not be
// left by an exception. wait_for_threads returns once all of them have called it.
void on_all_threads(const std::function<void(std::size_t, std::size_t)>& body);
void wait_for_threads();

// A value for each part, on cache lines of its own. Make it in the ThreadScope in which it is used.
template <class T>
class PerPart {
 public:
  template <class... Arguments>
  explicit PerPart(Arguments&&... arguments) {
    cells_.reserve(thread_count());
    while (cells_.size() < thread_count()) cells_.push_back({T(arguments...)});
  }

  T& operator[](std::size_t part) { return cells_[part].value; }
  std::size_t size() const { return cells_.size(); }

  template <class Visit>
  void for_each(Visit visit) {
    for (Cell& cell : cells_) visit(cell.value);
  }

 private:
  struct alignas(128) Cell {
    T value;
  };

  std::vector<Cell> cells_;
};

}  // namespace triweight
