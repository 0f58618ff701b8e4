#include "engine/program/statement.hpp"

#include <algorithm>
#include <cmath>

namespace triweight::program {
namespace {

// Numbers within one factor, such as those of its rows, become ids once the ranks know how many each block needs.
class BlockIds {
 public:
  explicit BlockIds(std::size_t block_count) : widths_(block_count) {}

  void make_room(std::size_t block, std::size_t count) {
    widths_[block] = std::max(widths_[block], static_cast<double>(count));
  }

  // Returns the id after the last.
  Id agree(Id first, const Context& context) {
    context.ranks.max(widths_);
    for (std::size_t block = 0; block < widths_.size(); ++block) {
      firsts_.push_back(first);
      first += context.problem.listed_count(block) * static_cast<Id>(widths_[block]);
    }
    return first;
  }

  Id first_of(Source factor) const {
    return firsts_[factor.block] + factor.index * static_cast<Id>(widths_[factor.block]);
  }

 private:
  std::vector<double> widths_;
  std::vector<Id> firsts_;
};

void require_valid(const LinearRow& row, std::size_t components) {
  for (const tw_term& term : row.terms)
    require(term.component < components && std::isfinite(term.coefficient), "a row has a term that is out of range");
  require(row.low <= row.high && row.low < HUGE_VAL && row.high > -HUGE_VAL,
          "a row has no number between low and high");
  require(row.strength >= 0 && row.stiffness >= 0 && row.spacing >= 0 &&
              std::isfinite(row.slope + row.strength + row.stiffness + row.spacing + row.target),
          "a row has a cost, a spacing or a target that is out of range");
}

class RowWriter {
 public:
  RowWriter(const Context& context, const LocalGraph& graph)
      : context_(context),
        owners_(graph.owners(context.ranks.rank())),
        graph_(graph),
        row_ids_(context.problem.factors().size()),
        extra_ids_(context.problem.factors().size()) {}

  Statement write() && {
    context_.ranks.together([&] {
      for (const LocalFactors& factors : graph_.blocks) {
        const FactorBlock& block = context_.problem.factors()[factors.block];
        try {
          for (std::size_t i = 0; i < factors.size() && becomes_rows(block); ++i) add_factor(block, factors, i);
        } catch (...) {
          throw failure("a {} factor of block '{}' threw: {}", block.type.title(), block.name, caught_error().what());
        }
      }
    });
    assign_ids();
    add_nodes();
    return std::move(statement_);
  }

 private:
  static constexpr std::size_t kMostSkipped = 1 << 20;  // the most extra variables that one literal may create

  void add_factor(const FactorBlock& block, const LocalFactors& factors, std::size_t i) {
    source_ = {static_cast<Index>(factors.block), factors.indices[i]};
    members_ = factors.members_of(i);
    dimension_ = block.scope.shape.dimension;
    row_count_ = 0;
    if (block.abilities.states_rows) {
      radii_.clear();
      for (const Index node : members_) radii_.push_back(graph_.radius(node));
      block.factor->state_rows(source_.index, radii_, [&](const LinearRow& row) {
        require_valid(row, members_.size() * dimension_);
        add_parts(row);
      });
    } else {
      add_boolean_factor(block);
    }
    row_ids_.make_room(factors.block, row_count_);
  }

  // A clause says that the sum of its literals is at least 1, where a negated x counts as 1 - x.
  void add_boolean_factor(const FactorBlock& block) {
    const Abilities& abilities = block.abilities;
    std::size_t variables = members_.size();
    if (abilities.at_most_one || abilities.at_least_one) {
      LinearRow sum{.low = abilities.at_least_one ? 1 : -HUGE_VAL, .high = abilities.at_most_one ? 1 : HUGE_VAL};
      for (std::size_t slot = 0; slot < variables; ++slot) sum.terms.push_back({slot, 1});
      add_parts(sum);
    } else {
      block.factor->state_clauses(source_.index, variables, [&](const std::vector<int>& literals) {
        LinearRow sum{.low = 1};
        for (const int literal : literals) {
          const auto number = static_cast<std::size_t>(std::abs(std::int64_t{literal}));
          require(number > 0 && number <= variables + kMostSkipped, "a literal is out of range");
          variables = std::max(variables, number);
          sum.terms.push_back({number - 1, literal > 0 ? 1.0 : -1.0});
          if (literal < 0) --sum.low;
        }
        add_parts(sum);
      });
    }
    for (std::size_t k = 0; k < variables; ++k) add_parts({.terms = {{k, 1}}, .low = 0, .high = 1, .spacing = 1});
    for (std::size_t k = members_.size(); k < variables; ++k) extras_.emplace_back(source_, k - members_.size());
    extra_ids_.make_room(source_.block, variables - members_.size());
  }

