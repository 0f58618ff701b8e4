#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "engine/problem.hpp"
#include "engine/solve.hpp"
#include "models/sudoku/grid.hpp"

namespace triweight::testing {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pointwise;

// All ranks of the test run. Tests that use it must not return early on some ranks, so they EXPECT and never ASSERT.
const Communicator& world();

// Every node's belief, on every rank.
std::vector<double> all_beliefs(const Problem& problem, const Result& result, const Communicator& ranks = world());

// The text of the Error that `work` throws.
std::string error_of(const std::function<void()>& work);

// Runs `work` once for each instruction set that this processor has.
void for_each_vector_width(const std::function<void()>& work);

// A seeded stream of numbers.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : random_(seed, Random::Stream::model) {}

  double real(double low = 0, double high = 1) { return low + (high - low) * random_.uniform(rolls_++); }
  std::size_t below(std::size_t bound) { return random_.below(bound, rolls_++); }
  std::vector<double> reals(std::size_t count, double low = 0, double high = 1);

 private:
  Random random_;
  Id rolls_ = 0;
};

// One factor's inputs and outputs, slot by slot.
struct Messages {
  std::size_t dimension = 1;
  std::vector<double> n;
  std::vector<double> weight_in;
  std::vector<double> radius;  // zeros if empty
  std::vector<double> x;
  std::vector<double> weight_out;
};

void minimise(const Factor& factor, Messages& messages, std::uint32_t tie_key = 0, std::size_t block = 0, Id index = 0,
              double rho = 1);

// Variables that start at the given values.
Variables starting_at(std::vector<double> values, std::size_t dimension = 1);

// Every placement as a variable, with the clues as known values.
Problem whole_sudoku(const sudoku::Grid& puzzle, bool indicators, bool with_clues = true);

// Mixed balls in the unit box, from a random start.
Problem balls_in_box(Id count, std::size_t dimension, double largest_radius, std::uint64_t seed);

// A file that is removed when this goes.
class TemporaryFile {
 public:
  explicit TemporaryFile(const std::string& content);
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile();

  const std::string& path() const { return path_; }

 private:
  std::string path_;
};

}  // namespace triweight::testing
