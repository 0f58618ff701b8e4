// A nonogram's line. A run's *offset* is how far it lies to the right of its leftmost possible place. Offsets never
// decrease from one run to the next, so the nearest valid line is a longest path through the states (run, offset).
#include <algorithm>
#include <cmath>
#include <span>

#include "factors/built_in.hpp"
#include "factors/counting.hpp"

namespace triweight {
namespace {

struct Run {
  std::size_t first;  // the run's first cell at offset 0
  std::size_t length;
};

// Kept from call to call, so that the steady iteration allocates nothing.
struct Paths {
  std::vector<Gain> before;  // by cell: the gain of switching on all earlier cells
  std::vector<Gain> up_to;   // by (run, offset): the best gain of the earlier runs, with at most this offset
  std::vector<Gain> from;    // the same for this run and the later ones, with at least this offset
  std::vector<int> may_be_on;
  std::vector<int> may_be_off;
};

class Runs : public SimpleFactor {
 public:
  Runs(const Parameters& parameters, const Shape& shape) {
    require_scalars(shape);
    for (const double length : parameters.at("lengths")) {
      require(length >= 0 && length == std::floor(length) && length <= static_cast<double>(shape.greatest_arity),
              "a length must be a whole number up to the arity");
      const std::size_t first = runs_.size() == starts_.back() ? 0 : runs_.back().first + runs_.back().length + 1;
      length == 0 ? starts_.push_back(runs_.size()) : runs_.push_back({first, static_cast<std::size_t>(length)});
      require(length == 0 || first + runs_.back().length <= shape.greatest_arity,
              "the runs of a line do not fit in it");
    }
    if (starts_.back() != runs_.size()) starts_.push_back(runs_.size());
    require(starts_.size() == 2 || starts_.size() == shape.count + 1,
            "lengths must be one list for all factors, or a list for each");
  }

  Abilities abilities() const override { return {.deduces = true, .states_clauses = true}; }

  void project(const Edges& edges) const override {
    thread_local Paths paths;
    const auto runs = runs_of(edges.index());
    const std::size_t width = offset_count(runs, edges.arity());
    bool has_standard = false;
    paths.before.assign(1, {});
    for (std::size_t slot = 0; slot < edges.arity(); ++slot) {
      paths.before.push_back(paths.before.back() + gain_of_one(edges, slot));
      has_standard = has_standard || (edges.weight_in(slot) != kCertain && edges.weight_in(slot) != kNoOpinion);
      edges.x(slot) = 0;
    }
    paths.up_to.assign((runs.size() + 1) * width, {});
    for (std::size_t j = 0; j < runs.size(); ++j) {
      for (std::size_t offset = 0, at = (j + 1) * width; offset < width; ++offset, ++at) {
        const Gain here = paths.up_to[at - width] + gain_at(paths, runs[j], offset);
        paths.up_to[at] = offset > 0 ? std::max(here, paths.up_to[at - 1]) : here;
      }
    }
    for (std::size_t j = runs.size(), offset = width - 1; j-- > 0;) {
      while (offset > 0 && paths.up_to[(j + 1) * width + offset] == paths.up_to[(j + 1) * width + offset - 1]) --offset;
      for (std::size_t k = 0; k < runs[j].length; ++k) edges.x(runs[j].first + offset + k) = 1;
    }
    if (!has_standard) send_certainties(edges, runs, width, paths);
  }

  double violation(const Assignment& at) const override {
    const auto runs = runs_of(at.index);
    std::size_t found = 0;
    bool matches = true;
    for (std::size_t slot = 0, length = 0; slot <= at.arity; ++slot) {
      if (slot < at.arity && at.value(slot) > 0.5) {
        ++length;
      } else if (length > 0) {
        matches = matches && found < runs.size() && runs[found++].length == length;
        length = 0;
      }
    }
    return std::max(distance_from_count(at, 0, at.arity), matches && found == runs.size() ? 0.0 : 1.0);
  }

