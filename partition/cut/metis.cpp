// METIS reseeds rand(), and replaces the handlers of SIGTERM and SIGABRT. This file keeps both from the process.
#include "partition/cut/metis.hpp"

#if TRIWEIGHT_HAS_METIS
#include <metis.h>
#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>
#include <cstdlib>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>

#include "partition/base/blocked_signals.hpp"
#include "partition/base/error.hpp"

namespace triweight {
namespace {

// Gives rand() a state of its own while this lives.
class OwnRandomState {
 public:
  OwnRandomState() : callers_(initstate(1, reinterpret_cast<char*>(own_.data()), sizeof own_)) {}
  OwnRandomState(const OwnRandomState&) = delete;
  OwnRandomState& operator=(const OwnRandomState&) = delete;
  ~OwnRandomState() { setstate(callers_); }

 private:
  std::array<std::int32_t, 32> own_{};  // the size of the C library's default state
  char* callers_;
};

// METIS's handler of SIGTERM jumps out of the cut, and crashes on any other thread. So METIS gets a thread that has the
// signal blocked, while this one waits to take the signal. It is sent again once the caller's handler is back.
void run_without_its_handlers(const std::function<void()>& metis) {
  struct sigaction on_abort {};
  struct sigaction on_termination {};
  sigaction(SIGABRT, nullptr, &on_abort);
  sigaction(SIGTERM, nullptr, &on_termination);
  const BlockedSignals blocked({SIGTERM});
  std::atomic<bool> is_done = false;
  std::thread cutter([&, waiter = pthread_self()] {
    metis();
    is_done = true;
    pthread_kill(waiter, SIGTERM);  // if one from outside ends the wait first, this one stays pending in its place
  });
  bool was_sent = false;
  for (int number = 0; sigwait(&blocked.set(), &number) == 0 && !is_done;) was_sent = true;
  cutter.join();
  sigaction(SIGABRT, &on_abort, nullptr);
  sigaction(SIGTERM, &on_termination, nullptr);
  if (was_sent) kill(getpid(), SIGTERM);
}

std::vector<idx_t> as_metis_indices(std::vector<Index> indices) { return {indices.begin(), indices.end()}; }

}  // namespace

std::optional<std::vector<int>> cut_with_metis(std::vector<Index> starts, std::vector<Index> neighbours, int parts) {
  auto vertex_count = static_cast<idx_t>(starts.size() - 1);
  std::vector<idx_t> work(vertex_count);
  for (idx_t vertex = 0; vertex < vertex_count; ++vertex)
    work[vertex] = static_cast<idx_t>(1 + starts[vertex + 1] - starts[vertex]);
  std::vector<idx_t> first = as_metis_indices(std::move(starts));
  std::vector<idx_t> others = as_metis_indices(std::move(neighbours));

  // METIS prints complaints when parts come out empty, so a small graph goes to fewer ranks.
  constexpr idx_t kVerticesPerPart = 8;
  idx_t part_count = std::min<idx_t>(parts, vertex_count / kVerticesPerPart);
  if (part_count < 2) return std::vector<int>(vertex_count);
  std::vector<idx_t> part(vertex_count);
  int status = METIS_ERROR;
  static std::mutex one_at_a_time;  // two cuts at once would each restore the other's handlers
  const std::scoped_lock lock(one_at_a_time);
  const OwnRandomState random;
  run_without_its_handlers([&] {
    idx_t constraints = 1;
    idx_t cut_edges = 0;
    status = METIS_PartGraphKway(&vertex_count, &constraints, first.data(), others.data(), work.data(), nullptr,
                                 nullptr, &part_count, nullptr, nullptr, nullptr, &cut_edges, part.data());
  });
  if (status != METIS_OK)
    throw failure("METIS could not cut a graph of {} vertices into {} parts", vertex_count, part_count);
  return std::vector<int>(part.begin(), part.end());
}

}  // namespace triweight

#else

std::optional<std::vector<int>> triweight::cut_with_metis(std::vector<Index> /*starts*/,
                                                          std::vector<Index> /*neighbours*/, int /*parts*/) {
  return std::nullopt;
}

#endif