  // Splits a row into the kinds that it has, and takes the certain variables out.
  void add_parts(const LinearRow& row) {
    double shift = 0;
    double size = 0;
    terms_.clear();
    for (const auto [component, coefficient] : row.terms) {
      if (component >= members_.size() * dimension_) {  // an extra variable, which gets its true id later
        terms_.push_back(
            {context_.problem.node_count() + component - members_.size(), context_.ranks.rank(), coefficient});
        continue;
      }
      const auto node = static_cast<Index>(members_[component / dimension_] + component % dimension_);
      if (graph_.is_certain(node)) {
        shift += coefficient * graph_.beliefs[node];
        size += std::abs(coefficient * graph_.beliefs[node]);
      } else {
        terms_.push_back({graph_.nodes[node], owners_[node], coefficient});
      }
    }
    merge_terms();

    const double target = row.target - shift;
    const auto add = [&](Row part) {
      part.certain_size = size;
      statement_.rows.add({row_count_++, part, source_, source_}, terms_);
    };
    if (row.low > -HUGE_VAL || row.high < HUGE_VAL || row.spacing > 0)
      add({.low = row.low - shift,
           .high = row.high - shift,
           .target = row.spacing > 0 ? target : 0,
           .spacing = row.spacing});
    if (terms_.empty()) return;
    if (row.strength > 0) add({.low = target, .high = target, .strength = row.strength});
    if (row.slope != 0 || row.stiffness > 0)
      add({.kind = Row::Kind::smooth, .slope = row.slope, .stiffness = row.stiffness, .target = target});
  }

  void merge_terms() {
    if (!std::ranges::is_sorted(terms_, {}, &Term::column)) std::ranges::stable_sort(terms_, {}, &Term::column);
    for (std::size_t k = 1; k < terms_.size(); ++k) {
      if (terms_[k].column == terms_[k - 1].column)
        terms_[k].coefficient += std::exchange(terms_[k - 1].coefficient, 0);
    }
    std::erase_if(terms_, [](const Term& term) { return term.coefficient == 0; });
  }

  void assign_ids() {
    const Id nodes = context_.problem.node_count();
    extra_ids_.agree(nodes, context_);
    statement_.unused_id = row_ids_.agree(nodes, context_);
    for (RowList::Heading& heading : statement_.rows.headings) {
      heading.id += row_ids_.first_of(heading.low_source);
      for (Term& term : std::span(statement_.rows.terms).subspan(heading.first_term, heading.term_count)) {
        if (term.column >= nodes) term.column += extra_ids_.first_of(heading.low_source) - nodes;
      }
    }
    for (const auto& [factor, number] : extras_)
      statement_.columns.push_back({extra_ids_.first_of(factor) + number, 0});
  }

  // The range of an indicator or an integer is a row too, with the id of its node.
  void add_nodes() {
    for (Index node = 0; node < graph_.owned; ++node) {
      if (graph_.is_certain(node)) continue;
      const Id id = graph_.nodes[node];
      statement_.columns.push_back({id, graph_.beliefs[node]});
      const VariableBlock& block = context_.problem.variables()[context_.problem.block_of(id)];
      if (!block.indicators && !block.integers) continue;
      Row range{.spacing = block.integers ? 1.0 : 0.0};
      if (block.indicators) range.low = 0, range.high = 1;
      const Term term{id, context_.ranks.rank(), 1};
      statement_.rows.add({id, range, {.index = id}, {.index = id}}, {&term, 1});
    }
  }

  const Context& context_;
  std::vector<int> owners_;  // by node
  const LocalGraph& graph_;
  Statement statement_;
  BlockIds row_ids_;
  BlockIds extra_ids_;
  std::vector<std::pair<Source, std::size_t>> extras_;

  // Of the factor in hand.
  Source source_;
  std::span<const Index> members_;
  std::size_t dimension_ = 1;
  std::size_t row_count_ = 0;
  std::vector<double> radii_;
  std::vector<Term> terms_;
};

}  // namespace

bool becomes_rows(const FactorBlock& block) {
  const Abilities& abilities = block.abilities;
  return abilities.states_rows || (block.is_on_binaries() && !abilities.soft && block.scope.shape.dimension == 1);
}

Statement state_rows(const Context& context, const LocalGraph& graph) { return RowWriter(context, graph).write(); }

}  // namespace triweight::program
