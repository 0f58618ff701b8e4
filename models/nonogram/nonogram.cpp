#include "models/nonogram/nonogram.hpp"

#include <algorithm>
#include <numeric>

#include "models/discrete/discrete.hpp"
#include "models/discrete/number_text.hpp"
#include "models/drawing/grid_picture.hpp"
#include "models/nonogram/reader.hpp"

namespace triweight::nonogram {
namespace {

// Encodes a puzzle as its height and width, each row's and column's runs with a 0 after them, and its title.
std::string encode(const Clues& clues) {
  std::string text = fmt::format("{} {} ", clues.rows.size(), clues.columns.size());
  for (const std::vector<Clue>* lines : {&clues.rows, &clues.columns}) {
    for (const Clue& clue : *lines) {
      for (const int run : clue) put_integer(text, run);
      put_integer(text, 0);
    }
  }
  return text + clues.title;
}

class Nonogram : public DiscreteInstance {
 public:
  Nonogram(const Entry& entry, const Communicator& ranks) : DiscreteInstance(entry.origin, ranks) {
    NumberText text(entry.text);
    height_ = text.take(1, kLongestSide);
    width_ = text.take(1, kLongestSide);
    clues_.resize(height_ + width_);
    for (Clue& clue : clues_) {
      while (const int run = text.take(0, kLongestSide)) clue.push_back(run);
    }
    title_ = text.rest();
  }

  std::optional<std::string> impossibility() const override {
    std::array<std::int64_t, 2> totals{};
    for (int line = 0; line < height_ + width_; ++line) {
      const std::int64_t black = std::accumulate(clues_[line].begin(), clues_[line].end(), std::int64_t{0});
      if (black + std::ssize(clues_[line]) - 1 > (line < height_ ? width_ : height_))
        return fmt::format("no solution: the runs of {} do not fit in it", name_of(line));
      totals.at(line < height_ ? 0 : 1) += black;
    }
    if (totals[0] == totals[1]) return std::nullopt;
    return fmt::format("no solution: the rows have {} black cells, and the columns {}", totals[0], totals[1]);
  }

  FactorGraph compile(RunOptions& options) const override {
    require_room(2.0 * height_ * width_, options.groups);
    FactorGraph problem;
    add_indicators(problem, "cells", Id{1} * height_ * width_,
                   [this](Id cell) { return fmt::format("row {}, column {}", cell / width_ + 1, cell % width_ + 1); });
    for (const auto& [name, first, last] :
         {std::tuple("rows", 0, height_), std::tuple("columns", height_, height_ + width_)}) {
      std::vector<std::vector<Id>> members;
      std::vector<double> lengths;
      for (int line = first; line < last; ++line) {
        members.push_back(cells_of(line));
        lengths.insert(lengths.end(), clues_[line].begin(), clues_[line].end());
        lengths.push_back(0);
      }
      add_listed(problem, name, "runs", {{"lengths", std::move(lengths)}}, std::move(members));
    }
    return problem;
  }

 private:
  std::string name_of(int line) const {
    return line < height_ ? fmt::format("row {}", line + 1) : fmt::format("column {}", line - height_ + 1);
  }

  std::vector<Id> cells_of(int line) const {
    std::vector<Id> cells(line < height_ ? width_ : height_);
    for (Id k = 0; k < cells.size(); ++k)
      cells[k] = line < height_ ? Id{1} * line * width_ + k : k * width_ + line - height_;
    return cells;
  }

  std::optional<std::string> flaw_of(const Values& values) const override {
    for (int line = 0; line < height_ + width_; ++line) {
      Clue runs{0};
      for (const Id cell : cells_of(line)) values[cell] != 0 ? void(++runs.back()) : runs.push_back(0);
      std::erase(runs, 0);
      if (runs != clues_[line]) return name_of(line) + " has the wrong runs";
    }
    return std::nullopt;
  }

  Field solution_of(const Values& values) const override { return in_rows(values, width_); }

  std::string text_of(const Values& values) const override {
    std::string text;
    for (std::size_t cell = 0; cell < values.size(); ++cell)
      (text += values[cell] != 0 ? '#' : '.') += (cell + 1) % width_ == 0 ? "\n" : "";
    return text;
  }

  std::string picture_of(const Values& values) const override {
    constexpr int kCellsPerBox = 5;  // between heavy rules
    const auto longest = [&](int first, int count) {
      return static_cast<int>(std::ranges::max(std::span(clues_).subspan(first, count), {}, &Clue::size).size());
    };
    const auto cell = [&](int row, int column) -> GridCell {
      if (row >= 0 && column >= 0)
        return {"", values[row * width_ + column] != 0 ? GridCell::kBlack : GridCell::kFound};
      if (row < 0 && column < 0) return {};
      const Clue& clue = clues_[row < 0 ? height_ + column : row];
      const std::ptrdiff_t place = std::ssize(clue) + std::min(row, column);
      return {place < 0 ? "" : std::to_string(clue[place]), GridCell::kMargin};
    };
    return GridPicture{.title = title_.empty() ? "Nonogram" : title_,
                       .rows = height_,
                       .columns = width_,
                       .cell = cell,
                       .box_rows = kCellsPerBox,
                       .box_columns = kCellsPerBox,
                       .top_margin = longest(height_, width_),
                       .left_margin = longest(0, height_)}
        .svg();
  }

  int height_ = 0;
  int width_ = 0;
  std::vector<Clue> clues_;  // of the rows, and then of the columns
  std::string title_;
};

}  // namespace

EntrySource entries(const std::string& path) {
  return one_entry(path, [path] { return encode(read_clues(path)); });
}

const Model kModel{.name = "nonogram", .instantiate = instantiate<Nonogram>};

}  // namespace triweight::nonogram
