#include "models/magic/magic.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "models/discrete/discrete.hpp"
#include "models/discrete/number_text.hpp"
#include "models/drawing/grid_picture.hpp"
#include "models/input/grid_finder.hpp"

namespace triweight::magic {
namespace {

std::string name_of(std::size_t cell, std::size_t order) {
  return fmt::format("row {}, column {}", cell / order + 1, cell % order + 1);
}

// Encodes a square as its formulation, its order, and its cells with 0 for a blank.
std::string encode(const TextGrid& grid, bool is_binary, const LineReader& file) {
  std::string text = fmt::format("{:d} {} ", is_binary, grid.size);
  std::vector<std::optional<std::size_t>> seen_at(grid.cells.size() + 1);
  for (std::size_t cell = 0; cell < grid.cells.size(); ++cell) {
    const std::string& word = grid.cells[cell];
    const std::string place = file.place_of(grid.lines[cell / grid.size]);
    const std::int64_t number =
        is_blank_mark(word) || word == "?" || lower_case(word) == "x" ? 0 : parse_integer(word).value_or(-1);
    if (number < 0 || number > std::ssize(grid.cells)) {
      throw invalid("{}: {} holds {}, and must be a number from 1 to {}, or 0 or . for a blank", place,
                    name_of(cell, grid.size), quote(word), grid.cells.size());
    }
    if (const auto before = std::exchange(seen_at[number], cell); before && number > 0)
      throw invalid("{}: the clues clash: {} stands at {} and at {}", place, number, name_of(*before, grid.size),
                    name_of(cell, grid.size));
    put_integer(text, number);
  }
  return text;
}

class Magic : public DiscreteInstance {
 public:
  Magic(const Entry& entry, const Communicator& ranks) : DiscreteInstance(entry.origin, ranks) {
    NumberText text(entry.text);
    is_binary_ = text.take(0, 1) == 1;
    order_ = text.take(1, kLargestOrder);
    clues_.resize(std::size_t{1} * order_ * order_);
    for (int& clue : clues_) clue = text.has_more() ? text.take(0, std::ssize(clues_)) : 0;
  }

  std::optional<std::string> impossibility() const override {
    if (order_ == 2) return "no solution: at order 2, a row and a column with one sum would need two equal cells";
    for (const std::vector<Id>& line : lines()) {
      const auto open = std::ranges::count(line, 0, [&](Id cell) { return clues_[cell]; });
      const std::int64_t left = constant() - sum_of(line, clues_);
      if (left < open || left > open * std::ssize(clues_))
        return fmt::format("no solution: the line from {} to {} cannot add up to {}", name_of(line.front(), order_),
                           name_of(line.back(), order_), constant());
    }
    return std::nullopt;
  }

  FactorGraph compile(RunOptions& options) const override {
    const Id cells = clues_.size();
    const Id height = is_binary_ ? cells : 1;
    constexpr double kEdgesPerVariable = 5;  // an estimate, for the memory check
    require_room(kEdgesPerVariable * static_cast<double>(cells * height), options.groups);
    FactorGraph problem;
    const auto label = [this, height](Id index) { return name_of(index / height, order_); };
    problem.add_variables("cells",
                          {.count = cells * height, .indicators = is_binary_, .label = label, .integers = true});
    std::vector<std::vector<Id>> sums;
    for (const std::vector<Id>& line : lines()) {
      sums.emplace_back();
      for (const Id cell : line) std::ranges::copy(series(cell * height, height), std::back_inserter(sums.back()));
    }
    // Each diagonal gets its own factor block, because the paper projects onto each as a separate set.
    for (const char* const name : {"anti-diagonal", "diagonal"}) {
      add_listed(problem, name, "linear_equality", {{"constant", {static_cast<double>(constant())}}}, {sums.back()});
      sums.pop_back();
    }
    add_listed(problem, "lines", "linear_equality", {{"constant", {static_cast<double>(constant())}}}, std::move(sums));
    is_binary_ ? add_floors_and_pillars(problem) : add_permutation(problem);
    std::vector<std::vector<Id>> given;
    std::vector<double> values;
    for (Id index = 0; index < cells * height; ++index) {
      const int clue = clues_[index / height];
      if (clue == 0) continue;
      given.push_back({index});
      values.push_back(is_binary_ ? int{static_cast<int>(index % height) < clue} : clue);
    }
    add_listed(problem, "clues", "known_value", {{"value", std::move(values)}}, std::move(given));
    return problem;
  }

 private:
  static std::vector<Id> series(Id first, Id count, Id step = 1) {
    std::vector<Id> ids(count);
    for (Id k = 0; k < count; ++k) ids[k] = first + k * step;
    return ids;
  }

  static std::int64_t sum_of(const std::vector<Id>& line, const std::vector<int>& numbers) {
    return std::transform_reduce(line.begin(), line.end(), std::int64_t{0}, std::plus{},
                                 [&](Id cell) { return std::int64_t{numbers[cell]}; });
  }

