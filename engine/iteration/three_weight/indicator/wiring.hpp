#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "engine/base/large_array.hpp"
#include "engine/graph/local_graph.hpp"
#include "engine/iteration/three_weight/indicator/division.hpp"
#include "engine/problem/context.hpp"
#include "partition/base/threads.hpp"
#include "partition/mpi/halo.hpp"

namespace triweight::indicator {

// Numbers the nodes of all *destinations* in one range, so that one table can point to any. The destinations are this
// rank's shares, whose nodes keep their numbers, and then the neighbouring ranks.
class Addresses {
 public:
  Addresses() = default;
  Addresses(std::size_t share_count, std::size_t share_size);

  void add_neighbour(Index node_count);

  Index address(Index destination, Index node) const { return bases_[destination] + node; }
  Index destination(Index address) const { return destination_of_word_[address / kNodesPerWord]; }
  Index node(Index destination, Index address) const { return address - bases_[destination]; }

 private:
  std::vector<Index> bases_;
  std::vector<Index> destination_of_word_;
};

inline std::size_t padded(std::size_t count) { return (count + TW_LANES - 1) / TW_LANES * TW_LANES; }

// The factors of one IndicatorBatch.
struct Run {
  std::size_t edge_count() const { return padded(count) * arity; }

  std::size_t block;
  std::size_t count;
  std::size_t arity;
  std::size_t first_factor;
  std::size_t first_edge;
};

// Consecutive nodes of one band with the same number of edges in their share and on each rank. Loops over their edges
// are therefore predictable, and need no table of starts.
struct NodeClass {
  Index degree() const { return local_degree + static_cast<Index>(neighbours.size()); }

  Index first_node;
  Index count;
  std::size_t first_edge;  // in edges_of, where a node's edges in its share come first, and those on other ranks last
  Index share_degree;
  Index local_degree;
  std::vector<Index> neighbours;  // the neighbouring rank that holds each remote edge
};

struct Band {
  Range runs;
  Range nodes;
  Index first_interior = 0;  // the nodes from here on have all their edges in their share
};

struct Share {
  Range crossing_runs;
  std::vector<Band> bands;
};

// The live graph as tables from edge to node and back. There are no copies of other ranks' nodes: the tables hold those
// ranks' own numbers, so that a message says directly what to change.
class Wiring {
 public:
  Wiring(const Context& context, const LocalGraph& graph, std::size_t share_count);  // collective

  std::span<const Run> runs_in(Range range) const { return std::span(runs).subspan(range.begin, range.size()); }

  std::size_t destination_count() const { return shares.size() + cut_edges.neighbours.size(); }
  Index share_of_node(Index node) const { return addresses.destination(node); }
  Index share_of_edge(Index edge) const { return share_of_page_[edge / kEdgesPerPage]; }

  std::vector<Share> shares;
  std::vector<Run> runs;
  std::vector<Id> indices;  // by factor, padded as the batches are
  std::vector<std::uint32_t> salts;

  Index edge_count = 0;       // padding included
  Index edge_room = 0;        // also counts the gaps between shares
  LargeArray<Index> node_of;  // an address; kAbsent for padding
  Addresses addresses;

  Index node_count = 0;
  std::vector<Id> ids;
  std::vector<Index> renumbered;   // from the graph's order of nodes to this one
  std::vector<NodeClass> classes;  // in the order of their nodes
  LargeArray<Index> edges_of;

  Halo cut_edges;

 private:
  static constexpr std::size_t kEdgesPerPage = 1024;  // a share has whole pages

  struct RemoteEdge {
    Index neighbour;
    Index edge;
  };

  // The edges that other ranks hold to this rank's nodes, bucketed by node in the graph's order.
  struct RemoteEdges {
    std::vector<Index> starts;
    std::vector<RemoteEdge> edges;
  };

  void lay_out_edges(const Division& division);
  Range add_runs(std::span<const FactorClass> kinds);
  void add_run(const FactorClass& kind, std::span<const Index> which);
  RemoteEdges find_cut_edges(const Context& context, const LocalGraph& graph, const Counterparts& counterparts);
  void classify_nodes(const LocalGraph& graph, const RemoteEdges& remote);
  void name_nodes(const Context& context, const LocalGraph& graph, const Counterparts& counterparts);
  void list_edges_by_node(const RemoteEdges& remote);

  std::vector<Index> share_of_page_;
};

}  // namespace triweight::indicator
