#include "partition/cut/scotch.hpp"

#include <cstdint>
#include <cstdio>  // Scotch's headers need these two
#include <limits>
#include <numeric>

#include "partition/base/extras.hpp"

#if TRIWEIGHT_HAS_PTSCOTCH
#include <ptscotch.h>
#elif TRIWEIGHT_HAS_SCOTCH
#include <scotch.h>
#endif

namespace triweight {

#if TRIWEIGHT_HAS_SCOTCH
namespace {

constexpr double kImbalanceOfCut = 0.03;
constexpr Id kLargestNumber = std::numeric_limits<SCOTCH_Num>::max();

void require_success(int status) {
  if (status != 0) throw failure("Scotch could not cut the graph");
}

// One of Scotch's objects, which is freed when this goes.
template <class Object, auto Exit>
class Held {
 public:
  template <class... Arguments>
  explicit Held(int (*init)(Object*, Arguments...), Arguments... arguments) {
    require_success(init(&object_, arguments...));
  }
  Held(const Held&) = delete;
  Held& operator=(const Held&) = delete;
  ~Held() { Exit(&object_); }

  operator Object*() { return &object_; }

 private:
  Object object_{};
};

using HeldStrategy = Held<SCOTCH_Strat, SCOTCH_stratExit>;

// By default Scotch would start a thread for each core, and draw from a generator that the whole process shares.
struct OwnContext : Held<SCOTCH_Context, SCOTCH_contextExit> {
  OwnContext() : Held(SCOTCH_contextInit) {
    require_success(SCOTCH_contextRandomClone(*this));
    SCOTCH_contextRandomSeed(*this, 1);
    require_success(SCOTCH_contextThreadSpawn(*this, 1, nullptr));
  }
};

// A graph in Scotch's integers. No array is empty, because Scotch takes a null one as absent.
struct ScotchArrays {
  ScotchArrays(const Graph& graph, Id total_work)
      : vertex_count(static_cast<SCOTCH_Num>(graph.size())),
        arc_count(static_cast<SCOTCH_Num>(graph.neighbours.size())),
        starts(graph.starts.begin(), graph.starts.end()),
        neighbours(graph.neighbours.size() + 1),
        work(graph.size() + 1),
        parts(graph.size() + 1) {
    const Id unit = total_work / (kLargestNumber / 4) + 1;  // so that the total fits
    for (std::size_t k = 0; k < graph.neighbours.size(); ++k)
      neighbours[k] = static_cast<SCOTCH_Num>(graph.neighbours[k]);
    for (std::size_t i = 0; i < graph.size(); ++i) work[i] = static_cast<SCOTCH_Num>((graph.work[i] + unit - 1) / unit);
  }

  std::vector<int> result() const { return {parts.begin(), parts.end() - 1}; }

  SCOTCH_Num vertex_count;
  SCOTCH_Num arc_count;
  std::vector<SCOTCH_Num> starts;
  std::vector<SCOTCH_Num> neighbours;
  std::vector<SCOTCH_Num> work;
  std::vector<SCOTCH_Num> parts;
};

Id total_work(const Graph& graph) { return std::reduce(graph.work.begin(), graph.work.end()); }

}  // namespace

std::vector<int> cut_with_scotch(const Graph& graph, int parts) {
  using HeldGraph = Held<SCOTCH_Graph, SCOTCH_graphExit>;
  ScotchArrays arrays(graph, total_work(graph));
  OwnContext context;
  HeldGraph plain(SCOTCH_graphInit);
  HeldGraph in_context(SCOTCH_graphInit);
  HeldStrategy strategy(SCOTCH_stratInit);
  require_success(SCOTCH_graphBuild(plain, 0, arrays.vertex_count, arrays.starts.data(), nullptr, arrays.work.data(),
                                    nullptr, arrays.arc_count, arrays.neighbours.data(), nullptr));
  require_success(SCOTCH_contextBindGraph(context, plain, in_context));
  require_success(SCOTCH_stratGraphMapBuild(strategy, SCOTCH_STRATSPEED, parts, kImbalanceOfCut));
  require_success(SCOTCH_graphPart(in_context, parts, strategy, arrays.parts.data()));
  return arrays.result();
}
#else
std::vector<int> cut_with_scotch(const Graph& /*graph*/, int /*parts*/) { throw failure("{}", kScotch.if_absent); }
#endif

#if TRIWEIGHT_HAS_PTSCOTCH
bool fits_pt_scotch(Id size) { return size < kLargestNumber / 2; }

std::vector<int> cut_with_pt_scotch(const Graph& graph, const Communicator& ranks) {
  using HeldGraph = Held<SCOTCH_Dgraph, SCOTCH_dgraphExit>;
  ScotchArrays arrays(graph, ranks.sum(total_work(graph)));
  OwnContext context;
  HeldGraph plain(SCOTCH_dgraphInit, ranks.handle());
  HeldGraph in_context(SCOTCH_dgraphInit, ranks.handle());
  HeldStrategy strategy(SCOTCH_stratInit);
  require_success(SCOTCH_dgraphBuild(plain, 0, arrays.vertex_count, arrays.vertex_count, arrays.starts.data(), nullptr,
                                     arrays.work.data(), nullptr, arrays.arc_count, arrays.arc_count,
                                     arrays.neighbours.data(), nullptr, nullptr));
  require_success(SCOTCH_contextBindDgraph(context, plain, in_context));
  require_success(SCOTCH_stratDgraphMapBuild(strategy, SCOTCH_STRATSPEED | SCOTCH_STRATSCALABILITY, ranks.size(),
                                             ranks.size(), kImbalanceOfCut));
  require_success(SCOTCH_dgraphPart(in_context, ranks.size(), strategy, arrays.parts.data()));
  return arrays.result();
}
#else
bool fits_pt_scotch(Id /*size*/) { return false; }

std::vector<int> cut_with_pt_scotch(const Graph& /*graph*/, const Communicator& /*ranks*/) {
  throw failure("{}", kPtScotch.if_absent);
}
#endif

}  // namespace triweight