  std::int64_t constant() const { return order_ * (std::ssize(clues_) + 1) / 2; }

  // Rows, columns, and the two diagonals.
  std::vector<std::vector<Id>> lines() const {
    const Id n = order_;
    std::vector<std::vector<Id>> all;
    for (Id k = 0; k < 2 * n; ++k) all.push_back(k < n ? series(k * n, n) : series(k - n, n, n));
    all.insert(all.end(), {series(0, n, n + 1), series(n - 1, n, n - 1)});
    return all;
  }

  void add_permutation(FactorGraph& problem) const {
    const std::vector<Id> numbers = series(1, clues_.size());
    add_listed(problem, "numbers", "permutation", {{"values", {numbers.begin(), numbers.end()}}},
               {series(0, clues_.size())});
  }

  void add_floors_and_pillars(FactorGraph& problem) const {
    const Id cells = clues_.size();
    std::vector<std::vector<Id>> floors;
    std::vector<std::vector<Id>> pillars;
    std::vector<double> counts;
    for (Id k = 0; k < cells; ++k) {
      floors.push_back(series(k, cells, cells));
      pillars.push_back(series(k * cells, cells));
      counts.push_back(static_cast<double>(cells - k));
    }
    add_listed(problem, "floors", "exactly_k", {{"k", std::move(counts)}}, std::move(floors));
    add_listed(problem, "pillars", "pillar", {{"least", {1}}}, std::move(pillars));
  }

  std::vector<int> numbers_of(const Values& values) const {
    if (!is_binary_) return values;
    std::vector<int> numbers(clues_.size());
    for (std::size_t index = 0; index < values.size(); ++index) numbers[index / clues_.size()] += values[index];
    return numbers;
  }

  std::optional<std::string> flaw_of(const Values& values) const override {
    const std::vector<int> numbers = numbers_of(values);
    std::vector<bool> is_used(numbers.size() + 1);
    for (std::size_t cell = 0; cell < numbers.size(); ++cell) {
      const int number = numbers[cell];
      if (number < 1 || number > std::ssize(numbers) || is_used[number] ||
          (clues_[cell] != 0 && clues_[cell] != number))
        return fmt::format("{} may not hold {}", name_of(cell, order_), number);
      is_used[number] = true;
    }
    for (const std::vector<Id>& line : lines()) {
      if (sum_of(line, numbers) != constant())
        return fmt::format("the line from {} to {} does not add up to {}", name_of(line.front(), order_),
                           name_of(line.back(), order_), constant());
    }
    return std::nullopt;
  }

  Field solution_of(const Values& values) const override { return in_rows(numbers_of(values), order_); }

  std::string text_of(const Values& values) const override {
    std::string text;
    for (const std::vector<int>& row : in_rows(numbers_of(values), order_))
      text += fmt::format("{:{}}\n", fmt::join(row, " "), std::to_string(clues_.size()).size());
    return text;
  }

  std::string picture_of(const Values& values) const override {
    const auto cell = [this, numbers = numbers_of(values)](int row, int column) -> GridCell {
      return {std::to_string(numbers[row * order_ + column]),
              clues_[row * order_ + column] != 0 ? GridCell::kGiven : GridCell::kFound};
    };
    return GridPicture{fmt::format("A magic square of order {}", order_), order_, order_, cell}.svg();
  }

  bool is_binary_ = false;
  int order_ = 0;
  std::vector<int> clues_;
};

}  // namespace

EntrySource entries(int order, bool is_binary) {
  return one_entry("", [=] { return fmt::format("{:d} {} ", is_binary, order); });
}

EntrySource entries(const std::string& path, bool is_binary) {
  const auto obstacle = [](std::size_t size) {
    return size <= kLargestOrder
               ? std::nullopt
               : std::optional(fmt::format("the order is {}, and the limit is {}", size, kLargestOrder));
  };
  const auto finder = std::make_shared<std::optional<GridFinder>>();  // opened by the rank that reads
  return [=]() -> std::optional<Entry> {
    const bool is_first = !*finder;
    GridFinder& grids =
        is_first ? finder->emplace(path, GridRules{.obstacle_to_size = obstacle, .counts_to_square = true}) : **finder;
    const LineReader& file = grids.lines.reader();
    while (const GridLine* const line = grids.lines.peek(0)) {
      Entry entry{.origin = file.place_of(line->number)};
      try {
        const std::optional<TextGrid> grid = grids.take();
        if (!grid) continue;
        entry.text = encode(*grid, is_binary, file);
      } catch (const Error& error) {
        if (grids.lines.is_broken()) throw;
        entry.error = error.what();
      }
      return entry;
    }
    if (is_first) throw invalid("{}: it holds no square", file.name());
    return std::nullopt;
  };
}

const Model kModel{.name = "magic", .instantiate = instantiate<Magic>};

}  // namespace triweight::magic
