// Neighbour-to-neighbour exchange.
//
// An *original* is an item on the rank that owns it, and a *copy* is its stand-in on another rank. A Halo is the
// pattern: which originals have copies where. It is set once. An Exchange holds the buffers that move one kind of
// data along it in one direction, between begin() and end(), while the caller does other work.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "partition/base/ids.hpp"
#include "partition/mpi/communicator.hpp"

namespace triweight {

// Asks `owner` to keep this rank's item `copy` up to date with its original `id`.
struct HaloRequest {
  Id id;
  int owner;
  Index copy;
};

struct Halo {
  // originals[i] here is copies[i] in the neighbour's entry for this rank, and the reverse.
  struct Neighbour {
    int rank = 0;
    std::vector<Index> originals;
    std::vector<Index> copies;
  };

  // Builds a halo from lists that both sides already hold in matching order.
  static Halo matched(Parcels<Index> originals, Parcels<Index> copies);

  // Builds a halo from the copies that each rank asks for. `locate` finds an original by id on its owner. Collective.
  static Halo request(const Communicator& ranks, std::span<const HaloRequest> requests,
                      const std::function<Index(Id)>& locate);

  std::vector<Neighbour> neighbours;  // may include this rank itself
};

enum class Direction { to_copies, to_originals };

// Exchanges in one direction must begin in the same order on all ranks.
template <class T>
class Exchange {
 public:
  Exchange() = default;

  // Allocates `width` values for every item of the halo. The halo must outlive the exchange.
  Exchange(const Communicator& ranks, const Halo& halo, Direction direction, std::size_t width = 1)
      : ranks_(&ranks), channel_(static_cast<int>(direction)), width_(width) {
    for (const Halo::Neighbour& neighbour : halo.neighbours) {
      const bool outward = direction == Direction::to_copies;
      Link& link = links_.emplace_back();
      link.rank = neighbour.rank;
      link.sources = outward ? neighbour.originals : neighbour.copies;
      link.targets = outward ? neighbour.copies : neighbour.originals;
      link.outbox.resize(link.sources.size() * width);
      link.inbox.resize(link.targets.size() * width);
    }
    ranks.count_neighbours(std::ranges::count_if(links_, [&](const Link& link) { return link.rank != ranks.rank(); }));
  }

  // Dense use: pack(source index, T* values) for every item, and later unpack(target index, const T* values).
  template <class Pack>
  void begin(Pack pack) {
    for (Link& link : links_) {
      for (std::size_t i = 0; i < link.sources.size(); ++i) pack(link.sources[i], &link.outbox[i * width_]);
      link.queued = link.outbox.size();
    }
    begin();
  }

  template <class Unpack>
  void end(Unpack unpack) {
    end();
    for (const Link& link : links_) {
      for (std::size_t i = 0; i < link.targets.size(); ++i) unpack(link.targets[i], &link.inbox[i * width_]);
    }
  }

  // Sparse use: post() for some of the items, begin(), end(), and then received(). `neighbour` is an index into the
  // halo's neighbours.
  void post(std::size_t neighbour, const T& value) {
    *room(neighbour) = value;
    posted(neighbour, 1);
  }

  // To post many at once: write them from room() on, and then say how many.
  T* room(std::size_t neighbour) { return &links_[neighbour].outbox[links_[neighbour].queued]; }
  void posted(std::size_t neighbour, std::size_t count) { links_[neighbour].queued += count; }

  void begin() {
    for (Link& link : links_) {
      if (link.rank == ranks_->rank() || link.inbox.empty()) continue;
      link.receiving = ranks_->start_receive(link.rank, channel_, std::as_writable_bytes(std::span(link.inbox)));
    }
    for (Link& link : links_) {
      if (link.rank == ranks_->rank() || link.outbox.empty()) continue;
      link.sending = ranks_->start_send(link.rank, channel_, std::as_bytes(std::span(link.outbox).first(link.queued)));
    }
  }

  void end() {
    for (Link& link : links_) {
      if (link.rank == ranks_->rank()) {
        link.inbox.swap(link.outbox);
        link.arrived = link.queued;
      } else {
        link.arrived = ranks_->wait(link.receiving) / sizeof(T);
      }
      link.queued = 0;
    }
    for (Link& link : links_) {
      if (link.rank != ranks_->rank()) ranks_->complete(link.sending);
    }
  }

  std::span<const T> received(std::size_t neighbour) const {
    return std::span(links_[neighbour].inbox).first(links_[neighbour].arrived);
  }

 private:
  struct Link {
    int rank = 0;
    std::span<const Index> sources;
    std::span<const Index> targets;
    std::vector<T> outbox;
    std::vector<T> inbox;
    std::size_t queued = 0;
    std::size_t arrived = 0;
    MPI_Request sending = MPI_REQUEST_NULL;
    MPI_Request receiving = MPI_REQUEST_NULL;
  };

  const Communicator* ranks_ = nullptr;
  int channel_ = 0;
  std::size_t width_ = 1;
  std::vector<Link> links_;
};

// The halo by item instead of by neighbour, for sparse use: an original's copies, or a copy's one original.
class Counterparts {
 public:
  struct Place {
    Index neighbour;
    Index position;  // in that neighbour's list
  };

  Counterparts(const Halo& halo, std::size_t item_count);

  std::span<const Place> of(Index item) const {
    if (places_.empty()) return {};
    return std::span(places_).subspan(starts_[item], starts_[item + 1] - starts_[item]);
  }

 private:
  std::vector<Index> starts_;
  std::vector<Place> places_;
};

}  // namespace triweight
