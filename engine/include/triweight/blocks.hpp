// The types that state a problem: blocks of variables, and the scopes of blocks of factors.
//
// Every rank states the same problem. It is a description, mostly by rule, from which a rank builds only its share.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <triweight/error.hpp>
#include <triweight/factor.hpp>
#include <vector>

namespace triweight {

// Names item `index` of a block in messages and pictures.
using Label = std::function<std::string(Id index)>;

// A hint for partitioning: entry p is the first item of part p, and the last entry is the count. The ranks get whole
// parts, in order, so part p of every block with as many parts lands on one rank.
using Parts = std::vector<Id>;
using Groups = Parts;  // the older name

struct Variables {
  Id count = 0;
  std::size_t dimension = 1;
  bool indicators = false;  // scalars between 0 and 1; with `integers` too, they are 0 or 1

  // `start` and `radius` are called for each variable on one rank only, and may be called more than once.
  std::function<void(Id index, std::span<double> value)> start = {};  // if unset, zero with no opinion
  std::function<double(Id index)> radius = {};                        // if set, factors see each variable as a ball

  Groups groups = {};  // the older name of `parts`; set at most one of them
  Label label = {};

  // If set, space repeats after these lengths, one for each axis, and near-pair factors see their points' nearest
  // images. An axis of length 0 does not repeat. Values are not wrapped.
  std::vector<double> period = {};

  bool integers = false;  // only whole numbers are allowed

  Parts parts = {};
};

// Refers to a block of a problem's variables. range[i] is the id by which factors name variable i.
struct VariableRange {
  Id operator[](Id index) const { return first_node + index * dimension; }

  std::size_t block = 0;
  Id first_node = 0;
  Id count = 0;
  std::size_t dimension = 1;
};

// The variables that each factor of a block applies to. Make one with the functions below, or state it by rule: set
// `shape`, and a `list_members` that appends the ids of one factor's variables.
struct Scope {
  enum class Kind { listed, each, near_pairs };

  Kind kind = Kind::listed;
  Shape shape{0, 0, 0, 1};
  std::size_t variable_block = 0;  // for each and near_pairs
  std::function<void(Id index, std::vector<Id>& variables)> list_members = {};
  Groups groups = {};  // the older name of `parts`; set at most one of them
  Label label = {};
  Parts parts = {};
};

TRIWEIGHT_API Scope each(const VariableRange& variables);
TRIWEIGHT_API Scope near_pairs(const VariableRange& variables);  // for a factor with a reach
TRIWEIGHT_API Scope whole(const VariableRange& variables);       // one factor on all of them

// As the dimension of a scope, this allows variables of any dimensions. Where they differ, the factors see each
// component as a scalar in a slot of its own.
inline constexpr std::size_t kMixedDimensions = 0;
TRIWEIGHT_API Scope listed(std::vector<std::vector<Id>> members, std::size_t dimension = 1);

// A factor for each row of a matrix in compressed sparse row form. Row i has the variables whose indices are
// columns[row_starts[i]] to columns[row_starts[i + 1] - 1].
TRIWEIGHT_API Scope sparse_rows(const VariableRange& variables, std::vector<Id> row_starts, std::vector<Id> columns);

struct Progress {
  std::uint64_t iteration = 0;
  double seconds = 0;
  double residual = 0;
  std::uint64_t unsettled = 0;  // variables on which the factors still disagree, or that still move
  double entropy = 0;           // of the beliefs of sum-product, in nats
};

// A constraint that an assignment breaks.
struct Violation {
  std::string block;
  Id index = 0;  // as tw_index gives it
  std::string label;
  double amount = 0;
};

}  // namespace triweight
