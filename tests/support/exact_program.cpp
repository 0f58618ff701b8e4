#include "tests/support/exact_program.hpp"

#include <algorithm>
#include <boost/rational.hpp>
#include <cmath>
#include <functional>
#include <optional>

namespace triweight::testing {
namespace {

using Fraction = boost::rational<std::int64_t>;
using Fractions = std::vector<Fraction>;

int sign_of(Fraction value) { return value.numerator() > 0 ? 1 : value.numerator() < 0 ? -1 : 0; }

Fraction value_of(const Form& form, const Fractions& x) {
  Fraction sum(-form.constant);
  for (std::size_t j = 0; j < form.coefficients.size(); ++j) sum += x[j] * Fraction(form.coefficients[j]);
  return sum;
}

// Some solution of a square system, whose last column is its right side.
std::optional<Fractions> eliminate(std::vector<Fractions> system) {
  const std::size_t size = system.size();
  std::vector<std::size_t> pivots;
  for (std::size_t column = 0; column <= size; ++column) {
    const std::size_t done = pivots.size();
    std::size_t row = done;
    while (row < size && sign_of(system[row][column]) == 0) ++row;
    if (row == size) continue;
    if (column == size) return std::nullopt;
    std::swap(system[row], system[done]);
    for (std::size_t other = 0; other < size; ++other) {
      if (other == done || sign_of(system[other][column]) == 0) continue;
      const Fraction factor = system[other][column] / system[done][column];
      for (std::size_t k = column; k <= size; ++k) system[other][k] -= factor * system[done][k];
    }
    pivots.push_back(column);
  }
  Fractions x(size);
  for (std::size_t row = 0; row < pivots.size(); ++row) x[pivots[row]] = system[row][size] / system[row][pivots[row]];
  return x;
}

// A point at which the cost is stationary, among those where the active constraints' forms are zero.
std::optional<Fractions> stationary_point(const ExactProgram& program, const std::vector<const Form*>& active) {
  const std::size_t n = program.slope.size();
  const std::size_t size = n + active.size();
  std::vector<Fractions> system(size, Fractions(size + 1));
  for (std::size_t i = 0; i < n; ++i) {
    system[i][size] = -program.slope[i];
    for (const Form& form : program.squares) {
      for (std::size_t j = 0; j < n; ++j) system[i][j] += Fraction(form.coefficients[i] * form.coefficients[j]);
      system[i][size] += Fraction(form.coefficients[i] * form.constant);
    }
    for (std::size_t k = 0; k < active.size(); ++k) system[i][n + k] = system[n + k][i] = active[k]->coefficients[i];
  }
  for (std::size_t k = 0; k < active.size(); ++k) system[n + k][size] = active[k]->constant;
  return eliminate(std::move(system));
}

// If there is an optimum, then for some set of at most n active constraints every stationary point is one.
double least_at_stationary_points(const ExactProgram& program) {
  double least = HUGE_VAL;
  std::vector<const Form*> active;
  const std::function<void(std::size_t)> extend = [&](std::size_t from) {
    const std::optional<Fractions> x = stationary_point(program, active);
    if (x &&
        std::ranges::all_of(program.constraints, [&](const Form& form) { return sign_of(value_of(form, *x)) <= 0; })) {
      double cost = boost::rational_cast<double>(value_of({program.slope}, *x));
      for (const Form& form : program.squares)
        cost += std::pow(boost::rational_cast<double>(value_of(form, *x)), 2) / 2;
      least = std::min(least, cost);
    }
    for (std::size_t k = from; k < program.constraints.size() && active.size() < program.slope.size(); ++k) {
      active.push_back(&program.constraints[k]);
      extend(k + 1);
      active.pop_back();
    }
  };
  extend(0);
  return least;
}

Form negated(Form form) {
  for (int& coefficient : form.coefficients) coefficient = -coefficient;
  return {form.coefficients, -form.constant};
}

bool has_solution(const std::vector<Form>& constraints, std::size_t n) {
  return least_at_stationary_points({.slope = std::vector<int>(n), .constraints = constraints}) == 0;
}

// The cost falls for ever along a direction that keeps the constraints and the squares, and lowers the rest.
double least_smooth_cost(const ExactProgram& program) {
  const std::size_t n = program.slope.size();
  if (!has_solution(program.constraints, n)) return HUGE_VAL;
  std::vector<Form> ray{{program.slope, -1}};
  for (const Form& form : program.constraints) ray.push_back({form.coefficients});
  for (const Form& form : program.squares) ray.insert(ray.end(), {{form.coefficients}, negated({form.coefficients})});
  return has_solution(ray, n) ? -HUGE_VAL : least_at_stationary_points(program);
}

double least_over_signs(ExactProgram program) {
  const Form last = program.magnitudes.back();
  program.magnitudes.pop_back();
  double least = HUGE_VAL;
  for (const Form& positive : {last, negated(last)}) {
    ExactProgram half = program;
    half.constraints.push_back(negated(positive));
    for (std::size_t j = 0; j < half.slope.size(); ++j) half.slope[j] += positive.coefficients[j];
    least = std::min(least, least_cost(half) - positive.constant);
  }
  return least;
}

double least_over_first_integer(const ExactProgram& program) {
  double least = HUGE_VAL;
  for (int value = -ExactProgram::kIntegerRange; value <= ExactProgram::kIntegerRange; ++value) {
    ExactProgram rest = program;
    --rest.integers;
    rest.slope.erase(rest.slope.begin());
    for (std::vector<Form>* const forms : {&rest.squares, &rest.magnitudes, &rest.constraints}) {
      for (Form& form : *forms) {
        form.constant -= form.coefficients.front() * value;
        form.coefficients.erase(form.coefficients.begin());
      }
    }
    least = std::min(least, least_cost(rest) + program.slope.front() * value);
  }
  return least;
}

}  // namespace

double least_cost(const ExactProgram& program) {
  if (program.integers > 0) return least_over_first_integer(program);
  return program.magnitudes.empty() ? least_smooth_cost(program) : least_over_signs(program);
}

}  // namespace triweight::testing
