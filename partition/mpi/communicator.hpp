// The ranks that work on one problem, and the collective operations among them.
//
// A default-constructed Communicator is one rank alone. It makes no MPI call, so it works without MPI_Init.
// Every method that moves data is collective unless it names a rank to send to or receive from.
#pragma once

#include <mpi.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "partition/base/error.hpp"
#include "partition/base/growth.hpp"
#include "partition/mpi/host_share.hpp"

namespace triweight {

// Data by the rank that it goes to, or came from.
template <class T>
using Parcels = std::map<int, std::vector<T>>;

// Concatenates the parcels in rank order. Each parcel is freed once it is copied.
template <class T>
std::vector<T> joined(Parcels<T> parcels) {
  if (parcels.size() == 1) return std::move(parcels.begin()->second);
  std::size_t total = 0;
  for (const auto& entry : parcels) total += entry.second.size();
  std::vector<T> all;
  reserve_to_fill(all, total);
  for (; !parcels.empty(); parcels.erase(parcels.begin()))
    all.insert(all.end(), parcels.begin()->second.begin(), parcels.begin()->second.end());
  return all;
}

// What this rank has sent.
struct Traffic {
  std::uint64_t messages = 0;
  std::uint64_t bytes = 0;
  std::uint64_t collectives = 0;
  std::uint64_t peers = 0;       // the ranks that it has sent anything to
  std::uint64_t neighbours = 0;  // the most other ranks in any one halo
};

// Maxima and integer sums, reduced in one collective. Neither depends on the order of the ranks.
struct Summary {
  std::array<double, 7> largest{};
  std::array<std::uint64_t, 3> totals{};
};

class Communicator {
 public:
  Communicator();

  // Works on a duplicate, so the caller's messages are never confused with ours. A failed call on the duplicate ends
  // the job, whatever error handler the caller has: the other ranks could not be told, and would wait for ever.
  explicit Communicator(MPI_Comm ranks);

  int rank() const { return rank_; }
  int size() const { return size_; }
  bool is_root() const { return rank_ == 0; }
  const Traffic& traffic() const;
  void count_neighbours(std::size_t count) const;
  const HostShare& host_share() const;
  MPI_Comm handle() const;  // for libraries; null when alone

  void max(std::span<double> values) const;
  void sum(std::span<std::uint64_t> values) const;
  double max(double value) const;
  double min(double value) const { return -max(-value); }
  std::uint64_t sum(std::uint64_t value) const;
  std::uint64_t sum_before(std::uint64_t value) const;  // over the lower ranks
  std::uint64_t lowest(std::uint64_t value) const;
  std::uint64_t highest(std::uint64_t value) const { return ~lowest(~value); }
  bool any(bool value) const { return max(value ? 1.0 : 0.0) > 0; }
  Summary combine(Summary summary) const;

  // The same in place, without waiting. `complete` ends it. MPI works on it only within its own calls, so call
  // `make_progress` now and then meanwhile.
  MPI_Request start_combine(Summary& summary) const;
  void make_progress() const;

  // Broadcasts a string or a vector, and resizes it on the receiving ranks.
  template <class Container>
  void broadcast(Container& data, int from = 0) const {
    data.resize(broadcast_value(data.size(), from));
    broadcast_bytes(std::as_writable_bytes(std::span(data)), from);
  }

  template <class T>
  T broadcast_value(T value, int from = 0) const {
    static_assert(std::is_trivially_copyable_v<T>);
    broadcast_bytes(std::as_writable_bytes(std::span(&value, 1)), from);
    return value;
  }

  // Hands each parcel to its rank. A rank need not know who will send to it, and the cost follows the parcels rather
  // than the rank count. If any rank has more than `fan_out` parcels, all go through relays, so that no rank writes to
  // more than that many others at once.
  template <class T>
  Parcels<T> deliver(Parcels<T> outgoing, int fan_out = kFanOut) const {
    static_assert(std::is_trivially_copyable_v<T>);
    Parcels<T> incoming;
    Delivery delivery{.release = [&] { outgoing.clear(); },
                      .make_room =
                          [&](int from, std::size_t bytes) {
                            reserve_to_fill(incoming[from], bytes / sizeof(T)).resize(bytes / sizeof(T));
                            return static_cast<void*>(incoming[from].data());
                          }};
    for (auto& [to, parcel] : outgoing) {
      if (parcel.empty()) continue;
      if (to == rank_) {
        incoming[to] = std::move(parcel);
      } else {
        delivery.outgoing[to] = std::as_bytes(std::span(parcel));
      }
    }
    deliver_bytes(delivery, fan_out);
    return incoming;
  }

  // All ranks' values, in rank order, on the root.
  template <class T>
  std::vector<T> gather(std::vector<T> values) const {
    if (size_ == 1) return values;
    Parcels<T> outgoing;
    outgoing[0] = std::move(values);
    return joined(deliver(std::move(outgoing)));
  }

  template <class T>
  std::vector<T> gather_to_all(std::vector<T> values) const {
    values = gather(std::move(values));
    broadcast(values);
    return values;
  }

  // Returns a communicator of the ranks that pass the same `team`, in their present order. The team will hold
  // that many `solves` at once, and its memory is divided among them.
  Communicator split(int team, std::size_t solves = 1) const;

  Communicator alone() const;  // this rank by itself, with its share of the host

  // Blocking send and receive between two different ranks.
  void send(int to, std::string_view text) const;
  std::string receive(int from) const;

  // Runs work that makes no collective call. If it throws on any rank, all throw the lowest such rank's error.
  void together(const std::function<void()>& work) const;

  // The primitives of a halo exchange. `wait` returns the number of bytes that a receive brought, and `complete` is for
  // a send.
  MPI_Request start_send(int to, int channel, std::span<const std::byte> data) const;
  MPI_Request start_receive(int from, int channel, std::span<std::byte> data) const;
  std::size_t wait(MPI_Request& request) const;
  void complete(MPI_Request& request, MPI_Status* status = MPI_STATUS_IGNORE) const;

 private:
  struct State;

  struct Delivery {
    std::map<int, std::span<const std::byte>> outgoing = {};
    std::function<void()> release;  // frees what `outgoing` refers to
    std::function<void*(int from, std::size_t bytes)> make_room;
  };

  static constexpr int kFanOut = 31;  // the most ranks that one rank writes to at once in a delivery

  void adopt(MPI_Comm own);
  bool must_yield() const;
  void pause() const;
  void receive_bytes(int from, int tag, void* data, std::size_t bytes) const;
  void reduce(void* values, std::size_t count, MPI_Datatype type, MPI_Op operation) const;
  void broadcast_bytes(std::span<std::byte> data, int from) const;
  void deliver_bytes(const Delivery& delivery, int fan_out) const;
  void deliver_directly(const Delivery& delivery) const;
  void relay(const Delivery& delivery, int fan_out) const;

  std::shared_ptr<State> state_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace triweight