  // For each run and offset, an extra variable says that the run has at most that offset.
  void state_clauses(Id index, std::size_t arity, const AddClause& add) const override {
    const auto runs = runs_of(index);
    const auto count = static_cast<int>(runs.size());
    const int slack = static_cast<int>(offset_count(runs, arity)) - 1;
    const int truth = static_cast<int>(arity) + 1;
    const auto at_most = [&](int j, int offset) {
      return offset < 0 ? -truth : offset >= slack ? truth : truth + 1 + j * slack + offset;
    };
    const auto has_begun = [&](int j, int cell) {
      return j == count ? -truth : at_most(j, cell - static_cast<int>(runs[j].first));
    };
    const auto has_ended = [&](int j, int cell) {
      return j < 0 ? truth : has_begun(j, cell - static_cast<int>(runs[j].length));
    };
    const auto add_unless_true = [&](std::vector<int> clause) {
      std::erase(clause, -truth);
      if (std::ranges::count(clause, truth) == 0) add(clause);
    };
    add({truth});
    for (int j = 0; j < count; ++j) {
      for (int offset = 0; offset < slack; ++offset) {
        add_unless_true({-at_most(j, offset), at_most(j, offset + 1)});
        if (j > 0) add({-at_most(j, offset), at_most(j - 1, offset)});
      }
    }
    for (int cell = 0; cell < static_cast<int>(arity); ++cell) {
      for (int j = 0; j <= count; ++j) {
        if (j < count) add_unless_true({-has_begun(j, cell), has_ended(j, cell), cell + 1});
        add_unless_true({-has_ended(j - 1, cell), has_begun(j, cell), -(cell + 1)});
      }
    }
  }

 private:
  std::span<const Run> runs_of(Id index) const {
    const std::size_t list = starts_.size() == 2 ? 0 : index;
    return std::span(runs_).subspan(starts_[list], starts_[list + 1] - starts_[list]);
  }

  static std::size_t offset_count(std::span<const Run> runs, std::size_t arity) {
    const std::size_t needed = runs.empty() ? arity : runs.back().first + runs.back().length;
    require(needed <= arity, "the runs of a line do not fit in it");
    return arity - needed + 1;
  }

  static Gain gain_at(const Paths& paths, Run run, std::size_t offset) {
    return paths.before[run.first + offset + run.length] - paths.before[run.first + offset];
  }

  // A cell is certain unless both values lie on paths that keep as many certain values as the best does.
  static void send_certainties(const Edges& edges, std::span<const Run> runs, std::size_t width, Paths& paths) {
    paths.from.assign((runs.size() + 1) * width, {});
    paths.may_be_on.assign(edges.arity() + 1, 0);  // a difference array, summed into `covers` below
    paths.may_be_off.assign(edges.arity() + 1, runs.empty() ? 1 : 0);
    const auto is_best = [&](const Gain& gain) { return gain.certain == paths.up_to.back().certain; };
    for (std::size_t j = runs.size(); j-- > 0;) {
      for (std::size_t offset = width; offset-- > 0;) {
        const std::size_t at = j * width + offset;
        const std::size_t first = runs[j].first + offset;
        const Gain here = paths.from[at + width] + gain_at(paths, runs[j], offset);
        paths.from[at] = offset + 1 < width ? std::max(here, paths.from[at + 1]) : here;
        if (is_best(paths.up_to[at] + here)) {
          ++paths.may_be_on[first];
          --paths.may_be_on[first + runs[j].length];
        }
        if (first > 0 && is_best(paths.up_to[at] + paths.from[at])) paths.may_be_off[first - 1] = 1;
        if (j + 1 == runs.size() && is_best(paths.up_to[at + width])) paths.may_be_off[first + runs[j].length] = 1;
      }
    }
    int covers = 0;
    for (std::size_t slot = 0; slot < edges.arity(); ++slot) {
      covers += paths.may_be_on[slot];
      if (covers == 0 || paths.may_be_off[slot] == 0) edges.weight_out(slot) = kCertain;
    }
  }

  std::vector<Run> runs_;
  std::vector<std::size_t> starts_{0};
};

}  // namespace

FactorType factors::runs() {
  return factor_type<Runs>("runs", "The variables are 0 or 1, and the ones stand in runs of given lengths",
                           {{"lengths", "in order; one list for all factors, or a list for each, ended by 0", {1, 2}}});
}

}  // namespace triweight
